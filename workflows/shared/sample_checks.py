"""What is odd about the samples themselves. Nothing is dropped: it is named."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.wording import shown
from ...geodata.shapes import contains
from .site import Site

#: A batch whose median is this many times the first one's, or as much less, may be in another unit.
_BATCH_RATIO = 100
#: Up to three results are named if they lie this many times above, or below, all the others.
_HIGH_RATIO, _LOW_RATIO = 10, 100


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
            rows = listed(layer.table.index[layer.rows[layer.awaited]])
            read = any(layer is other for other in site.readings)
            what = "reading" if read else f"result in '{site.name}'"
            site.log.warn(f"{layer.name}: skipped {count:,} with no {what} (row {rows}).")


def _report_replicates(site: Site) -> None:
    shared = site.samples.replicates[site.samples.places] > 1
    if shared.any():
        site.log.warn(
            f"{shared.sum():,} samples share a place with another, and are averaged as "
            f"replicates (row {listed(site.gathered('labels')[shared])})."
        )


def _report_nondetects(site: Site) -> None:
    taken = {"censored": "censored values", "half": "half their limit", "limit": "their limit"}
    if site.derived is None and (count := int(site.gathered("nondetect").sum())):
        site.log.note(f"{count:,} non-detects are taken as {taken[site.survey.nondetects]}.")


def _check_outliers(site: Site) -> None:
    samples = site.samples
    rising = np.argsort(samples.values, kind="stable")
    rising = rising[samples.values[rising] > 0]
    for order, ratio, power, words in (
        (rising[::-1], _HIGH_RATIO, 1, "times the next highest"),
        (rising, _LOW_RATIO, -1, "times lower than the next"),
    ):
        values = samples.values[order[: min(4, len(order) // 2 + 1)]]
        steps = (values[:-1] / values[1:]) ** power
        if len(steps) and steps.max() > ratio:
            count = int(steps.argmax()) + 1
            site.log.warn(
                f"'{site.name}' is {listed([f'{shown(value)}' for value in values[:count]])} in "
                f"row {listed(site.gathered('labels')[order[:count]])}, which is "
                f"{steps.max():,.0f} {words}. It is used as it stands, and bears on the whole "
                "map: check its unit and its decimal mark."
            )


def _check_batches(site: Site) -> None:
    first, *later = [layer for layer in site.layers if layer.measured.any()]
    usual = np.median(first.values[first.measured])
    for layer in later:
        median = np.median(layer.values[layer.measured])
        if layer.unit and not first.unit:
            site.log.warn(
                f"{first.name} states no unit, and is taken to be in {layer.unit} as {layer.name} "
                "is. If it is not, give all the results in one unit."
            )
        if min(usual, median) > 0 and max(usual, median) > _BATCH_RATIO * min(usual, median):
            site.log.warn(
                f"The median is {shown(median)} in {layer.name}, and {shown(usual)} in "
                f"{first.name}. Check that both are in one unit."
            )


def _check_distances(site: Site) -> None:
    points = site.measured_points
    spread = np.hypot(*(points - np.median(points, axis=0)).T)
    usual = np.quantile(spread, 0.9)
    if len(points) >= 10 and usual > 0 and np.any(astray := spread > 100 * usual):
        site.log.warn(
            f"The sample in row {listed(site.gathered('labels')[astray])} lies "
            f"{shown(spread.max() / 1000)} km from the others. Check its coordinates."
        )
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
