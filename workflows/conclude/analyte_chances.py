"""The chance of exceeding for analytes of which the map of the worst ratio says too little."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...engine.arrays import Array
from ...engine.criteria.ratios import WITHIN_REACH, Ratios
from ...engine.domain.locality import highest_in_each
from ...engine.domain.locations import Locations
from ...engine.model.neighbourhoods import posterior_of
from ...engine.model.samples import Samples, place_numbers
from ...engine.model.transforms import Identity
from ...engine.model.trend import Trend
from ..site.sample_verdicts import SampleVerdicts
from ..study.study import Study

_FEWEST_PLACES = 3


def analyte_chances(study: Study, samples: SampleVerdicts, cells: Array) -> dict[str, Array]:
    """Return the chances in the marked ``cells``, by analyte. Elsewhere they are 0.

    The analytes are those that come within reach of their limit, and exceed nowhere or were tested
    in under half of the samples.
    """
    site, derived = study.site, study.site.criteria
    if not site.criteria.by_analyte or not cells.any():
        return {}
    used = samples.placed & ~samples.depthless
    ratios = Ratios(samples.table.results.values, samples.table.results.states)[used].as_bounds()
    depth = samples.table.intervals[used].mean(axis=1) if site.depths else None
    points, logs = Locations(samples.table.xy[used], depth), site.direction.sign * ratios.logs
    detected = np.where(ratios.nondetect & (site.direction.sign > 0), np.nan, logs)
    near = np.fmax.reduce(detected, initial=-np.inf) >= np.log(WITHIN_REACH)
    rare = 2 * np.sum(~np.isnan(logs), axis=0) < len(logs)
    mapped = np.array([*map(derived.maps, [*derived.analytes, *derived.others]), True])
    found = {}
    for at in np.flatnonzero((near & (rare | ~mapped))[:-1]):
        rows = np.flatnonzero(~np.isnan(logs[:, at]))
        rows = rows[highest_in_each(place_numbers(points[rows].coordinates), logs[rows, at])]
        if len(rows) >= _FEWEST_PLACES:
            chances = found[derived.column_names[at]] = np.zeros(len(cells))
            own = Samples.detected(points[rows], logs[rows, at])
            chances[cells] = _chances(study, own, site.cells[np.flatnonzero(cells)])
    return found


def _chances(study: Study, logs: Samples, cells: Locations) -> Array:
    """Krige with the map's correlation, and the variance that leaving each result out shows."""
    progress, data = study.site.progress, logs.observed(Identity())[0]
    prior = study.best.posterior.prior
    posterior = posterior_of(prior, Trend.unknown("constant", data.points), data)
    mean, variance = posterior.leave_one_out(progress)
    scale = np.mean((data.values - mean) ** 2 / variance)
    mean, variance = posterior.moments(replace(cells, covariates={}), progress)
    return ndtr(mean / np.sqrt(np.maximum(scale * variance, 1e-12)))
