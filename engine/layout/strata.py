"""Compact strata of equal area, for any count, by repeated cuts across the longer side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import SILENT, Progress
from .region import Region


def _cut(count: int, extent: Array, area: float) -> tuple[int, int]:
    """Return the axis to cut, and how many strata go below the cut.

    It falls between whole rows of near-square strata, so nine in a square come out three by three.
    """
    axis = int(extent[1] > extent[0] * (1 + 1e-9))
    rows = int(np.clip(round(np.sqrt(count * extent[axis] ** 2 / area)), 2, count))
    return axis, max(round(count * (rows // 2) / rows), 1)


@dataclass(frozen=True)
class Stratum:
    region: Region
    #: The south-west and north-east corners of the rectangle that cuts it from the whole.
    box: Array


def equal_strata(region: Region, count: int, progress: Progress = SILENT) -> list[Stratum]:
    """Return strata of equal area. Neighbours in the list are mostly neighbours on the ground."""
    strata: list[Stratum] = []
    waiting = [(Stratum(region, region.bounds + np.array([[-1.0], [1.0]])), count)]
    while waiting:
        progress(len(strata) / count)
        whole, parts = waiting.pop()
        if parts == 1:
            strata.append(whole)
            continue
        axis, lower = _cut(parts, np.ptp(whole.region.bounds, axis=0), whole.region.area)
        along = whole.region.transposed if axis else whole.region
        position = float(along.easting(np.array([lower / parts]))[0])
        low_box, high_box = whole.box.copy(), whole.box.copy()
        low_box[1, axis] = high_box[0, axis] = position
        low, high = whole.region.halves(axis, position)
        waiting += [(Stratum(high, high_box), parts - lower), (Stratum(low, low_box), lower)]
    return strata


def cell_strata(centres: Array, areas: Array, size: float, count: int) -> list[Array]:
    """Return the cells, of (n, 2) centres and (n,) areas, in strata of nearly equal area."""
    strata, waiting = [], [(np.arange(len(centres)), count)]
    while waiting:
        cells, parts = waiting.pop()
        if parts == 1:
            strata.append(cells)
            continue
        axis, lower = _cut(parts, np.ptp(centres[cells], axis=0) + size, areas[cells].sum())
        cells = cells[np.lexsort((centres[cells, 1 - axis], centres[cells, axis]))]
        middles = np.cumsum(areas[cells]) - areas[cells] / 2
        at = np.searchsorted(middles, areas[cells].sum() * lower / parts)
        at = np.clip(at, lower, len(cells) - (parts - lower))
        waiting += [(cells[at:], parts - lower), (cells[:at], lower)]
    return strata


def one_in_each(region: Region, count: int, rng: np.random.Generator, progress: Progress) -> Array:
    strata = equal_strata(region, count, progress.part(0, 0.7))
    return np.concatenate([s.region.random(1, rng) for s in progress.part(0.7, 1).over(strata)])


def allocation(areas: Array, count: int) -> Array:
    """Return counts in proportion to area, but two or more each where the count allows."""
    counts = np.full(len(areas), min(count // len(areas), 2))
    for _ in range(count - counts.sum()):
        counts[np.argmax(areas / (counts + 0.5))] += 1
    return counts
