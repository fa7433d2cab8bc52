"""The bridge between QGIS's layers and GeoDataFrames, by way of plain Python values.

QGIS's objects stay in QGIS's thread and pyproj's in the worker's; only a ``PlainLayer`` crosses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine.checks import check_sample_count
from ...engine.errors import CancelledError, InputError

_PLAIN = (int, float, str, bool)


@dataclass(frozen=True)
class PlainLayer:
    columns: dict[str, list[Any]]
    #: Well-known binary; None for a table.
    shapes: list[bytes | None] | None
    #: An EPSG code or well-known text.
    crs: str | None
    #: Feature ids, by which messages name rows.
    ids: list[int] | None = None
    #: Each column's type, so that an empty one has a type too.
    types: dict[str, type] | None = None

    @classmethod
    def of_table(cls, table: Any) -> PlainLayer:
        """numpy's scalars make QGIS drop rows, so this is where they all become Python's."""
        spatial = hasattr(table, "geometry")
        names = [name for name in table.columns if not spatial or name != table.geometry.name]
        kinds = {"i": int, "u": int, "f": float, "b": bool}
        columns, types = {}, {}
        for name in names:
            missing = table[name].isna().tolist()
            values = [None if gone else value for value, gone in zip(table[name].tolist(), missing)]
            kind = kinds.get(table[name].dtype.kind) or _common_type(values)
            columns[name] = [None if value is None else plain(kind(value)) for value in values]
            types[name] = kind
        shapes = [shape.wkb for shape in table.geometry] if spatial else None
        crs = table.crs.srs if spatial and table.crs is not None else None
        return cls(columns, shapes, crs, types=types)

    def as_table(self) -> Any:
        import geopandas as gpd
        import pandas as pd
        from shapely import wkb
        from shapely.errors import ShapelyError

        def shape(binary: bytes | None) -> Any:
            try:
                return None if binary is None else wkb.loads(binary)
            except ShapelyError:
                return None  # Such as a ring of two points. The workflow counts it in a warning.

        columns = {
            "geometry_" if name == "geometry" else name: values
            for name, values in self.columns.items()
        }
        geometry = gpd.array.from_shapely([shape(binary) for binary in self.shapes or []])
        table = pd.DataFrame(columns, index=self.ids)
        return gpd.GeoDataFrame(table, geometry=geometry, crs=self.crs)


def _common_type(values: list[Any]) -> type:
    kinds = {type(value) for value in values if value is not None}
    return kinds.pop() if len(kinds) == 1 and kinds <= set(_PLAIN) else str


def plain(value: Any) -> Any:
    """A Python number, string or None, from one of numpy's or Qt's."""
    if hasattr(value, "dtype"):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, _PLAIN):
        return value
    # NULL is a QVariant on Qt 5.
    if hasattr(value, "isNull") and value.isNull():
        return None
    dated = isinstance(value, (QDate, QDateTime, QTime))
    return value.toString(Qt.DateFormat.ISODate) if dated else str(value)


def is_known(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage without a CRS names an 'undefined' one."""
    return crs.isValid() and not crs.description().startswith("Undefined")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not is_known(crs):
        return None
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def crs_of(text: str | None) -> QgsCoordinateReferenceSystem:
    if text is None or text.upper().startswith("EPSG:"):
        return QgsCoordinateReferenceSystem((text or "").upper())
    return QgsCoordinateReferenceSystem.fromWkt(text)


def read_layer(
    name: str,
    source: Any,
    target: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> PlainLayer:
    """A source or a layer, carried into the ``target`` CRS, with straight edges."""
    check_sample_count(source.featureCount())
    crs, carrier = source.sourceCrs(), None
    if is_known(crs) and is_known(target) and crs != target:
        crs, carrier = target, QgsCoordinateTransform(crs, target, context.transformContext())
    # Invalid polygons are repaired later. QGIS's own check would abort, and can crash 3.22.
    unchecked = [QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks]
    flags = unchecked if isinstance(source, QgsProcessingFeatureSource) else []
    rows, shapes = {}, {}
    for feature in source.getFeatures(QgsFeatureRequest(), *flags):
        if feedback.isCanceled():
            raise CancelledError("Cancelled. No output was written.")
        id_ = feature.id()
        rows[id_] = [c if isinstance(c, _PLAIN) else plain(c) for c in feature.attributes()]
        try:
            shapes[id_] = _binary(feature.geometry(), carrier)
        except QgsCsException:
            raise InputError(
                f"Row {id_} of {name} cannot be carried into '{target.description()}'. "
                "Check the layer's CRS, and that latitude and longitude are not swapped."
            ) from None
    # A selection arrives in no fixed order, which would change seeded results.
    ids, fields = sorted(rows), source.fields().names()
    columns = {field: [rows[id_][at] for id_ in ids] for at, field in enumerate(fields)}
    return PlainLayer(columns, [shapes[id_] for id_ in ids], crs_text(crs), ids)


def _binary(geometry: Any, carrier: QgsCoordinateTransform | None) -> bytes | None:
    if geometry.isNull() or geometry.isEmpty():
        return None
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry.convertToStraightSegment()
    geometry.get().dropMValue()
    # A point's Z tells the samples of a borehole apart.
    if geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
        geometry.get().dropZValue()
    if carrier is not None:
        geometry.transform(carrier)
    return bytes(geometry.asWkb())
