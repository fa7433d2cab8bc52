"""Polygons as covariates: each class of ground, such as a soil type, gets a mean of its own."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.run_log import RunLog
from .fields import class_name, column_named
from .frame import Frame
from .shape_layers import layer_shapes
from .shapes import contains

#: A class needs detects at so many places on the map for a mean of its own.
_FEWEST = 2


@dataclass(frozen=True)
class GroundClasses:
    """Classes of ground, each with its shape in metres. Where they overlap, the earlier has it.

    Attributes:
        own: The numbers of the classes with a mean of their own. The rest share one.
    """

    names: list[str]
    shapes: list[BaseGeometry]
    own: list[int]

    @classmethod
    def of(
        cls,
        layer: gpd.GeoDataFrame,
        field: str | None,
        detects: Array,
        area: BaseGeometry,
        frame: Frame,
        log: RunLog,
    ) -> GroundClasses:
        """Return a layer's classes. ``detects`` are the (n, 2) distinct places with a detect."""
        name = covariate_name(layer)
        shapes = layer_shapes(layer, f"The covariate '{name}'", frame, log, polygons=True)
        column = column_named(layer, field) if field else None
        whole = unary_union(list(shapes.values()))
        if not whole.intersects(area):
            log.warn(f"The covariate '{name}' does not reach the area. Check its CRS.")
        if column is None and area.difference(whole).area < 0.02 * area.area:
            texts = layer.drop(columns=layer.geometry.name).select_dtypes(exclude="floating")
            varied = [n for n in texts if texts[n].nunique() > 1 and str(n).lower() != "fid"]
            column = layer[varied[0]] if varied else layer.index.to_series(name="row")
            log.warn(
                f"'{name}' covers the site, so its classes are taken from '{column.name}'. To "
                "choose, give the COVARIATE_FIELD."
            )
        groups: dict[str, list[BaseGeometry]] = {}
        for row, shape in shapes.items():
            label = "its polygons" if column is None else class_name(column.iloc[row])
            groups.setdefault(label, []).append(shape)
        every = cls(list(groups), [unary_union(group) for group in groups.values()], [])
        counts = np.bincount(every._numbers(detects) + 1, minlength=len(groups) + 1)
        sampled = [at - 1 for at in np.flatnonzero(counts >= _FEWEST).tolist()]
        usual = -1 if -1 in sampled or not sampled else int(counts.argmax()) - 1
        unknown = [
            label
            for at, label in enumerate(every.names)
            if at not in sampled and every.shapes[at].intersection(area).area > 0
        ]
        if unknown:
            like = "the ground outside" if usual < 0 else every.names[usual]
            log.warn(
                f"'{name}' has under {_FEWEST} places with a detect in {listed(unknown, 12)}, so "
                f"the model takes that ground to be like {like}. If it is suspect, sample it."
            )
        return cls(every.names, every.shapes, [at for at in sampled if at != usual])

    def indicators(self, xy: Array) -> dict[str, Array]:
        """Return, for each class with a mean of its own, 1 at the points in it and 0 elsewhere."""
        numbers = self._numbers(xy)
        return {self.names[at]: (numbers == at).astype(float) for at in self.own}

    def _numbers(self, xy: Array) -> Array:
        """Return each point's class, or -1 for the ground outside them all."""
        numbers = np.full(len(xy), -1)
        for at in reversed(range(len(self.shapes))):
            numbers[contains(self.shapes[at].buffer(1e-6), xy)] = at
        return numbers


def covariate_name(layer: gpd.GeoDataFrame) -> str:
    return str(layer.attrs.get("name") or "polygons")
