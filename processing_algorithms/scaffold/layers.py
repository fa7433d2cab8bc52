"""Reading QGIS's layers and CRSs."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine.checks import check_sample_count
from ...engine.errors import CancelledError, InputError
from ...geodata.datums import Operation
from .lasting import in_lasting_thread
from .plain import PLAIN, PlainLayer, PlainRaster, plain
from .worker import CANCELLED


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
    """QGIS 3.22 caches each CRS, and the entry goes blank when the thread that made it ends."""

    def built() -> QgsCoordinateReferenceSystem:
        if text is None or text.upper().startswith("EPSG:"):
            return QgsCoordinateReferenceSystem((text or "").upper())
        return QgsCoordinateReferenceSystem.fromWkt(text)

    crs = in_lasting_thread(built)
    if crs.isValid() and not crs.toWkt():  # Another algorithm's thread made it.
        QgsCoordinateReferenceSystem.invalidateCache()
        crs = in_lasting_thread(built)
    return crs


def chosen_operations(
    crs: QgsCoordinateReferenceSystem, others: list[str], context: QgsProcessingContext
) -> list[Operation]:
    """The datum transformations that the project chooses from ``crs`` to any of the others."""
    chosen, found = context.transformContext(), []
    for text in others if is_known(crs) else ():
        if pipeline := chosen.calculateCoordinateOperation(crs, other := crs_of(text)):
            found.append((text, pipeline, chosen.mustReverseCoordinateOperation(crs, other)))
    return found


def extent_in_project(layer: Any, project: Any) -> QgsRectangle:
    """In the project's CRS, and empty where that cannot hold the layer."""
    try:
        transform = QgsCoordinateTransform(layer.crs(), project.crs(), project)
        return transform.transformBoundingBox(layer.extent())
    except QgsCsException:
        return QgsRectangle()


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
    rows = []
    for feature in source.getFeatures(QgsFeatureRequest(), *flags):
        if feedback.isCanceled():
            raise CancelledError(CANCELLED)
        cells = [c if isinstance(c, PLAIN) else _cell(c) for c in feature.attributes()]
        try:
            rows.append((feature.id(), cells, _binary(feature.geometry(), carrier)))
        except QgsCsException:
            raise InputError(
                f"Row {feature.id()} of {name} cannot be carried into '{target.description()}'. "
                "Check the layer's CRS, and that latitude and longitude are not swapped."
            ) from None
    if len({row[0] for row in rows}) < len(rows):
        feedback.pushInfo(f"{name}: feature ids repeat, so rows are named by their order, from 1.")
        rows = [(number, *row[1:]) for number, row in enumerate(rows, 1)]
    # A selection arrives in no fixed order, which would change seeded results.
    rows.sort(key=lambda row: row[0])
    columns = {
        field: [row[1][at] for row in rows] for at, field in enumerate(source.fields().names())
    }
    return PlainLayer(columns, [row[2] for row in rows], crs_text(crs), [row[0] for row in rows])


def read_raster(name: str, layer: Any) -> PlainRaster:
    if layer.providerType() != "gdal":
        raise InputError(
            f"{name} takes raster files, and '{layer.name()}' is none. Export it as a GeoTIFF."
        )
    nodata = tuple((span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1))
    return PlainRaster(layer.source(), crs_text(layer.crs()), nodata)


def _cell(value: Any) -> Any:
    dated = isinstance(value, (QDate, QDateTime, QTime)) and not value.isNull()
    return value.toString(Qt.DateFormat.ISODate) if dated else plain(value)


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
