"""The covariance parameters left free for one shape, and their best values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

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

#: A place in the parameter space, by axis. Axes are logarithms, but for the angle (radians),
#: "share", the square root of the nugget's share of the sill, and "hole", the hole's share of that.
#: A spectral shape has the root of each rung's weight, and the "slide" of its whole ladder.
Position = dict[str, float]

DEFAULT_SMOOTHNESS = 1.5
_LEAST_SHARE = 0.003


def range_bounds(points: Array) -> tuple[float, float]:
    """The ranges that the samples can tell apart: from their spacing to twice their extent."""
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
        """Whether the best sill has a closed form, and so needs no axis."""
        held = self.held
        return not (held.nugget or held.partial_sill is not None or self.data.noise.any())

    @cached_property
    def bounds(self) -> dict[str, tuple[float, float]]:
        held, spread = self.held, np.log(self.spread)
        bounds = {}
        if self.spectral:
            bounds.update({"slide": (-0.7, 0.7)} if held.range is None else {})
            varied = {"tilt": (-1.5, 1.5), "blend": (0.0, 1.0)}
            bounds.update(varied if self.fitted_at else dict.fromkeys(self._rungs, (0.0, 1.0)))
        elif held.range is None:
            bounds["range"] = tuple(np.log(self.ranges))
        if held.nugget is None and held.partial_sill is None:
            bounds["share"] = (_LEAST_SHARE, 0.999)
        elif held.nugget is None:
            bounds["nugget"] = (spread - 14, spread + 3)
        if held.partial_sill is None and not self.profiled:
            bounds["sill"] = (spread - 10, spread + 7)
        if held.smoothness is None and held.shape in SMOOTHNESS_BOUNDS:
            bounds["smoothness"] = (np.log(0.3), np.log(min(SMOOTHNESS_BOUNDS[held.shape][1], 5)))
        if self.anisotropic and held.anisotropy_ratio is None:
            bounds["ratio"] = (np.log(0.1), 0.0)
        if self.anisotropic and held.anisotropy_angle is None:
            bounds["angle"] = (-np.pi, 2 * np.pi)
        if self.thickness and held.vertical_range is None:
            bounds["vertical"] = (np.log(self.thickness / 50), np.log(self.thickness * 30))
        if self.thickness and held.hole_share is None and held.nugget != 0:
            bounds["hole"] = (0.0, 0.99)
        return bounds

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
        """A RANGE that is held stretches the mixture until it is its practical range."""
        fitted, ranges = self.fitted_at or position, np.array(list(self._rungs.values()))
        weights = np.array([fitted[axis] for axis in self._rungs]) ** 2
        slide = position.get("slide", 0.0)
        if self.fitted_at:
            blend, slide = position["blend"], slide + fitted.get("slide", 0.0)
            weights = (1 - blend) * weights / weights.sum() + blend / len(weights)
            weights *= (ranges / ranges[0]) ** position["tilt"]
        reach, scales = normalised_scales(ranges * np.exp(slide), weights)
        return self.held.range or reach, scales

    @property
    def size(self) -> int:
        return len(self.bounds) + self.profiled

    def covariance(self, position: Position) -> Covariance:
        """The covariance at a position. Where the sill is profiled, it is one."""
        held = self.held

        def value(axis: str, otherwise: float | None) -> float:
            return float(np.exp(position[axis])) if axis in self.bounds else otherwise or 0.0

        partial_sill = value("sill", 1.0 if self.profiled else held.partial_sill)
        nugget = value("nugget", held.nugget)
        if "share" in self.bounds:
            nugget = partial_sill * position["share"] ** 2
            partial_sill -= nugget
        angle = np.degrees(position["angle"]) % 180 if "angle" in self.bounds else None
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
        """The covariance with its best sill."""
        if not self.profiled:
            return self.rounded(position, 1.0)
        terms = self.likelihood.terms(self.covariance(position), self.data)
        return self.rounded(position, terms.best_scale)

    def rounded(self, position: Position, scale: float) -> Covariance:
        """The covariance times ``scale``, rounded to what the data can tell."""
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
        """Starting values: a ladder of ranges, or a fan of directions."""
        usual = {
            "range": float(np.mean(np.log(self.ranges))),
            "share": 0.45,
            "nugget": np.log(0.2 * self.spread),
            "sill": np.log(self.spread),
            "smoothness": 0.0,
            "ratio": np.log(0.55),
            "angle": 0.0,
            "vertical": np.log(self.thickness or 1.0),
            "hole": 0.4,
            "slide": 0.0,
            **dict.fromkeys(self._rungs, 0.5),
        }
        base = {axis: (near or {}).get(axis, usual[axis]) for axis in self.bounds}
        options: dict[str, Array] = {}
        if near and self.anisotropic and "angle" in base:
            options["angle"] = np.arange(6) * np.pi / 6
        elif "range" in base:
            options["range"] = np.linspace(*self.bounds["range"], rungs + 2)[1:-1]
            if "share" in base and not near:
                options["share"] = np.array([0.25, 0.65])
        return [base] + [{**base, **dict(zip(options, row))} for row in product(*options.values())]

    def maximise(self, starts: list[Position], progress: Progress, tries: int = 1) -> Position:
        """The highest maximum of the likelihood that is reached from the best few starts."""
        axes = list(self.bounds)
        if not axes:
            return {}

        def objective(vector: Array) -> float:
            progress.check_cancelled()
            return -self.log_likelihood(dict(zip(axes, vector))) / self.likelihood.freedom**0.5

        most = 60 * len(axes) if self.spectral else 200
        limits = np.array([self.bounds[axis] for axis in axes])
        vectors = np.unique(
            [np.clip([at[axis] for axis in axes], *limits.T) for at in starts], axis=0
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
        return dict(zip(axes, min(optima, key=lambda optimum: optimum.fun).x.round(3).tolist()))
