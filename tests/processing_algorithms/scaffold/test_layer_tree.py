"""Results in the layer tree. The walkthrough has them loaded by QGIS's own dialogs."""

from itertools import permutations

import geopandas as gpd
import numpy as np
import pytest
from infill.processing_algorithms.scaffold.layer_tree import Arrival
from infill.processing_algorithms.scaffold.styles import Look, apply_style
from qgis.core import (
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QCoreApplication

from tests import sites
from tests.qgis_runs import memory_layer

pytestmark = pytest.mark.usefixtures("qgis")
_FILLS = {"area": {}, "river": {}, "outline": {"style": "no"}, "tint": {"color": "255,0,0,70"}}


def new_layer(name):
    if name in ("photo", "chance"):
        return QgsRasterLayer(str(sites.EXAMPLE / "meuse_river_distance.tif"), name)
    if name in _FILLS:
        layer = memory_layer(sites.meuse("river" if name == "river" else "area"), name)
        layer.renderer().setSymbol(QgsFillSymbol.createSimple(_FILLS[name]))
        return layer
    if name == "zone":
        apply_style(layer := memory_layer(sites.meuse("area"), name), Look("zone"))
        return layer
    if name == "patches":  # Over four of the five points below.
        points = sites.meuse("samples")[20:24]
        return memory_layer(points.set_geometry(points.buffer(5)), name)
    if name == "trees":  # All over the extent, much of which is outside the area.
        area = sites.meuse("area")
        west, south, east, north = area.total_bounds
        x, y = np.meshgrid(np.linspace(west, east, 6)[1:-1], np.linspace(south, north, 6)[1:-1])
        return memory_layer(
            gpd.GeoDataFrame(geometry=gpd.points_from_xy(x.ravel(), y.ravel()), crs=area.crs), name
        )
    return memory_layer(sites.meuse("samples")[20:25].to_crs(4326), name)


def project_of(entries):
    """A list is a group, whose first entry is its name. A name that ends in ? is switched off."""
    project = QgsProject()
    project.setCrs(new_layer("area").crs())

    def add(group, entries):
        for entry in entries:
            name, *inner = entry if isinstance(entry, list) else [entry]
            if inner:
                add(node := group.addGroup(name), inner)
            else:
                node = group.addLayer(project.addMapLayer(new_layer(name.rstrip("?")), False))
            node.setItemVisibilityChecked(not name.endswith("?"))

    add(project.layerTreeRoot(), entries)
    return project


def tree(group):
    return [
        [node.name(), *tree(node)] if isinstance(node, QgsLayerTreeGroup) else node.name()
        for node in group.children()
    ]


def context_of(project, *loading):
    context = QgsProcessingContext()
    context.setProject(project)
    for layer in loading:
        context.addLayerToLoadOnCompletion(
            layer.id(), QgsProcessingContext.LayerDetails("", project)
        )
    return context


def arrive(project, **ranks):
    companions = []
    for name, rank in ranks.items():
        Arrival("Run", rank, companions).place(
            project.addMapLayer(new_layer(name)), context_of(project)
        )
    return tree(project.layerTreeRoot())


MAP = ["Run", "chance"]


@pytest.mark.parametrize(
    "expected",
    [
        ["samples", MAP],
        ["samples", "outline", MAP, "area", "photo"],
        ["river", "samples", MAP, "area"],
        ["tint", "samples", MAP, "photo"],
        ["photo?", "samples", MAP],
        ["samples", MAP, "photo", "hidden points"],
        ["samples", MAP, "area", "hidden points"],
        ["samples", MAP, "area", "trees"],
        ["samples", MAP, "patches", "mostly hidden points"],
        ["samples", MAP, "tint", "old points?"],
        [["Site", "samples", MAP, "area"], "photo"],
        ["samples", MAP, ["Base", ["Air", "photo"]]],
        ["samples", MAP, ["Old?", "old points", "area"]],
    ],
    ids=str,
)
def test_a_map_hides_no_points_and_nothing_hides_it(expected):
    def without_map(entries):
        return [
            without_map(entry) if isinstance(entry, list) else entry
            for entry in entries
            if entry is not MAP
        ]

    found = arrive(project_of(without_map(expected)), chance=1)
    assert str(found).replace("?", "") == str(expected).replace("?", "")


def test_a_second_map_covers_the_first_but_not_its_plan():
    project = project_of(["samples", "area"])
    arrive(project, plan=9, zone=5, chance=1)
    assert arrive(project, chance=1, zone=5, plan=9) == [
        ["Run (2)", "plan"],
        ["Run", "plan"],
        "samples",
        ["Run (2), maps", "zone", "chance"],
        ["Run, maps", "zone", "chance"],
        "area",
    ]


@pytest.mark.parametrize("selected", ["Points", "Maps"])
def test_nodes_that_qgis_makes_together_in_the_selected_group_are_no_guide(selected):
    project, companions = project_of([["Points", "samples"], ["Maps", "photo"]]), []
    layers = project.addMapLayers([new_layer("zone"), new_layer("chance")], False)
    for layer in layers:
        project.layerTreeRoot().findGroup(selected).insertLayer(0, layer)
    for layer, rank in zip(layers, (5, 1)):
        Arrival("Run", rank, companions).place(layer, context_of(project, *layers))
    expected = [["Points", "samples"], ["Run", "zone", "chance"], ["Maps", "photo"]]
    assert tree(project.layerTreeRoot()) == expected


def test_a_node_that_qgis_makes_after_the_post_processor_is_placed_too():
    project = project_of(["samples"])
    layer = project.addMapLayer(new_layer("chance"), False)
    Arrival("Run", 1, []).place(layer, context_of(project))
    project.layerTreeRoot().insertLayer(0, layer)
    QCoreApplication.processEvents()
    assert tree(project.layerTreeRoot()) == ["samples", MAP]


def test_a_file_that_is_written_again_joins_its_new_run_unless_the_user_has_moved_it():
    project = project_of(["samples"])
    root = project.layerTreeRoot()
    arrive(project, chance=1)
    (layer,) = project.mapLayersByName("chance")
    Arrival("Again", 1, []).place(layer, context_of(project))
    assert tree(root) == ["samples", ["Again", "chance"]]
    root.insertChildNode(0, root.findLayer(layer).clone())
    root.removeChildNode(root.findGroup("Again"))
    Arrival("Third", 1, []).place(layer, context_of(project))
    assert tree(root) == ["chance", "samples"]


@pytest.mark.parametrize("order", list(permutations(["photo", "chance", "zone"])), ids=str)
def test_a_runs_layers_keep_their_order_though_qgis_puts_one_in_their_group(order):
    project, companions = project_of(["samples"]), []
    root, ranks = project.layerTreeRoot(), {"photo": 1, "chance": 2, "zone": 3}
    for name in order:
        layer = project.addMapLayer(new_layer(name), False)
        (root.findGroup("Run") or root).insertLayer(0, layer)
        Arrival("Run", ranks[name], companions).place(layer, context_of(project))
    assert tree(root) == ["samples", ["Run", "zone", "chance", "photo"]]
