"""Samples as the laboratory reports them, with its error, and as the model observes them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array
from ..criteria.limit import Limit
from ..domain.locations import Locations, joined, rows_of
from ..domain.spacing import stretched
from .transforms import Transform

#: Samples within this many metres of each other are replicates.
REPLICATE_DISTANCE = 0.01


def place_numbers(coordinates: Array) -> Array:
    """Return a number for each of (n, k) points, in order of arrival, which replicates share."""
    if len(coordinates) == 0:
        return np.zeros(0, dtype=int)
    distinct, of_sample = np.unique(coordinates, axis=0, return_inverse=True)
    reach = min(REPLICATE_DISTANCE, 1e-3 * float(np.ptp(distinct, axis=0).max()))
    pairs = cKDTree(distinct).query_pairs(reach, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(distinct),) * 2)
    labels = connected_components(links, directed=False)[1][of_sample.ravel()]
    arrival = np.unique(labels, return_index=True)[1]
    return np.argsort(np.argsort(arrival))[labels]


@dataclass(frozen=True)
class MeasurementError:
    """Standard deviations that add as variances. It is false if there is no error."""

    on_model_scale: float = 0.0
    in_data_units: float = 0.0
    percent: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.on_model_scale or self.in_data_units or self.percent)

    def variances(self, transform: Transform, values: Array, own_sd: Array = 0.0) -> Array:
        """Return (n,) variances on the model's scale. ``own_sd`` is in the data's units."""
        variances = np.full(np.shape(values), self.on_model_scale**2, dtype=float)
        deviations = np.hypot(np.hypot(self.in_data_units, self.percent / 100 * values), own_sd)
        if deviations.any():
            variances += transform.error_variance(values, deviations)
        return variances

    def typical(self, transform: Transform, values: Array, own_sd: Array = 0.0) -> float:
        """Return the variance to expect of a further result like these."""
        return float(np.median(self.variances(transform, values, own_sd)))

    def measured(self, transform: Transform, truth: Array, rng: np.random.Generator) -> Array:
        """Return what a laboratory might report for these true values."""
        if not self:
            return truth
        deviations = np.sqrt(self.variances(transform, truth))
        return transform.inverse(rng.normal(transform.forward(truth), deviations))


EXACT = MeasurementError()


@dataclass(frozen=True)
class Observations:
    """n values on the model's scale, at distinct points.

    Attributes:
        noise: The variance of each one's measurement error.
        scatter: The further variance of a value whose replicates disagree. It widens the kriging
            variance around the place, but unlike ``noise`` does not pull the map toward the
            neighbours.
        calibration_error: (n, q) loadings on the standard normal errors that calibrated readings
            share. Like ``scatter``, these only widen the variance.
        ends: (n, 2) between which each bounded value lies. None where all are upper limits.
    """

    points: Locations
    values: Array
    noise: Array
    scatter: Array
    calibration_error: Array | None = None
    ends: Array | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array | slice) -> Observations:
        return rows_of(self, rows)

    def __add__(self, more: Observations) -> Observations:
        """Return these and ``more``, which have no calibration error and no bounds."""
        calibration_error = (
            None
            if self.calibration_error is None
            else np.pad(self.calibration_error, ((0, len(more)), (0, 0)))
        )
        return Observations(
            self.points + more.points,
            np.append(self.values, more.values),
            np.append(self.noise, more.noise),
            np.append(self.scatter, more.scatter),
            calibration_error,
        )


@dataclass(frozen=True)
class Samples:
    """n results, in the data's units.

    Attributes:
        censored: Where the value is a detection limit.
        error_sd: The standard deviation of each result's own error, beside the model's.
        least: What a result is known to reach, or NaN. A non-detect then lies between this and its
            limit, and any other result is only a lower bound.
        calibration_error: (n, 2) a calibrated reading's loadings on the two errors that all
            readings share, in units of its ``error_sd``. The laboratory's results have none.
    """

    points: Locations
    values: Array
    censored: Array
    error_sd: Array = 0.0
    least: Array = np.nan
    calibration_error: Array = 0.0

    @classmethod
    def detected(cls, points: Locations, values: Array) -> Samples:
        return cls(points, values, np.zeros(len(values), dtype=bool))

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, more: Samples) -> Samples:
        return joined(self._in_full, more._in_full)

    @cached_property
    def _in_full(self) -> Samples:
        error_sd, least = (np.full(len(self), each) for each in (self.error_sd, self.least))
        calibration_error = np.full((len(self), 2), self.calibration_error)
        return replace(self, error_sd=error_sd, least=least, calibration_error=calibration_error)

    @property
    def is_reading(self) -> Array:
        return self._in_full.calibration_error.any(axis=1)

    @property
    def margins(self) -> Array:
        """How far each reading may be out, which is two standard errors. A result has none."""
        return 2 * self._in_full.error_sd * self.is_reading

    @cached_property
    def firm_values(self) -> Array:
        """What each value surely reaches. The highest of many readings is high partly by luck."""
        return self.values - self.margins

    @property
    def is_lower_bound(self) -> Array:
        return ~self.censored & ~np.isnan(self.least)

    @property
    def is_bound(self) -> Array:
        """Which results are no plain detect, but a limit on either side."""
        return self.censored | self.is_lower_bound

    @cached_property
    def firsts(self) -> Array:
        """The row of the first sample at each place."""
        return np.unique(self.places, return_index=True)[1]

    @cached_property
    def places(self) -> Array:
        # The slices of a core can be a centimetre apart, and are no replicates.
        return place_numbers(stretched(self.points, 10))

    @cached_property
    def holes(self) -> Array:
        """Each sample's number on the map, whatever its depth."""
        return place_numbers(self.points.xy)

    @property
    def hole_count(self) -> int:
        return int(self.holes.max(initial=-1)) + 1

    @cached_property
    def replicates(self) -> Array:
        """How many samples each place has."""
        return np.bincount(self.places)

    def exceeding(self, limit: Limit) -> Array:
        """Return which results are known to exceed. A non-detect can only be below."""
        return limit.exceeded_by(self.values) & limit.direction.is_firm(self.censored)

    def by_place(self, values: Array) -> Array:
        """Return the mean at each place of one number for each sample."""
        return np.bincount(self.places, values) / self.replicates

    def observed(
        self, transform: Transform, error: MeasurementError = EXACT
    ) -> tuple[Observations, Array]:
        """Return one observation for each place, and which of them are only bounds.

        Replicates are averaged on the model's scale, by their precision if they have errors of
        their own. A non-detect beside detects counts at its limit, or at their mean if that is
        lower.
        """
        values = transform.forward(self.values)
        detects = self.by_place(~self.censored)
        detect_mean = self.by_place(values * ~self.censored) / np.maximum(detects, 1e-300)
        capped = self.censored & (detects > 0)[self.places]
        values = np.where(capped, np.minimum(values, detect_mean[self.places]), values)
        points = self.points[self.firsts]
        unsure = self.is_bound | transform.at_floor(self.values)
        bounded, count = self.by_place(unsure) == 1, self.replicates
        variances, weights = error.variances(transform, self.values, self.error_sd), 1.0
        if np.any(self.error_sd):
            weights = 1 / (variances + 1e-12 * variances.max())
            weights /= self.by_place(weights)[self.places]
        means = self.by_place(weights * values)
        squares = self.by_place((values - means[self.places]) ** 2) * count
        scatter = np.maximum(squares / np.maximum(count - 1, 1) - self.by_place(variances), 0)
        noise = self.by_place(weights**2 * variances) / count
        data = Observations(points, means, noise, scatter * ~bounded / count)
        if self.is_reading.any():
            loadings = self.calibration_error * (weights * np.sqrt(variances))[:, None]
            data = replace(
                data, calibration_error=np.column_stack([self.by_place(a) for a in loadings.T])
            )
        if not np.isnan(self.least).all():
            data = replace(data, ends=self._ends(transform, means))
        return data, bounded

    def _ends(self, transform: Transform, limits: Array) -> Array:
        least, lows = self._in_full.least, np.full(len(self), -np.inf)
        known = least > transform.lowest
        lows[known] = transform.forward(least[known])
        highs = np.where(self.by_place(self.is_lower_bound & known) > 0, np.inf, limits)
        return np.column_stack([self.by_place(lows), highs])
