"""Where a map says what the samples themselves speak against."""

from __future__ import annotations

import numpy as np

from ..engine.checks import listed
from ..engine.model.field import Limit
from .study import Study

#: Of the results that exceed, so many of the worst are checked against the map.
_MOST_CHECKED = 2000


def name_smoothed_exceedances(study: Study, limit: Limit | None) -> None:
    """Kriging smooths, and averages replicates, so it can judge a place clean against a result."""
    if limit is None or not study.predicts or len(rows := study.exceeding_rows(limit)) == 0:
        return
    site, samples = study.site, study.site.samples
    rows = rows[np.argsort(-limit.sign * samples.values[rows], kind="stable")[:_MOST_CHECKED]]
    cells = study.field.at(site.cells[site.grid.nearest(samples.points[rows])], site.progress)
    rows = rows[cells.chance(limit, site.progress) <= 0.5]
    if len(rows):
        named = zip(samples.values[rows], site.gathered("labels")[rows])
        site.progress.warn(
            f"The map judges a cell more likely clean than not, though a result in it is {limit}: "
            f"{listed([f'{value:,.6g} (row {row})' for value, row in named])}. Kriging smooths, so "
            "treat such a place as exceeding, or sample around it."
        )
