"""Where a map says what the samples themselves speak against."""

from __future__ import annotations

import re

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.model.limit import Limit
from ...engine.model.transforms import Transform
from .site import Site
from .study import Study

#: Of the results that exceed, so many of the worst are checked against the map.
_MOST_CHECKED = 2000
_PERCENT = re.compile(r"%|per ?cent|(?<![a-z])(pct|perc)(?![a-z])", re.IGNORECASE)


def check_limit(study: Study, limit: Limit | None) -> None:
    if limit is not None and study.predicts:
        check_floor(study.site, study.best.transform, limit)
        _name_smoothed_exceedances(study, limit)


def check_floor(site: Site, transform: Transform, limit: Limit) -> None:
    # Whether there is any at all is a fair question of a model with a spike at zero.
    any_at_all = limit.sign > 0 and limit.threshold == 0 and transform.takes(np.zeros(1))[0]
    if limit.threshold <= transform.lowest and not any_at_all:
        site.log.warn(
            f"The model allows no value under {transform.lowest:,.6g}, so its chances of "
            f"{site.name} {limit} rest on that floor and not on the samples. Check the THRESHOLD. "
            "If the lowest results are detection limits, write them as in <0.5."
        )


def check_possible(site: Site, values: Array, name: str, things: str = "cells") -> None:
    """Count the values that no amount or percentage can take."""
    results = site.samples.values
    if len(results) == 0 or results.min() < 0:
        return
    if negative := np.count_nonzero(values < -1e-9 * results.max()):
        site.log.warn(
            f"{name}: {negative:,} of {len(values):,} {things} are negative, though no result is. "
            "If the values cannot be, set TRANSFORM to auto, log or normal_score."
        )
    percent = site.unit == "%" or _PERCENT.search(site.name) or np.sum(results == 100) > 1
    if percent and results.max() <= 100 and (over := np.count_nonzero(values > 100 + 1e-6)):
        site.log.warn(
            f"{name}: {over:,} of {len(values):,} {things} are over 100, since the model knows no "
            "ceiling. If the values are percentages, read those as 100."
        )


def _name_smoothed_exceedances(study: Study, limit: Limit) -> None:
    """Kriging smooths, and averages replicates, so it can judge a place clean against a result."""
    if len(rows := study.exceeding_rows(limit)) == 0:
        return
    site, samples = study.site, study.site.samples
    rows = rows[np.argsort(-limit.sign * samples.values[rows], kind="stable")[:_MOST_CHECKED]]
    cells = study.random_field.at(
        site.cells[site.grid.nearest(samples.points.xy[rows])], site.progress
    )
    rows = rows[cells.exceedance_probability(limit, site.progress) <= 0.5]
    if len(rows):
        named = zip(samples.values[rows], site.gathered("labels")[rows])
        site.log.warn(
            f"The map judges a cell more likely clean than not, though a result in it is {limit}: "
            f"{listed([f'{value:,.6g} (row {row})' for value, row in named])}. Kriging smooths, so "
            "treat such a place as exceeding, or sample around it."
        )
