"""The user's own layers, which QGIS draws under the plan.

Nothing on a map may hide or resemble buried services and other exclusions.
"""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsProcessingParameterMultipleLayers,
    QgsRasterLayer,
    QgsRectangle,
    QgsSimpleLineSymbolLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...engine.errors import InputError
from ...geodata.colours import DECISIONS, INK, SERVICES
from ...geodata.field_names import words_apart
from ..scaffold.call import Call
from ..scaffold.crs import crs_of
from ..scaffold.inputs import SOURCE_TYPES, Layers, Maps
from ..scaffold.layers import shape_of
from ..scaffold.styles import Look, apply_style, draw_with, label_settings, symbol
from .walk import Walk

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
#: The first map takes in a site's outline that is up to so many times as wide as the plan.
_WIDEST = 5
#: A layer with more polygons is no outline.
_MOST_PARTS = 50
#: For layers with no style. None is red, orange or yellow, which stand for dirty ground.
_QUIET = ("#332288", "#117733", "#555d66", "#44aa99")


class Backdrop(Maps):
    """A parameter read as QGIS's own layers, from the top down, for the main thread alone."""

    def read(self, call: Call) -> list[Any]:
        project = call.context.project()
        if call.is_given(self.name):
            layers = self._layers(call)
        else:
            tree = project.layerTreeRoot() if project else None
            visible = {layer.id() for layer in tree.checkedLayers()} if tree else set()
            layers = [layer for layer in tree.layerOrder() if layer.id() in visible] if tree else []
            for layer in layers:
                call.add_source(self.name, layer)
        # The pack draws the plan itself. Its layer would add a second label to every point.
        own = {layer.id() for name in ("PLAN", "INTERVALS") if (layer := call.layer(name))}
        drawn: list[Any] = []
        for layer in layers:
            if not layer.isValid() and is_named_as_service(layer.name()):
                raise InputError(
                    f"'{layer.name()}' cannot be opened, and a map without its services would "
                    "mislead the crew. Repair its path, or leave it out of LAYERS or untick it."
                )
            if not layer.isValid():
                call.warn(f"'{layer.name()}' cannot be opened, and is not drawn.")
            elif layer.isSpatial() and layer.id() not in own:
                styled = project is not None and project.mapLayer(layer.id()) is not None
                drawn.append(layer if styled else _dressed(layer, len(drawn)))
        return drawn


class Obstacles(Layers):
    """A parameter read as QGIS's own vector layers, for the main thread alone."""

    qgis_type = partial(QgsProcessingParameterMultipleLayers, layerType=SOURCE_TYPES["any"])

    def read(self, call: Call) -> list[Any]:
        layers = self._layers(call) if call.is_given(self.name) else []
        for layer in layers:
            if not (shape_of(layer) and layer.isValid()):
                raise InputError(
                    f"{self.name}: '{layer.name()}' has no points, lines or polygons that can be "
                    "read. Check its path, or choose another layer."
                )
        return layers


def _dressed(layer: Any, at: int) -> Any:
    """Return a copy with its saved style, or else a quiet one. QGIS's is random, and opaque."""
    copy, colour = layer.clone(), _QUIET[at % len(_QUIET)]
    if copy.loadDefaultStyle()[1]:
        return copy
    if isinstance(copy, QgsRasterLayer) and copy.bandCount() == 1:
        copy.renderer().setOpacity(0.4)
    elif (shape := shape_of(copy)) == "polygon" and _holds_decisions(copy):
        apply_style(copy, Look("decisions"))
    elif shape == "polygon":
        tint = f"#22{colour[1:]}"
        draw_with(copy, symbol("fill", color=tint, outline_color=colour, outline_width=0.4))
    elif shape == "line":
        draw_with(copy, symbol("line", color=colour, width=0.4))
    elif shape:
        draw_with(copy, symbol("marker", name="square", color=colour, outline_style="no", size=1.2))
    return copy


def _holds_decisions(layer: Any) -> bool:
    at = layer.fields().indexOf("decision")
    return at >= 0 and all(word in list(DECISIONS) for word in layer.uniqueValues(at))


def _places(walk: Walk) -> QgsGeometry:
    """Return the stops as one geometry, in the maps' CRS."""
    places = [QgsPointXY(*(metres / walk.map_unit for metres in stop.place)) for stop in walk.stops]
    return QgsGeometry.fromMultiPointXY(places)


def _request(walk: Walk, call: Call) -> QgsFeatureRequest:
    """Return a request for features in the maps' CRS."""
    crs = crs_of(walk.map_crs)
    return QgsFeatureRequest().setDestinationCrs(crs, call.context.transformContext())


def site_around(walk: Walk, layers: list[Any], call: Call) -> list[list[float]]:
    """Return two corners in metres of the widest outline that holds all stops, or else of those."""
    plan, request = _places(walk), _request(walk, call).setNoAttributes()
    found = [plan.boundingBox()]
    reach = max(found[0].width(), found[0].height())
    for layer in layers:
        if shape_of(layer) != "polygon" or not 0 < layer.featureCount() <= _MOST_PARTS:
            continue
        outline = QgsGeometry.unaryUnion([part.geometry() for part in layer.getFeatures(request)])
        extent = outline.boundingBox()
        near = max(extent.width(), extent.height()) <= _WIDEST * reach
        # A little wider, for points on the boundary.
        if near and outline.buffer(reach / 100, 2).contains(plan):
            extent.combineExtentWith(found[0])
            found.append(extent)
    site = max(found, key=QgsRectangle.area)
    corners = [[site.xMinimum(), site.yMinimum()], [site.xMaximum(), site.yMaximum()]]
    return [[value * walk.map_unit for value in corner] for corner in corners]


def stacked(layers: list[Any], exclusions: list[Any], walk: Walk, call: Call) -> list[Any]:
    """Return the layers to draw, top first: services, points and lines, buildings, and the rest."""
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
    """Return whether it is named as a service. Polygons never are, since they may be the site."""
    depth = _depth(layer)
    return depth <= _LINES and is_named_as_service(layer.name(), depth == _LINES)


def _depth(layer: Any) -> int:
    """Return the layer's level in the stack. What covers more ground lies deeper."""
    if (shape := shape_of(layer)) in ("point", "line"):
        return _LINES if shape == "line" else _POINTS
    last = "".join(_words(layer.name())[-1:])
    return _BUILDINGS if shape and re.fullmatch(_BUILT, last) else _GROUND


def _near(walk: Walk, call: Call) -> QgsFeatureRequest:
    plan = _places(walk).boundingBox()
    reach = max(_WIDTHS * plan.width(), _WIDTHS * plan.height(), _METRES / walk.map_unit)
    return _request(walk, call).setFilterRect(plan.buffered(reach))


def _copies(layer: Any, near: QgsFeatureRequest) -> list[Any]:
    """Return a layer for each kind of shape in it. A survey's file may mix them; QGIS draws one."""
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
    """Give the copy one symbol, so that no class or scale of the layer's leaves a feature out."""
    if (shape := shape_of(copy)) == "line":
        mark = symbol("line", color="white", width=1.7)
        for stroke, width in ((INK, 1.25), (colour, 0.55)):
            mark.appendSymbolLayer(QgsSimpleLineSymbolLayer(QColor(stroke), width))
    elif shape == "point":
        mark = symbol(
            "marker", name="diamond", color=colour, outline_color=INK, outline_width=0.45, size=3
        )
    else:
        mark = symbol("fill", style="diagonal_x", color=INK, outline_color=INK, outline_width=0.5)
        veil = symbol("fill", color="#b0ffffff", outline_style="no")
        mark.insertSymbolLayer(0, veil.symbolLayer(0).clone())
    draw_with(copy, mark)
    if layer.labelsEnabled():
        copy.setLabeling(layer.labeling().clone())
    elif shape == "line":
        copy.setLabeling(_name_along(layer))
    copy.setLabelsEnabled(True)
    return copy


def _name_along(layer: Any) -> QgsVectorLayerSimpleLabeling:
    """Return labels of the layer's name and each line's class, which its colour no longer shows."""
    words = [QgsExpression.quotedString(layer.name())]
    if isinstance(renderer := layer.renderer(), QgsCategorizedSymbolRenderer):
        by = renderer.classAttribute()
        by = QgsExpression.quotedColumnRef(by) if layer.fields().lookupField(by) >= 0 else by
        words.append(f"': ' || ({by})")
    settings = label_settings(f"concat({', '.join(words)})", 7, 0.7, 1)
    settings.isExpression, settings.placement = True, QgsPalLayerSettings.Placement.Line
    return QgsVectorLayerSimpleLabeling(settings)
