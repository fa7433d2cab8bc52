"""Imports are relative, point down the layers only, and keep each library to its layer."""

import ast
import sys

import pytest

from scripts.package import ROOT

#: From the bottom up. A layer may use its own libraries and those of the layers under it.
LAYERS = {
    "engine": {"numpy", "scipy", "threadpoolctl"},
    "geodata": {"geopandas", "pandas", "openpyxl", "shapely", "pyproj", "rasterio", "osgeo"},
    "workflows": {"matplotlib", "jinja2"},
    "processing_algorithms": {"qgis", "processing"},
    "plugin": set(),
}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    below = list(LAYERS)[: list(LAYERS).index(layer) + 1]
    libraries = set(sys.stdlib_module_names).union(*(LAYERS[name] for name in below))
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    for file in files:
        assert file.stem not in ("utils", "helpers", "common")
        for node in ast.walk(ast.parse(file.read_text(), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                assert {alias.name.split(".")[0] for alias in node.names} <= libraries, file
            elif isinstance(node, ast.ImportFrom):
                first = (node.module or node.names[0].name).split(".")[0]
                leaves_layer = node.level == len(file.relative_to(ROOT).parts)
                assert first in (below if leaves_layer else [first] if node.level else libraries), (
                    file
                )
