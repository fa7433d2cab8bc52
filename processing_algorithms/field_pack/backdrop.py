"""The user's own layers, which QGIS draws under the plan."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProcessingParameterMultipleLayers,
    QgsRasterLayer,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...geodata.colours import DECISIONS
from ..scaffold.call import Call
from ..scaffold.inputs import SOURCE_TYPES, Layers, Maps
from ..scaffold.styles import Look, apply_style
from .services import is_named_as_service

#: The first map takes in a site's outline that is up to so many times as wide as the plan.
_WIDEST = 5
#: A layer with more polygons is no outline.
_MOST_PARTS = 50
#: For layers with no style. None is red, orange or yellow, which stand for dirty ground.
_QUIET = ("#332288", "#117733", "#555d66", "#44aa99")


class Backdrop(Maps):
    """QGIS's layers themselves, from the top down. So only the main thread may use the value."""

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
    """QGIS's vector layers themselves, as for a ``Backdrop``."""

    qgis_type = partial(QgsProcessingParameterMultipleLayers, layerType=SOURCE_TYPES["any"])

    def read(self, call: Call) -> list[Any]:
        layers = self._layers(call) if call.is_given(self.name) else []
        for layer in layers:
            if not (isinstance(layer, QgsVectorLayer) and layer.isValid() and layer.isSpatial()):
                raise InputError(
                    f"{self.name}: '{layer.name()}' has no points, lines or polygons that can be "
                    "read. Check its path, or choose another layer."
                )
        return layers


def _dressed(layer: Any, at: int) -> Any:
    """A copy with the file's saved style, or else a quiet one. QGIS's is random, and opaque."""
    copy = layer.clone()
    if copy.loadDefaultStyle()[1]:
        return copy
    if isinstance(copy, QgsRasterLayer) and copy.bandCount() == 1:
        copy.renderer().setOpacity(0.4)
    elif isinstance(copy, QgsVectorLayer) and _is_decision(copy):
        apply_style(copy, Look("decisions"))
    elif isinstance(copy, QgsVectorLayer):
        colour, kinds = _QUIET[at % len(_QUIET)], QgsWkbTypes.GeometryType
        if copy.geometryType() == kinds.PolygonGeometry:
            look = {"color": f"#22{colour[1:]}", "outline_color": colour, "outline_width": "0.4"}
            symbol = QgsFillSymbol.createSimple(look)
        elif copy.geometryType() == kinds.LineGeometry:
            symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.4"})
        else:
            look = {"name": "square", "color": colour, "outline_style": "no", "size": "1.2"}
            symbol = QgsMarkerSymbol.createSimple(look)
        copy.setRenderer(QgsSingleSymbolRenderer(symbol))
    return copy


def _is_decision(layer: Any) -> bool:
    at = layer.fields().indexOf("decision")
    polygons = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    return polygons and at >= 0 and all(word in list(DECISIONS) for word in layer.uniqueValues(at))


def site_around(
    places: list[list[float]], layers: list[Any], crs: QgsCoordinateReferenceSystem, call: Call
) -> QgsRectangle:
    """The extent of the widest outline that holds all the places, or else their own."""
    plan = QgsGeometry.fromMultiPointXY([QgsPointXY(*place) for place in places])
    found, polygons = [plan.boundingBox()], QgsWkbTypes.GeometryType.PolygonGeometry
    reach = max(found[0].width(), found[0].height())
    for layer in layers:
        if not isinstance(layer, QgsVectorLayer) or layer.geometryType() != polygons:
            continue
        if not 0 < layer.featureCount() <= _MOST_PARTS:
            continue
        request = QgsFeatureRequest().setNoAttributes()
        request.setDestinationCrs(crs, call.context.transformContext())
        outline = QgsGeometry.unaryUnion([part.geometry() for part in layer.getFeatures(request)])
        extent = outline.boundingBox()
        near = max(extent.width(), extent.height()) <= _WIDEST * reach
        # A little wider, for points on the boundary.
        if near and outline.buffer(reach / 100, 2).contains(plan):
            extent.combineExtentWith(found[0])
            found.append(extent)
    return max(found, key=QgsRectangle.area)
