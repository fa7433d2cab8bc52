"""QGIS's CRSs: as text, which may cross between threads, and built again from that text."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsRectangle,
    QgsUnitTypes,
)

from ...engine.lengths import is_foot
from .lasting import in_lasting_thread

DEGREES = "EPSG:4326"
METRES = QgsUnitTypes.DistanceUnit.DistanceMeters


def is_known(crs: QgsCoordinateReferenceSystem) -> bool:
    """Return whether it is a real CRS. A GeoPackage without one names an 'undefined' one."""
    return crs.isValid() and not crs.description().startswith("Undefined")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not is_known(crs):
        return None
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def crs_of(text: str | None) -> QgsCoordinateReferenceSystem:
    """Build a CRS in the lasting thread: QGIS 3.22's cached one goes blank when its thread ends."""

    def built() -> QgsCoordinateReferenceSystem:
        if text is None or text.upper().startswith("EPSG:"):
            return QgsCoordinateReferenceSystem((text or "").upper())
        return QgsCoordinateReferenceSystem.fromWkt(text)

    crs = in_lasting_thread(built)
    if crs.isValid() and not crs.toWkt():  # Another algorithm's thread made it.
        QgsCoordinateReferenceSystem.invalidateCache()
        crs = in_lasting_thread(built)
    return crs


def is_in_feet(crs: Any) -> bool:
    """Return whether its unit is any foot, since later QGISs tell two kinds apart."""
    return is_foot(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), METRES))


def extent_in_project(layer: Any, project: Any) -> QgsRectangle:
    """Return the layer's extent in the project's CRS. It is empty if that cannot hold the layer."""
    try:
        transform = QgsCoordinateTransform(layer.crs(), project.crs(), project)
        return transform.transformBoundingBox(layer.extent())
    except QgsCsException:
        return QgsRectangle()
