"""What is odd about the samples themselves. Nothing is dropped: it is named."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.wording import shown
from ...geodata.plan_layers import is_plan
from ...geodata.sample_layers import SampleLayer
from ...geodata.shapes import contains
from .site import Site

#: A batch whose median is this many times the first one's, or as much less, may be in another unit.
_BATCH_RATIO = 100
#: Up to three results are named if they lie this many times above, or below, all the others.
_HIGH_RATIO, _LOW_RATIO = 10, 100
#: A few samples are astray if they lie this many times further out than all the others.
_ASTRAY = 6


def check_samples(site: Site) -> None:
    _report_unit(site)
    _report_awaited(site)
    if len(site.measured_points):
        _check_distances(site)
        _check_batches(site)
        _check_outliers(site)
        _report_replicates(site)
        _report_nondetects(site)


def _report_unit(site: Site) -> None:
    if site.unit:
        site.log.note(f"'{site.name}' is in {site.unit}, and so are thresholds and outputs.")
    elif site.derived is None and len(site.measured_points):
        site.log.note(f"'{site.name}' states no unit. To have one written, give RESULT_UNIT.")


def _report_awaited(site: Site) -> None:
    for layer in site.layers + site.readings:
        count = layer.awaited.sum()
        if count and site.survey.count_pending:
            site.log.note(f"{layer.name}: {count:,} without a result count as taken.")
        elif count:
            rows = layer.named(layer.awaited)
            read = any(layer is other for other in site.readings)
            what = "result for any limit" if site.derived else f"result in '{site.name}'"
            what = "reading" if read else what
            # A laboratory's file usually has rows whose analytes have no limit.
            usual = site.derived is not None and not read and not is_plan(layer.table)
            tell = site.log.note if usual else site.log.warn
            tell(f"{layer.name}: skipped {count:,} with no {what} ({rows}).")


def _report_replicates(site: Site) -> None:
    shared = site.samples.replicates[site.samples.places] > 1
    if shared.any():
        site.log.warn(
            f"{shared.sum():,} samples share a place with another, and are averaged as "
            f"replicates ({site.named(shared)})."
        )


def _report_nondetects(site: Site) -> None:
    taken = {"censored": "censored values", "half": "half their limit", "limit": "their limit"}
    if site.derived is None and (count := int(site.gathered("nondetect").sum())):
        site.log.note(f"{count:,} non-detects are taken as {taken[site.survey.nondetects]}.")


def suspect_units(site: Site) -> Array:
    """Return which samples lie so far on the safe side of the rest that their unit is in doubt."""
    suspect = np.zeros(len(site.samples), dtype=bool)
    if len(suspect):
        suspect[_outliers(site, -site.direction.sign)[0]] = True
        batches = [
            np.full(a.measured.sum(), _batch_side(site, a) == -site.direction.sign)
            for a in site.layers
        ]
        suspect |= np.concatenate(batches)
    return suspect & ~site.samples.censored


def _outliers(site: Site, side: int) -> tuple[Array, float]:
    """Return the few samples far above (+1) or below all the others, and how many times so."""
    samples = site.samples
    order = np.argsort(samples.values, kind="stable")
    order = order[samples.values[order] > 0][::-side]
    values = samples.values[order[: min(4, len(order) // 2 + 1)]]
    steps = (values[:-1] / values[1:]) ** side
    if not len(steps) or steps.max() <= (_HIGH_RATIO if side > 0 else _LOW_RATIO):
        return order[:0], 1.0
    return order[: int(steps.argmax()) + 1], float(steps.max())


def _check_outliers(site: Site) -> None:
    for side, words in ((1, "times the next highest"), (-1, "times lower than the next")):
        rows, times = _outliers(site, side)
        if len(rows):
            site.log.warn(
                f"'{site.name}' is {listed([shown(value) for value in site.samples.values[rows]])} "
                f"in {site.named(rows)}, which is {times:,.0f} {words}. It is used as it stands, "
                "and bears on the whole map: check its unit and its decimal mark."
            )


def _first_batch(site: Site) -> SampleLayer:
    return next(layer for layer in site.layers if layer.measured.any())


def _median(layer: SampleLayer) -> float:
    return float(np.median(layer.values[layer.measured])) if layer.measured.any() else np.nan


def _batch_side(site: Site, layer: SampleLayer) -> int:
    """Return +1 if a batch's median is far above the first batch's, -1 if far below, or else 0."""
    usual, median = _median(_first_batch(site)), _median(layer)
    if not (median > 0 and usual > 0):
        return 0
    return int(median > _BATCH_RATIO * usual) - int(usual > _BATCH_RATIO * median)


def _check_batches(site: Site) -> None:
    first = _first_batch(site)
    for layer in (layer for layer in site.layers if layer.measured.any()):
        if layer.unit and not first.unit:
            site.log.warn(
                f"{first.name} states no unit, and is taken to be in {layer.unit} as {layer.name} "
                "is. If it is not, give all the results in one unit."
            )
        if _batch_side(site, layer):
            site.log.warn(
                f"The median is {shown(_median(layer))} in {layer.name}, and "
                f"{shown(_median(first))} in {first.name}. Check that both are in one unit."
            )


def _astray(spread: Array) -> Array:
    """Return which samples lie far beyond all the rest, from their distances from the middle."""
    distances = np.unique(spread)[::-1]
    last = distances[: 2 + len(distances) // 10] if len(distances) >= 4 else distances[:0]
    jumps = np.flatnonzero(last[:-1] > _ASTRAY * last[1:])
    return spread > last[jumps[-1] + 1] if len(jumps) else np.zeros(len(spread), dtype=bool)


def _check_distances(site: Site) -> None:
    points = site.measured_points
    spread = np.hypot(*(points - np.median(points, axis=0)).T)
    usual = np.quantile(spread, 0.9)
    if np.any(astray := _astray(spread)):
        apart = site.lengths.length(spread.max(), 3)
        found = f"The sample {site.named(astray)} lies {apart} from the others."
        if site.outline is None:
            raise InputError(
                f"{found} With no AREA, the site would stretch out to it. Correct its coordinates, "
                "or give an AREA."
            )
        if not site.holds(points[astray]).all():
            site.log.warn(f"{found} Check its coordinates.")
    if site.outline is None or contains(site.outline, points[:: len(points) // 5000 + 1]).any():
        return
    middle = np.array(site.outline.centroid.coords[0])
    gap = site.outline.distance(Point(*points[np.hypot(*(points - middle).T).argmin()]))
    if gap > 2 * max(site.outline.envelope.length / 2, 2 * usual):
        swapped = site.frame.metres(site.frame.coordinates(points[:200])[:, ::-1])
        cause = (
            "Their x and y (longitude and latitude) seem swapped: exchange them."
            if contains(site.outline, swapped).any()
            else "Check each layer's CRS, and that latitude and longitude are not swapped."
        )
        raise InputError(f"The samples lie {shown(gap / 1000)} km from the AREA. {cause}")
    site.log.warn(
        f"No sample lies inside the AREA; the nearest is {site.lengths.length(gap)} away."
    )
