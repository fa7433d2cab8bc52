"""Ties layers to the map's elevation slider, which QGIS has from 3.38. The ground is at 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import Qgis, QgsDoubleRange, QgsProperty, QgsRenderContext, QgsSymbolLayer

_HAS_SLIDER = Qgis.QGIS_VERSION_INT >= 33800
#: As with bands, a boundary belongs to the layer under it.
_IN_RANGE = (
    "@map_z_range_lower IS NULL OR "
    '(-"top_m" >= @map_z_range_lower AND (-"bottom_m" < @map_z_range_upper OR "top_m" = "bottom_m" '
    'AND -"top_m" <= @map_z_range_upper))'
)


def tie_bands(layer: Any, depths: Sequence[float]) -> None:
    """Of several realisations, the slider goes through the first."""
    if not (depths and _HAS_SLIDER):
        return
    layers = enumerate(zip(depths, depths[1:]), 1)
    properties = layer.elevationProperties()
    properties.setMode(Qgis.RasterElevationMode.FixedRangePerBand)
    properties.setFixedRangePerBand(
        {band: QgsDoubleRange(-bottom, 0.0 - top, False, True) for band, (top, bottom) in layers}
    )
    properties.setEnabled(True)


def has_intervals(layer: Any) -> bool:
    return all(layer.fields().lookupField(name) >= 0 for name in ("top_m", "bottom_m"))


def tie_features(layer: Any) -> None:
    """Each is drawn while the slider's range meets its interval, or the slider is off."""
    if not (has_intervals(layer) and _HAS_SLIDER):
        return
    for symbol in layer.renderer().symbols(QgsRenderContext()):
        for part in symbol.symbolLayers():
            shown = QgsProperty.fromExpression(_IN_RANGE)
            part.setDataDefinedProperty(QgsSymbolLayer.Property.LayerEnabled, shown)
