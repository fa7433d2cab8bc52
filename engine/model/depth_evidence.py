"""What the samples show of a model's vertical parts, and what they leave open."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from ..run_log import RunLog
from .likelihood import RestrictedLikelihood
from .model import Model
from .samples import Samples

#: The level of the test for a mean that changes with depth.
_PLAINLY = 0.001
#: With fewer samples in the average hole, the vertical range rests mostly on its prior.
_FEW = 2.5


def changes_with_depth(samples: Samples, model: Model, knots: tuple[float, ...]) -> bool:
    """Return whether a likelihood ratio test finds a profile, under the model's covariance."""
    data = samples.observed(model.transform, model.error)[0]
    trends = (model.trend_through(data.points, own) for own in ((), knots))
    level, profiled = (
        RestrictedLikelihood(data.points, trend).terms(model.covariance, data) for trend in trends
    )
    return bool(level.squares - profiled.squares > chdtri(len(knots) - 1, _PLAINLY))


def tell_of_vertical_range(samples: Samples, model: Model, log: RunLog) -> None:
    """Say where it is barely known. That is a warning only if no members carry the doubt."""
    count, holes = len(samples.replicates), samples.hole_count
    if count >= _FEW * holes:
        return
    unknown = f"With {count:,} samples in {holes:,} holes, the vertical range is barely known."
    if not model.members:
        log.warn(
            f"{unknown} This model has no members, so its intervals leave out that doubt. A few "
            "holes sampled at many depths would settle it."
        )
        return
    ranges = [member.covariance.vertical_range for member in model.members]
    low, high = (log.lengths.length(end, 2) for end in np.quantile(ranges, [0.1, 0.9]))
    log.note(f"{unknown} Most members have it between {low} and {high}.")
