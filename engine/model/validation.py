"""Leave-one-out checks of a model against its own samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..criteria.direction import Direction
from ..domain.locations import Locations, rows_of
from ..progress import SILENT, Progress
from .imputation import normal_scores
from .random_field import Member, RandomField
from .samples import Samples


@dataclass(frozen=True)
class CrossValidation:
    """Each of n places, predicted from all the others. Replicates count once, as their mean.

    With depth, each is predicted from the other holes alone: its own would flatter the model.

    Attributes:
        points: (n, 2) in metres. The other arrays are (n,).
        depth: In metres, or None on a flat site.
        observed, prediction, lower, upper: In the data's units, with the ends of a 90% interval.
        censored: Where ``observed`` is a detection limit. These are left out of the errors.
        mean, variance: Of the best fit, on the model's scale, with the laboratory's error.
        standardised: The z-score, (observed - mean) / √variance on that scale.
        rank: The probability of a result lower than the one observed (the probability integral
            transform), which is uniform if the model is right.
    """

    points: Array
    observed: Array
    censored: Array
    prediction: Array
    lower: Array
    upper: Array
    mean: Array
    variance: Array
    standardised: Array
    rank: Array
    depth: Array | None = None

    @property
    def locations(self) -> Locations:
        return Locations(self.points, self.depth)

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

    @property
    def rank_explained(self) -> float:
        """The squared correlation of their normal scores, which no one high result can rule."""
        # A detection limit ranks a result only if it is low.
        ranked = ~self.censored | (self.observed <= np.median(self.observed[~self.censored]))
        observed, predicted = normal_scores(self.observed[ranked]), normal_scores(self.mean[ranked])
        sizes = np.linalg.norm(observed) * np.linalg.norm(predicted)
        return float(max(observed @ predicted, 0) / sizes) ** 2 if sizes else 0.0

    @property
    def _scores(self) -> Array:
        return ndtri(np.clip(self.rank, 1e-15, 1 - 1e-15))

    @property
    def widening(self) -> float:
        """The factor on the normal scores' spread with which the 90% intervals would hold."""
        return max(float(np.quantile(np.abs(self._scores), 0.9) / ndtri(0.95)), 1.0)

    @property
    def mean_squared_score(self) -> float:
        """The mean square of the detects' ranks as normal scores: 1 if the model is right."""
        return float(np.mean(self._scores[~self.censored] ** 2))

    @property
    def skilled(self) -> bool:
        """Whether the samples predict one another plainly better than their mean does."""
        return max(self.explained, self.rank_explained) >= 0.15

    @property
    def honest(self) -> bool:
        """Whether the 90% intervals are wide enough."""
        return self.coverage(0.9) >= 0.9 - self.slack

    @property
    def slack(self) -> float:
        """Two standard errors of that coverage, and no less than matters in practice."""
        return max(2 * float(np.sqrt(0.09 / len(self.rank))), 0.04)

    def coverage(self, share: float) -> float:
        """Return the share of the results that fell inside their central interval of this size."""
        return float(np.mean(np.abs(self.rank - 0.5) <= share / 2))


def cross_validate(
    random_field: RandomField,
    samples: Samples,
    progress: Progress = SILENT,
    best: Member | None = None,
) -> CrossValidation:
    """Return each place's prediction and 90% interval from the others, with no refit.

    Readings and lower bounds help to predict, and are not themselves checked.
    ``best`` gives the figures on the model's scale, if that is not the scale of the first member.
    """
    best = best or random_field.best
    turns = progress.shares(list(dict.fromkeys([best, *random_field.members])))
    holes = samples.holes[samples.firsts]
    moments = {member: member.posterior.leave_one_out(bar, holes) for member, bar in turns}
    scales = {member.transform for member in moments}
    seen = {scale: samples.observed(scale, random_field.error) for scale in scales}
    results = {m: (mean, var + seen[m.transform][0].noise) for m, (mean, var) in moments.items()}
    mixture = random_field.mixture_at(best.posterior.data.points, results.__getitem__)
    (data, bounded), (mean, variance) = seen[best.transform], results[best]
    rank = mixture.probability_beyond(
        [seen[scale][0].values for scale in mixture.transforms], Direction.BELOW
    )
    # Under a limit the rank is only known to be lower; spread such ranks evenly below it.
    rank[bounded] *= (np.arange(bounded.sum()) * (np.sqrt(5) - 1) / 2 + 0.5) % 1
    every = CrossValidation(
        points=data.points.xy,
        observed=best.transform.inverse(data.values),
        censored=samples.by_place(samples.censored) == 1,
        prediction=random_field.predicted(lambda member: member.for_means.mean(*moments[member])),
        lower=mixture.quantile(0.05),
        upper=mixture.quantile(0.95),
        mean=mean,
        variance=variance,
        standardised=(data.values - mean) / np.sqrt(variance),
        rank=rank,
        depth=data.points.depth,
    )
    return rows_of(every, samples.by_place(samples.is_reading | samples.is_lower_bound) < 1)
