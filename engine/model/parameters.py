"""The covariance parameters left free for one shape, and their best values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..arrays import Array, significant
from ..progress import Progress
from .covariance import Covariance
from .likelihood import RestrictedLikelihood
from .model import ModelSettings
from .samples import Observations
from .shapes import (
    MOST_SCALES,
    SMOOTHNESS_BOUNDS,
    SPECTRAL,
    Scales,
    normalised_scales,
    rounded_scales,
)

#: The free parameters by name. They are logarithms, but for the "angle" (radians), "share", the
#: square root of the nugget's share of the sill, and "hole", the hole's share of the nugget.
#: A spectral shape has the root of each rung's weight, and the "slide" of its whole ladder.
Position = dict[str, float]

DEFAULT_SMOOTHNESS = 1.5
_LEAST_SHARE = 0.003


class _Free(NamedTuple):
    """A free parameter's bounds, and where the search for it starts."""

    low: float
    high: float
    start: float = 0.0


def range_bounds(points: Array) -> tuple[float, float]:
    """Return the ranges that (n, 2) holes tell apart: from their spacing to twice their extent."""
    spacing = cKDTree(points).query(points[:: len(points) // 5000 + 1], 2)[0][:, 1]
    return float(np.quantile(spacing, 0.25)), 2 * float(np.hypot(*np.ptp(points, axis=0)))


@dataclass(frozen=True)
class ParameterSpace:
    """The free parameters of ``held.shape``, and the restricted likelihood of the data over them.

    Attributes:
        ranges: The least and the most for the range, in metres.
        spread: The order of magnitude of the sill.
        thickness: Of the sampled ground, in metres. A flat site has none.
        fitted_at: For a spectral shape, a best fit whose weights are only varied: by a tilt
            toward long ranges, and by a blend with even weights.
    """

    held: ModelSettings
    likelihood: RestrictedLikelihood
    data: Observations
    ranges: tuple[float, float]
    spread: float
    anisotropic: bool = False
    thickness: float = 0.0
    fitted_at: Position | None = None

    @cached_property
    def profiled(self) -> bool:
        """Whether the best sill has a closed form, and so need not be searched for."""
        held = self.held
        return not (held.nugget or held.partial_sill is not None or self.data.noise.any())

    @cached_property
    def free(self) -> dict[str, _Free]:
        held, spread, log = self.held, np.log(self.spread), np.log
        free = {}
        if self.spectral and held.range is None:
            free["slide"] = _Free(-0.7, 0.7)
        if self.spectral and self.fitted_at:
            free.update(tilt=_Free(-1.5, 1.5), blend=_Free(0.0, 1.0))
        elif self.spectral:
            free.update(dict.fromkeys(self._rungs, _Free(0.0, 1.0, 0.5)))
        elif held.range is None:
            shortest, longest = log(self.ranges)
            free["range"] = _Free(shortest, longest, (shortest + longest) / 2)
        if held.nugget is None and held.partial_sill is None:
            free["share"] = _Free(_LEAST_SHARE, 0.999, 0.45)
        elif held.nugget is None:
            free["nugget"] = _Free(spread - 14, spread + 3, log(0.2 * self.spread))
        if held.partial_sill is None and not self.profiled:
            free["sill"] = _Free(spread - 10, spread + 7, spread)
        if held.smoothness is None and held.shape in SMOOTHNESS_BOUNDS:
            free["smoothness"] = _Free(log(0.3), log(min(SMOOTHNESS_BOUNDS[held.shape][1], 5)))
        if self.anisotropic and held.anisotropy_ratio is None:
            free["ratio"] = _Free(log(0.1), 0.0, log(0.55))
        if self.anisotropic and held.anisotropy_angle is None:
            free["angle"] = _Free(-np.pi, 2 * np.pi)
        if self.thickness and held.vertical_range is None:
            free["vertical"] = _Free(
                *log([self.thickness / 50, self.thickness * 30, self.thickness])
            )
        if self.thickness and held.hole_share is None and held.nugget != 0:
            free["hole"] = _Free(0.0, 0.99, 0.4)
        return free

    @property
    def spectral(self) -> bool:
        return self.held.shape == SPECTRAL

    @cached_property
    def _rungs(self) -> dict[str, float]:
        """The spectral shape's ladder of ranges, each about twice the last, by parameter."""
        shortest, longest = self.ranges
        count = int(np.clip(round(np.log2(longest / shortest)) + 1, 2, MOST_SCALES))
        return {f"rung {at}": own for at, own in enumerate(np.geomspace(shortest, longest, count))}

    def _spectrum(self, position: Position) -> tuple[float, Scales]:
        """Return the practical range and the scales. A held RANGE stretches the mixture."""
        fitted, ranges = self.fitted_at or position, np.array(list(self._rungs.values()))
        weights = np.array([fitted[name] for name in self._rungs]) ** 2
        slide = position.get("slide", 0.0)
        if self.fitted_at:
            blend, slide = position["blend"], slide + fitted.get("slide", 0.0)
            weights = (1 - blend) * weights / weights.sum() + blend / len(weights)
            weights *= (ranges / ranges[0]) ** position["tilt"]
        reach, scales = normalised_scales(ranges * np.exp(slide), weights)
        return self.held.range or reach, scales

    @property
    def size(self) -> int:
        return len(self.free) + self.profiled

    def covariance(self, position: Position) -> Covariance:
        """Return the covariance at a position. Where the sill is profiled, it is one."""
        held = self.held

        def value(name: str, otherwise: float | None) -> float:
            return float(np.exp(position[name])) if name in self.free else otherwise or 0.0

        partial_sill = value("sill", 1.0 if self.profiled else held.partial_sill)
        nugget = value("nugget", held.nugget)
        if "share" in self.free:
            nugget = partial_sill * position["share"] ** 2
            partial_sill -= nugget
        angle = np.degrees(position["angle"]) % 180 if "angle" in self.free else None
        reach, scales = (
            self._spectrum(position) if self.spectral else (value("range", held.range), ())
        )
        return Covariance(
            held.shape,
            nugget,
            partial_sill,
            reach,
            value("smoothness", held.smoothness) or None,
            value("ratio", held.anisotropy_ratio or 1.0),
            float((held.anisotropy_angle or 0.0) if angle is None else angle),
            value("vertical", held.vertical_range) or None,
            hole_share=float(position.get("hole", held.hole_share or 0.0)),
            scales=scales,
        )

    def log_likelihood(self, position: Position) -> float:
        terms = self.likelihood.terms(self.covariance(position), self.data)
        return terms.log_likelihood(terms.best_scale if self.profiled else 1.0)

    def fitted(self, position: Position) -> Covariance:
        """Return the covariance with its best sill."""
        if not self.profiled:
            return self.rounded(position, 1.0)
        terms = self.likelihood.terms(self.covariance(position), self.data)
        return self.rounded(position, terms.best_scale)

    def rounded(self, position: Position, scale: float) -> Covariance:
        """Return the covariance times ``scale``, rounded to what the data can tell."""
        prior = self.covariance(position)
        rough = prior.shape in ("spherical", "exponential")
        nugget = 0.0 if rough and position.get("share", 1) <= _LEAST_SHARE else prior.nugget
        prior = replace(prior, nugget=nugget * scale, partial_sill=prior.partial_sill * scale)
        rounded = {
            name: significant(number, 4)
            for name, number in vars(prior).items()
            if isinstance(number, float) and getattr(self.held, name) is None
        }
        prior = replace(prior, scales=prior.scales and rounded_scales(prior.scales))
        return replace(prior, **rounded)  # type: ignore[arg-type]

    def starts(self, near: Position | None = None, rungs: int = 8) -> list[Position]:
        """Return starting values: a ladder of ranges, or a fan of directions."""
        base = {name: (near or {}).get(name, own.start) for name, own in self.free.items()}
        options: dict[str, Array] = {}
        if near and self.anisotropic and "angle" in base:
            options["angle"] = np.arange(6) * np.pi / 6
        elif "range" in base:
            options["range"] = np.linspace(*self.free["range"][:2], rungs + 2)[1:-1]
            if "share" in base and not near:
                options["share"] = np.array([0.25, 0.65])
        return [base] + [{**base, **dict(zip(options, row))} for row in product(*options.values())]

    def maximise(self, starts: list[Position], progress: Progress, tries: int = 1) -> Position:
        """Return the highest maximum of the likelihood that is reached from the best few starts."""
        names = list(self.free)
        if not names:
            return {}

        def objective(vector: Array) -> float:
            progress.check_cancelled()
            return -self.log_likelihood(dict(zip(names, vector))) / self.likelihood.freedom**0.5

        most = 60 * len(names) if self.spectral else 200
        limits = np.array([self.free[name][:2] for name in names])
        vectors = np.unique(
            [np.clip([at[name] for name in names], *limits.T) for at in starts], axis=0
        )
        optima = [
            minimize(
                objective,
                vector,
                method="L-BFGS-B",
                bounds=limits,
                options={"eps": 1e-5, "ftol": 1e-7, "gtol": 2e-3, "maxfun": most},
            )
            for vector in sorted(vectors, key=objective)[:tries]
        ]
        # Numerical slopes magnify the last bits of arithmetic, which differ from run to run.
        return dict(zip(names, min(optima, key=lambda optimum: optimum.fun).x.round(3).tolist()))
