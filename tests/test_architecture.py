"""Imports are relative, point down the layers, form no circle, and keep libraries in place."""

import ast
import graphlib
import re
import sys

import pytest

from scripts.package import ROOT

#: From the bottom up. A layer may use its own libraries and those of the layers under it.
LAYERS = {
    "engine": {"numpy", "scipy", "threadpoolctl"},
    "geodata": {
        *("geopandas", "pandas", "shapely", "pyproj", "rasterio", "osgeo"),
        *("openpyxl", "charset_normalizer"),
    },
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


def project_imports():
    """By module, those of the project that it imports, wherever in the file it does so."""
    files = [file for layer in LAYERS for file in (ROOT / layer).rglob("*.py")]
    names = {file: file.relative_to(ROOT).with_suffix("").parts for file in files}
    modules = {parts[:-1] if parts[-1] == "__init__" else parts: f for f, parts in names.items()}
    graph = {module: set() for module in modules}
    for module, file in modules.items():
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                path = node.module.split(".") if node.module else []
                source = (*names[file][: -node.level], *path)
                for alias in node.names:
                    inner = (*source, alias.name)
                    graph[module].add(inner if inner in modules else source)
    return graph


def test_no_modules_import_one_another_in_a_circle():
    graph = project_imports()
    assert ("engine", "errors") in graph["engine", "checks"]
    graphlib.TopologicalSorter(graph).prepare()


def test_no_step_imports_another_and_nothing_that_they_share_imports_a_step():
    steps = {"prepare", "first_samples", "next_samples", "budget", "conclude"}
    for module, imported in project_imports().items():
        if module[0] == "workflows" and len(module) > 1:
            beside = {other[1] for other in imported if other[0] == "workflows"} - {module[1]}
            assert not beside & steps, module


def test_only_reports_draw_and_only_a_result_asks_for_its_report():
    for file in (ROOT / "workflows").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, (ast.Import, ast.ImportFrom)) and file.parent.name != "reports":
                assert not re.search("matplotlib|jinja2", ast.unparse(node)), file
    users = {
        module
        for module, imported in project_imports().items()
        if "reports" not in module and any("reports" in other for other in imported)
    }
    assert users == {("workflows",), ("workflows", "findings", "results")}


def test_a_site_is_read_without_any_model_plan_or_report():
    for module, imported in project_imports().items():
        if module[:2] == ("workflows", "site"):
            assert {other[1] for other in imported if other[0] == "workflows"} <= {"site"}, module


def source_nodes():
    for file in (file for layer in LAYERS for file in (ROOT / layer).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            yield file.relative_to(ROOT).as_posix(), node


def files_that_ask(pattern):
    """Those with a condition, or a comparison, in whose text the pattern is found."""
    conditions = (
        (name, node.test if isinstance(node, (ast.If, ast.IfExp, ast.While)) else node)
        for name, node in source_nodes()
        if isinstance(node, (ast.If, ast.IfExp, ast.While, ast.Compare, ast.BoolOp))
    )
    return {name for name, node in conditions if re.search(pattern, ast.unparse(node))}


def test_only_the_criteria_ask_which_way_a_limit_points():
    asking = files_that_ask(r"direction (is|==|!=|in|not in) |Direction\.(ABOVE|BELOW)")
    assert {name.rpartition("/")[0] for name in asking} == {"engine/criteria", "geodata/criteria"}


def test_only_the_domain_the_covariance_and_the_readers_ask_whether_there_is_depth():
    allowed = (
        *("engine/domain/", "workflows/site/domain.py", "workflows/depth/"),
        *("engine/model/covariance.py", "geodata/results/", "workflows/site/selection.py"),
    )
    asking = files_that_ask(r"\.(depths?|boundaries|layered)\b")
    assert "engine/domain/layers.py" in asking
    assert [name for name in asking if not name.startswith(allowed)] == []


def test_no_text_is_multiplied_by_a_condition():
    for name, node in source_nodes():
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            assert not re.match(r"f?['\"].*['\"] \* (?!len\(|\d)", ast.unparse(node)), name
