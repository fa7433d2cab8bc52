"""Ground that the site's history makes suspect, as strata that are sampled more densely."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.run_log import RunLog
from ...geodata.fields import required_column
from ...geodata.frame import Frame
from ...geodata.laboratory import read_results
from ...geodata.shape_layers import layer_shapes
from ...geodata.shapes import polygonal


def with_suspected(
    strata: dict[str, MultiPolygon],
    suspected: gpd.GeoDataFrame,
    factor: float,
    field: str | None,
    frame: Frame,
    log: RunLog,
) -> tuple[dict[str, MultiPolygon], list[float]]:
    """Return the strata, from which each polygon is cut as one of its own, and their densities.

    So no small source goes unsampled. Where polygons overlap, the denser has the ground.
    """
    factors = np.full(len(suspected), float(factor))
    if field:
        own = read_results(required_column(suspected, field, "SUSPECTED"), log).values
        if (bad := own <= 0).any():
            raise InputError(
                f"SUSPECTED: '{field}' is not above 0 in row {listed(suspected.index[bad])}. Give "
                "how many times as densely to sample there. EXCLUSIONS rule ground out."
            )
        factors = np.where(np.isnan(own), factors, own)
    shapes = layer_shapes(suspected, "SUSPECTED", frame, log, polygons=True)
    cut: dict[str, MultiPolygon] = {}
    rest, densities, missed = dict(strata), [], []
    for row in sorted(shapes, key=lambda row: -factors[row]):
        before = len(cut)
        for name, ground in rest.items():
            if (part := polygonal(ground.intersection(shapes[row]))).area > 1e-6 * shapes[row].area:
                within = f"{name}, " if len(strata) > 1 else ""
                cut[f"{within}suspected {row + 1}"] = part
                rest[name] = polygonal(ground.difference(shapes[row]))
                densities.append(float(factors[row]))
        if len(cut) == before:
            missed.append(suspected.index[row])
    if missed:
        log.warn(
            f"SUSPECTED: row {listed(missed)} has no ground of its own that may be sampled. It "
            "lies outside the AREA, under the EXCLUSIONS or within another."
        )
    rest = {name: ground for name, ground in rest.items() if ground.area > 1e-6 * strata[name].area}
    return {**rest, **cut}, [1.0] * len(rest) + densities
