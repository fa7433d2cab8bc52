"""What is believed before any sample is seen: the priors of transforms, sources and covariances.

docs/methods.md states them, and docs/validation.md, "The priors", tries them on unseen data.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, product
from math import comb

import numpy as np
from scipy.special import ndtr

from ..arrays import Array, significant
from ..domain.spacing import spacings
from .histogram import declustering_weights, normal_score_table
from .parameters import ParameterSpace, Position
from .samples import Samples
from .sources import SourceRule, peaks
from .transforms import Bent, BoxCox, Identity, NormalScore, Transform, straightened

#: From rough to smooth. A smooth shape is overconfident where it is wrong.
SHAPES = {"exponential": 0.35, "spherical": 0.25, "matern": 0.35, "gaussian": 0.05}
#: Of the one transform that sets the model's scale.
SCALES = {"none": 0.57, "log": 0.35, "normal_score": 0.08}
#: Box and Cox's powers, with their relative weights.
POWERS = {2.0: 0.5, 1.5: 0.5, 1.0: 1.0, 0.75: 1.0, 0.5: 1.0, 0.25: 1.0, 0.0: 2.0}
#: The share of the bent transforms. A steepening k has the weight 1/k.
BENT, STEEPENINGS = 0.4, (1.5, 2.2, 3.3, 5.0, 8.0)
#: Knees lie so many of the background's standard deviations over the median, and are so wide.
KNEES, KNEE_WIDTH = (-0.5, 0.25, 1.0, 1.75, 2.5), 0.45
#: What is added before a logarithm where there are zeros, in medians of the other results.
SHIFTS = (0.02, 0.2)
#: The chance of any source; their numbers, and their radii in spacings of the samples.
SOURCES, SOURCE_COUNTS, SOURCE_RADII = 0.8, (1, 2, 3), (0.5, 1.0, 2.0, 4.0)
#: Each kind of source's factor and plume.
SOURCE_KINDS = ((2.0, 0.0), (4.0, 0.0), (2.0, 5.0), (4.0, 12.0))
#: The median range, as a share of the samples' extent, and the deviation of its logarithm.
RANGE, RANGE_SPREAD = 0.22, 1.0
#: The nugget's share of the sill is a uniform number to this power.
NUGGET_POWER = 3.0
#: The scale of the logarithm of the major range over the minor.
ANISOTROPY = 0.45
#: The median vertical range, over the sampled thickness, and the deviation of its logarithm.
VERTICAL_RANGE, VERTICAL_SPREAD = 1.5, 1.0
#: The hole's share of the nugget is a uniform number to this power.
HOLE_POWER = 2.0
#: The deviations by which members slide a spectral fit's log ranges, and tilt its weights.
SLIDE, TILT = 0.35, 0.4


def parameter_penalty(count: int) -> float:
    """Return Schwarz's penalty for one more parameter, given so many observations."""
    return 0.5 * float(np.log(count))


def table_penalty(table: NormalScore, samples: Samples, count: int) -> float:
    """Return the penalty of a normal-score table, each of whose bends is a parameter."""
    bends = np.count_nonzero(np.array(table.values[1:-1]) < samples.values.max())
    return bends * parameter_penalty(count)


def transform_priors(samples: Samples, scale: Transform) -> dict[Transform, float]:
    """Return each transform's prior probability, from the lightest tail to the heaviest.

    Each gives the samples the mean and variance that they have on the model's ``scale``, so that
    the members' variances can be averaged.
    """
    floor = normal_score_table(samples).floor
    values, lowest = samples.values, float(samples.values.min())
    detects = values[~samples.censored & (values > (-np.inf if floor is None else floor))]
    powers: dict[Bent | BoxCox, float] = {}
    shifts: list[float | None] = [None]
    if lowest >= 0:
        median = float(np.median(detects))
        shifts = [0.0] if lowest > 0 else [significant(share * median, 4) for share in SHIFTS]
        centre = significant(float(np.log(median)), 10)
        # A power reaches zero at a finite score, and results that are all positive never do.
        least = lowest / 10 if floor is None else floor
        for power, weight in POWERS.items():
            if power:
                shift = 0.0 if lowest > 0 else significant(1e-3 * median, 4)
                powers[BoxCox(power, centre, shift, least)] = weight
            else:
                powers.update({BoxCox(0.0, centre, s, floor): weight / len(shifts) for s in shifts})
    if lowest < 0 or (scale == Identity() and lowest > 0):
        straight = Bent(1.0, float(np.median(detects)), 1.0, None, floor)
        powers = {straight if getattr(t, "power", 0) == 1 else t: w for t, w in powers.items()}
        powers = powers or {straight: 1.0}
    steepenings = [1 / k for k in STEEPENINGS[1::-1] if lowest < 0] + list(STEEPENINGS)
    bent: dict[Bent | BoxCox, float] = {}
    for steepening, knee, each in product(steepenings, KNEES[::-1], shifts):
        middle, deviation = _background(straightened(detects, each))
        at = middle + knee * deviation * np.sign(steepening - 1)
        numbers = significant(at, 10), significant(KNEE_WIDTH * deviation, 4)
        bent[Bent(steepening, *numbers, each, floor)] = min(steepening, 1 / steepening)
    weights = declustering_weights(samples.points.xy)
    wanted = _moments(scale.forward(values), weights)
    found: dict[Transform, float] = {}
    for family, share in ((powers, 1 - BENT), (bent, BENT)):
        for transform, weight in family.items():
            mean, deviation = _moments(transform.forward(values), weights)
            factor = significant(wanted[1] / deviation, 6)
            offset = significant(wanted[0] - factor * mean, 10)
            standardised = replace(transform, offset=offset, factor=factor)
            found[standardised] = share * weight / sum(family.values())
    if isinstance(scale, NormalScore):
        penalty = table_penalty(scale, samples, len(samples.replicates))
        found[scale] = SCALES[scale.name] * float(np.exp(-penalty))
    return {transform: prior for transform, prior in found.items() if prior > 0}


def _background(straight: Array) -> tuple[float, float]:
    """Return the median, and the standard deviation as the lower half shows it."""
    median = float(np.median(straight))
    lower = np.sqrt(2 * np.mean(np.minimum(straight - median, 0.0) ** 2))
    return median, float(max(lower, 0.1 * straight.std()))


def _moments(scores: Array, weights: Array) -> tuple[float, float]:
    mean = float(weights @ scores)
    return mean, float(np.sqrt(weights @ (scores - mean) ** 2))


def source_priors(samples: Samples) -> dict[SourceRule | None, float]:
    """Return the prior probability of each rule for sources, and of none.

    k sources are as likely at any k of the n places. Only the highest peaks are worth trying.
    """
    places, (spacing, down) = len(samples.replicates), spacings(samples.points)
    share = SOURCES / len(SOURCE_COUNTS) / len(SOURCE_KINDS) / len(SOURCE_RADII)
    found: dict[SourceRule | None, float] = {None: 1 - SOURCES}
    for size, count, (factor, plume) in product(SOURCE_RADII, SOURCE_COUNTS, SOURCE_KINDS):
        radius = significant(size * spacing, 4)
        downward = significant(2 * size**0.5 * down, 4) or None
        rows = peaks(samples, radius, count + 1, downward)
        levels = np.append(samples.firm_values[rows], -np.inf)
        # A rule cannot tell tied peaks apart.
        if share and len(rows) >= count and levels[count - 1] > levels[count]:
            rule = SourceRule(float(levels[count - 1]), factor, radius, plume, downward)
            found[rule] = share / comb(places, count)
    return found


@dataclass(frozen=True)
class CovariancePrior:
    """Turns independent standard normal scores into covariances, drawn as their prior has them.

    Attributes:
        spaces: The free parameters of each shape that may be the true one.
        extent: Of the samples, in metres.
    """

    spaces: dict[str, ParameterSpace]
    extent: float

    @classmethod
    def of(cls, spaces: dict[str, ParameterSpace], xy: Array) -> CovariancePrior:
        # The diagonal of an evenly sampled square, but one that no stray sample can stretch.
        distances = np.hypot(*(xy - np.median(xy, axis=0)).T)
        return cls(spaces, 2.5 * float(np.quantile(distances, 0.9) or distances.max()))

    @cached_property
    def parameters(self) -> list[str]:
        free = list(next(iter(self.spaces.values())).free)
        return [*free, "shape"] if len(self.spaces) > 1 else free

    def at(self, scores: Array) -> tuple[ParameterSpace, Position]:
        """Return the shape's space and the position in it, from a score for each parameter."""
        score = defaultdict(float, zip(self.parameters, scores.tolist()))
        uniform = defaultdict(float, zip(self.parameters, ndtr(scores).tolist()))
        shares = list(accumulate(SHAPES.get(shape, 1.0) for shape in self.spaces))
        space = list(self.spaces.values())[bisect_left(shares[:-1], uniform["shape"] * shares[-1])]
        both = "ratio" in score and "angle" in score
        ratio, angle = score["ratio"], score["angle"]
        stretch = ANISOTROPY * _long_tailed(float(np.hypot(ratio, angle)) if both else abs(ratio))
        reach = np.log(RANGE * self.extent) + RANGE_SPREAD * _long_tailed(score["range"])
        least, most, _ = space.free.get("smoothness", (0.0, 0.0, 0.0))
        position = {
            "range": reach + stretch / 2,
            "share": uniform["share"] ** (NUGGET_POWER / 2),
            # These two are all but flat: the samples always tell their order of magnitude.
            "nugget": np.log(0.2 * space.spread) + 2 * score["nugget"],
            "sill": np.log(space.spread) + 2 * score["sill"],
            "smoothness": least + (most - least) * uniform["smoothness"],
            "ratio": -stretch,
            "angle": np.arctan2(angle, ratio) / 2 if both else np.pi * uniform["angle"],
            "vertical": np.log(VERTICAL_RANGE * (space.thickness or 1.0))
            + VERTICAL_SPREAD * _long_tailed(score["vertical"]),
            "hole": uniform["hole"] ** HOLE_POWER,
            "slide": SLIDE * score["slide"],
            "tilt": TILT * score["tilt"],
            "blend": uniform["blend"] ** 2,
        }
        return space, {
            name: min(max(float(position[name]), low), high)
            for name, (low, high, _) in space.free.items()
        }


def _long_tailed(score: float) -> float:
    """Return the score, stretched so that a few hundred samples can overrule a wrong prior."""
    return score * (1 + score * score / 20)
