"""Leave-one-out checks of a model against its own samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import SILENT, Progress
from .field import Field, Mixture
from .samples import Samples


@dataclass(frozen=True)
class Validation:
    """Each place predicted from all the others. Replicates count once, as their mean."""

    points: Array
    observed: Array
    #: Where ``observed`` is a detection limit. These are left out of errors and coverage.
    censored: Array
    prediction: Array
    lower: Array
    upper: Array
    #: On the model's scale; the variance includes the laboratory's error.
    mean: Array
    variance: Array
    standardised: Array
    #: The chance of a result lower than the one observed: uniform if the model is right.
    rank: Array

    @property
    def errors(self) -> Array:
        return (self.prediction - self.observed)[~self.censored]

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def explained(self) -> float:
        """The share of the variance that the predictions explain."""
        total = float(self.observed[~self.censored].var())
        return 1 - self.rmse**2 / total if total > 0 else 0.0

    def coverage(self, share: float) -> float:
        """How many results fell inside their central interval of this size."""
        return float(np.mean(np.abs(self.rank - 0.5) <= share / 2))


def cross_validate(field: Field, samples: Samples, progress: Progress = SILENT) -> Validation:
    """With 90% intervals. The covariance is not refitted for each sample."""
    data, bounded = samples.observed(field.transform, field.error)
    moments = {
        one: one.leave_one_out(stretch) for one, stretch in progress.shares(field.posteriors)
    }
    mixture = Mixture.of([(moments[one][0], moments[one][1] + data.noise) for one in field.members])
    mean, variance = moments[field.best]
    rank = mixture.chance(data.values, -1)
    # Under a limit the rank is only known to be lower; spread such ranks evenly below it.
    rank[bounded] *= (np.arange(bounded.sum()) * (np.sqrt(5) - 1) / 2 + 0.5) % 1
    return Validation(
        data.points.xy,
        field.transform.inverse(data.values),
        samples.by_place(samples.censored) == 1,
        field.transform.mean(mean, variance),
        field.transform.inverse(mixture.quantile(0.05)),
        field.transform.inverse(mixture.quantile(0.95)),
        mean,
        variance + data.noise,
        (data.values - mean) / np.sqrt(variance + data.noise),
        rank,
    )
