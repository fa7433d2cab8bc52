"""Naming, styling and placing the results that QGIS loads into the layer tree after a run.

A run's points go in a group at the top. What fills the ground goes in a second group, as high as it
can lie without hiding any point or line. In one group, each new map would cover the last plan.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLayerTreeGroup,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRectangle,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.utils import iface

from .call import Call
from .crs import extent_in_project
from .language import tr
from .layers import shape_of
from .styles import Look, apply_style, stacking_rank

#: QGIS does not keep a post-processor's Python half alive, so they wait here until they have run.
_WAITING: list[_Styler] = []
#: On a group that Infill made, its run's name. On a layer's node, its rank from the bottom up.
_RUN, _RANK = "infill/run", "infill/rank"
_USERS_GROUP = "Processing/Configuration/" + "RESULTS_GROUP_NAME"  # Whole, it scans as a secret.
#: How many of a layer's features tell whether it can be seen, and the opacity that hides them.
_PROBES, _OPAQUE = 20, 0.75


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look, arrival: Arrival) -> None:
        super().__init__()
        self.look, self.arrival = look, arrival
        self.done = False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            apply_style(layer, self.look)
            self.arrival.place(layer, context)
        except Exception as error:  # A result is worth more than its looks.
            feedback.pushWarning(f"'{layer.name()}' is loaded without its style: {error}")
        self.done = True


def present(
    call: Call, destination: str, look: Look, default_names: tuple[str, ...], companions: list[str]
) -> None:
    """Have QGIS name, style and place a layer as it loads. A name from a model is kept."""
    if not call.context.willLoadLayerOnCompletion(destination):
        return
    details = call.context.layerToLoadOnCompletionDetails(destination)
    if details.name in ("", *default_names):
        details.name, details.forceName = look.name, True
    grouped = bool(getattr(details, "groupName", ""))
    styler = _Styler(look, Arrival(_title(call), stacking_rank(look.style), companions, grouped))
    _WAITING[:] = [*(other for other in _WAITING if not other.done), styler]
    details.setPostProcessor(styler)


def _title(call: Call) -> str:
    def given(name: str) -> bool:
        return call.algorithm.parameterDefinition(name) is not None and call.is_given(name)

    def text(name: str) -> str:
        return call.value("String", name) if given(name) else ""

    # The project's own title would not tell one run from another.
    project = call.context.project()
    if text("TITLE") and not (project and text("TITLE") == project.metadata().title()):
        return text("TITLE")
    subject = tr("all limits") if given("LIMITS") else text("FIELD") or Path(text("TABLE")).name
    return call.algorithm.displayName() + (subject and f": {subject}")


def load_from(call: Call, given: str, place: str | None) -> None:
    """Have QGIS load an output from its own place, and not from the first layer of its file.

    With no place, the run did not make it, and nothing is loaded.
    """
    loaded = call.context.layersToLoadOnCompletion()
    if given != place and given in loaded:
        details = loaded.pop(given)
        call.context.setLayersToLoadOnCompletion({**loaded, place: details} if place else loaded)


class Arrival(NamedTuple):
    """A layer on its way to the tree.

    Attributes:
        rank: Within its group, a higher one lies on top.
        companions: Shared by a run's layers: the ids of those that are in place.
        grouped: Whether a model has given it a group to stay within.
    """

    title: str
    rank: int
    companions: list[str]
    grouped: bool = False

    def place(self, layer: Any, context: Any) -> None:
        """Move the layer's node into its group. QGIS may make it before or after this is called."""
        if (project := context.project()) is None:
            return
        sources = context.layersToLoadOnCompletion()
        found = [
            QgsProcessingUtils.mapLayerFromString(source, context, False) for source in sources
        ]
        loading = {own.id() for own in (layer, *found) if own is not None}
        move = partial(self._move, layer.id(), project, loading)
        if project.layerTreeRoot().findLayer(layer.id()) is None:
            QTimer.singleShot(0, move)
        else:
            move()

    def _move(self, layer_id: str, project: Any, loading: set[str]) -> None:
        root = project.layerTreeRoot()
        if (node := root.findLayer(layer_id)) is None:
            return
        layer, old = node.layer(), node.parent()
        # A file that is written again stays where the user has put it.
        if node.customProperty(_RANK) is not None and not old.customProperty(_RUN):
            return
        active = iface and iface.activeLayer()
        group, copy = self._group(node, project, loading), node.clone()
        copy.setCustomProperty(_RANK, self.rank)
        # QGIS may have put this run's layers anywhere in the group, so places cannot be counted.
        ranks = [other.customProperty(_RANK, self.rank) for other in group.children()]
        under = max((at + 1 for at, rank in enumerate(ranks) if rank > self.rank), default=0)
        group.insertChildNode(under, copy)
        old.removeChildNode(node)
        if old.customProperty(_RUN) and not old.children():
            old.parent().removeChildNode(old)
        self.companions.append(layer.id())
        if active:
            iface.setActiveLayer(active)

    def _group(self, node: Any, project: Any, loading: set[str]) -> Any:
        root, fills = project.layerTreeRoot(), _fills(node.layer())
        placed = [found for id_ in self.companions if (found := root.findLayer(id_)) is not None]
        groups = {_fills(other.layer()): other.parent() for other in placed}
        if fills in groups:
            return groups[fills]
        twin = groups.get(not fills)
        name = _unused(self.title, root) if twin is None else twin.customProperty(_RUN)
        groups[fills] = group = QgsLayerTreeGroup(name)
        group.setCustomProperty(_RUN, name)
        if twin is not None:
            groups[True].setName(tr("{}, maps").format(name))
        home = self._home(node, root)
        settled = [
            other
            for other in home.findLayers()
            if other is not node
            and (other.layerId() not in loading or other.customProperty(_RANK) is not None)
        ]
        parent, at = _level_for_maps(node.layer(), settled, home, project) if fills else (home, 0)
        parent.insertChildNode(at, group)
        return group

    def _home(self, node: Any, root: Any) -> Any:
        """Return the group that Processing's options or a model name, or else the root."""
        home = node.parent()
        while home.customProperty(_RUN):
            home = home.parent()
        return home if self.grouped or QgsSettings().value(_USERS_GROUP) else root


def _unused(title: str, root: Any) -> str:
    taken = {group.customProperty(_RUN) for group in root.findGroups(True)}
    names = (title if number == 1 else f"{title} ({number})" for number in count(1))
    return next(name for name in names if name not in taken)


def _level_for_maps(new: Any, nodes: list[Any], home: Any, project: Any) -> tuple[Any, int]:
    """Return a group and a place: over the first fill under the last point or line in sight."""
    covers, stop = [], None
    for node in nodes:
        if (layer := node.layer()) is None or not layer.isSpatial():
            continue
        if _fills(layer):
            stop = node if stop is None else stop
            if node.isVisible() and _opacity(layer) >= _OPAQUE:
                covers.append(layer)
        elif stop is not None and node.isVisible() and _is_seen(layer, covers, new, project):
            stop = None
    if stop is None:
        return home, len(home.children())
    over = stop
    while (parent := over.parent()) is not home and _goes_over(parent, stop, nodes):
        over = parent
    return parent, parent.children().index(over)


def _goes_over(group: Any, stop: Any, nodes: list[Any]) -> bool:
    """Return whether to lie over the whole of a group that holds the fill, and not within it."""
    closed = group.isMutuallyExclusive() or group.customProperty("embedded")
    first = next(node for node in group.findLayers() if node in nodes)
    return bool(closed or not group.isVisible() or first is stop)


def _fills(layer: Any) -> bool:
    """Return whether it fills the ground, as rasters, tiles, meshes and filled polygons do."""
    if not isinstance(layer, QgsVectorLayer):
        return True
    return shape_of(layer) == "polygon" and any(_fill_opacities(layer))


def _fill_opacities(layer: Any) -> Iterator[float]:
    for symbol in layer.renderer().symbols(QgsRenderContext()) if layer.renderer() else ():
        for part in symbol.symbolLayers():
            kind = part.layerType()
            brush = part.brushStyle() if kind == "SimpleFill" else Qt.BrushStyle.SolidPattern
            if kind.endswith("Fill") and brush != Qt.BrushStyle.NoBrush:
                hatched = "Pattern" in kind or brush != Qt.BrushStyle.SolidPattern
                yield symbol.opacity() * part.color().alphaF() * (0.5 if hatched else 1)


def _opacity(layer: Any) -> float:
    own = max(_fill_opacities(layer)) if isinstance(layer, QgsVectorLayer) else 1
    return layer.opacity() * own


def _is_seen(layer: Any, covers: list[Any], new: Any, project: Any) -> bool:
    """Return whether most of its first features under the new map are clear of the covers."""
    extent = extent_in_project(new, project)
    request = QgsFeatureRequest().setDestinationCrs(project.crs(), project.transformContext())
    request.setFilterRect(extent).setNoAttributes().setLimit(_PROBES)
    shapes = [feature.geometry().clipped(extent) for feature in layer.getFeatures(request)]
    points = [shape.pointOnSurface() for shape in shapes if not shape.isEmpty()]
    clear = [
        not any(_hides(cover, point.asPoint(), project) for cover in covers)
        for point in points
        if not point.isEmpty() and _hides(new, point.asPoint(), project)
    ]
    return 2 * sum(clear) > len(clear)


def _hides(cover: Any, point: Any, project: Any) -> bool:
    if not extent_in_project(cover, project).contains(point):
        return False
    if cover.providerType() == "gdal":
        own = QgsCoordinateTransform(project.crs(), cover.crs(), project).transform(point)
        return bool(cover.dataProvider().sample(own, 1)[1])
    if not isinstance(cover, QgsVectorLayer):
        return True
    request = QgsFeatureRequest().setDestinationCrs(project.crs(), project.transformContext())
    request.setFilterRect(QgsRectangle(point, point)).setNoAttributes()
    place = QgsGeometry.fromPointXY(point)
    return any(feature.geometry().intersects(place) for feature in cover.getFeatures(request))
