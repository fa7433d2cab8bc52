"""Buried services and other exclusions, which nothing on a map may hide or resemble."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsMemoryProviderUtils,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine.errors import InputError
from ...geodata.colours import INK, SERVICES
from ...geodata.field_names import words_apart
from ..scaffold.call import Call
from ..scaffold.crs import crs_of
from .walk import Walk

_KINDS = QgsWkbTypes.GeometryType
#: Words in the names of services. The second are so only for lines: points may be of ground gas.
_NAMED = r"services?|utilit\w+|pipe(line)?s?|cables?|sewers?|culverts?|manholes?|valves?|hydrants?"
_NAMED_LINES = r"mains?|gas|water|drain\w*|electri\w+|power|[hl]v|telecoms?|fibre|ducts?"
#: Words that overrule them, as in 'Gas works boundary' and 'Cable percussion holes'.
_OTHERWISE = r"boundary|outline|fence|roads?|contours?|samples?|results?|(bore)?holes?|wells?|pits?"
#: The last word in the name of polygons that are drawn over other ground.
_BUILT = rf"buildings?|structures?|exclusions?|{_NAMED}"
_POINTS, _LINES, _BUILDINGS, _GROUND = range(4)
#: No map reaches further from the plan than so many times its width, or so many metres.
_WIDTHS, _METRES = 20, 5000.0


def stacked(layers: list[Any], exclusions: list[Any], walk: Walk, call: Call) -> list[Any]:
    """From the top down: services, other points and lines, buildings, and the rest in order."""
    given = {layer.source() for layer in exclusions}
    layers = [layer for layer in layers if layer.source() not in given]
    services, near = [*exclusions, *filter(_is_service, layers)], _near(walk, call)
    marked = []
    for at, layer in enumerate(sorted(services, key=_depth)):
        copies = _copies(layer, near)
        if layer in exclusions and layer.featureCount() and not copies:
            raise InputError(
                f"Nothing of '{layer.name()}' lies near the plan, so no map would show it. Check "
                "its CRS, or leave it out of EXCLUSIONS."
            )
        marked += [_marked(copy, layer, SERVICES[at % len(SERVICES)]) for copy in copies]
    marked.sort(key=_depth)
    return [*marked, *sorted((layer for layer in layers if layer not in services), key=_depth)]


def is_named_as_service(name: str, of_lines: bool = True) -> bool:
    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in _words(name))

    return (has(_NAMED) or (of_lines and has(_NAMED_LINES))) and not has(_OTHERWISE)


def _words(name: str) -> list[str]:
    return re.findall("[a-z]+", words_apart(name))


def _is_service(layer: Any) -> bool:
    """Polygons never are by their name alone, since they may be the site itself."""
    depth = _depth(layer)
    return depth <= _LINES and is_named_as_service(layer.name(), depth == _LINES)


def _depth(layer: Any) -> int:
    """What covers more ground lies deeper."""
    if not isinstance(layer, QgsVectorLayer):
        return _GROUND
    if layer.geometryType() != _KINDS.PolygonGeometry:
        return _LINES if layer.geometryType() == _KINDS.LineGeometry else _POINTS
    last = "".join(_words(layer.name())[-1:])
    return _BUILDINGS if re.fullmatch(_BUILT, last) else _GROUND


def _near(walk: Walk, call: Call) -> QgsFeatureRequest:
    places = [QgsPointXY(*(metres / walk.map_unit for metres in stop.place)) for stop in walk.stops]
    plan = QgsGeometry.fromMultiPointXY(places).boundingBox()
    reach = max(_WIDTHS * plan.width(), _WIDTHS * plan.height(), _METRES / walk.map_unit)
    request = QgsFeatureRequest().setFilterRect(plan.buffered(reach))
    return request.setDestinationCrs(crs_of(walk.map_crs), call.context.transformContext())


def _copies(layer: Any, near: QgsFeatureRequest) -> list[Any]:
    """A layer for each kind of shape in it. A survey's file may mix them, and QGIS draws one."""
    kinds: dict[Any, list[Any]] = {}
    for feature in layer.getFeatures(near):
        for shape in feature.geometry().asGeometryCollection():
            part = QgsFeature(feature)
            part.setGeometry(shape)
            kinds.setdefault(shape.type(), []).append(part)
    copies = []
    for features in kinds.values():
        name, crs = f"Keep clear: {layer.name()}", near.destinationCrs()
        kind = features[0].geometry().wkbType()
        copies.append(QgsMemoryProviderUtils.createMemoryLayer(name, layer.fields(), kind, crs))
        copies[-1].dataProvider().addFeatures(features)
    return copies


def _marked(copy: Any, layer: Any, colour: str) -> Any:
    """The copy with one symbol, so that no class or scale of the layer's leaves a feature out."""
    if copy.geometryType() == _KINDS.LineGeometry:
        symbol = QgsLineSymbol.createSimple({"color": "white", "width": "1.7"})
        for stroke, width in ((INK, 1.25), (colour, 0.55)):
            symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor(stroke), width))
    elif copy.geometryType() == _KINDS.PointGeometry:
        look = {"name": "diamond", "color": colour, "outline_color": INK, "outline_width": "0.45"}
        symbol = QgsMarkerSymbol.createSimple({**look, "size": "3"})
    else:
        look = {"style": "diagonal_x", "color": INK, "outline_color": INK, "outline_width": "0.5"}
        symbol = QgsFillSymbol.createSimple(look)
        veil = QgsFillSymbol.createSimple({"color": "#b0ffffff", "outline_style": "no"})
        symbol.insertSymbolLayer(0, veil.symbolLayer(0).clone())
    copy.setRenderer(QgsSingleSymbolRenderer(symbol))
    if layer.labelsEnabled():
        copy.setLabeling(layer.labeling().clone())
    elif copy.geometryType() == _KINDS.LineGeometry:
        copy.setLabeling(_name_along(layer))
    copy.setLabelsEnabled(True)
    return copy


def _name_along(layer: Any) -> QgsVectorLayerSimpleLabeling:
    """With each line's class, which its colour no longer shows."""
    words = [QgsExpression.quotedString(layer.name())]
    if isinstance(renderer := layer.renderer(), QgsCategorizedSymbolRenderer):
        by = renderer.classAttribute()
        by = QgsExpression.quotedColumnRef(by) if layer.fields().lookupField(by) >= 0 else by
        words.append(f"': ' || ({by})")
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setSize(7)
    text.setColor(QColor(INK))
    text.setBuffer(halo)
    settings.fieldName, settings.isExpression = f"concat({', '.join(words)})", True
    settings.placement, settings.dist = QgsPalLayerSettings.Placement.Line, 1.0
    settings.setFormat(text)
    return QgsVectorLayerSimpleLabeling(settings)
