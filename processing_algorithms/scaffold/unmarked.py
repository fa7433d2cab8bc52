"""Recognising an output that has no mark, as those of Infill 1.0.0 have none, by how it looks."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...geodata.field_names import bare_name
from .datasets import field_names, layers_of, opened, rows_of, texts_of
from .marks import is_raster

_UNITS = "unit area mean std_error"
#: Fields that each kind of layer always has, and those that it may end with. Fields that a user
#: adds come after them.
_LAYERS = {
    "worst_ratio ratio_sum verdict": "verdict exceeding too_high untested point_z",
    "analyte threshold detects": "verdict",
    "sample analyte threshold": "ratio",
    "observed nondetect prediction error": "z_score",
    "plan count free_energy": "effective_total robustness",
    "plan model free_energy": "free_energy",
    "count total_cost sampling_cost": "best area_left unit_size",
    "strategy batch count": "cost_se misjudged_share_se mae_hot_spots_se expected_cost_se",
    "first result_chance action": "sampling_cost mitigate_beyond longitude",
    "estimator mean std_error": "total_se",
    "keep must_stay loss_alone": "loss_alone score",
    _UNITS: "std_error ucl chance driver",
    "decision area": "chance cost driver",
    "zone area": "area area_ft2 volume volume_yd3",
    "realisation total mean": "maximum_y minimum_y maximum_depth minimum_depth area_past volume "
    "volume_yd3 mass tonnage mass_exceeding overburden",
    "quantity mean std_dev median": "upper",
}
#: A user's own layer may well have these fields, so the values of the first must fit too.
_COMMON = {"decision area": "treat|clean|undecided", "zone area": r"\d+"}
_PLANS = ("id rank x y latitude longitude backup walk_order", "id area increments")
#: Every field that Infill fills in a plan.
_OF_PLANS = (
    "id rank x y latitude longitude backup walk_order result_of prediction lower upper gain score "
    "value candidate samples sample method cost design role stratum weight cluster zone increment "
    "increments round network area area_ft2 chainage_m chainage_ft offset_m offset_ft drill_m "
    "drill_ft top_m top_ft bottom_m bottom_ft"
)
#: What formats add to a layer's fields, and Infill's own words in those that a receiver shows.
_OF_FORMATS = "gml_id wkt tessellate extrude visibility sym type name"
_NOTE = r"Stop \d+ of \d+|Backup \d+: only if a planned point cannot be sampled"
#: What a report, a model, a field pack and a dump of SQL hold.
_DOCUMENTS = (
    rb"<dt>Made with</dt> <dd>Infill [\s\S]*</html>\s*\Z",
    rb'\A\{\s*"format": "infill-model"',
    rb"\A%PDF[\s\S]{0,600}/Creator \(\)\s*/Producer \(\xfe\xff\0Q\0t",
    rb'\ASET standard_conforming_strings[\s\S]*ADD COLUMN "(walk_order|worst_ratio|std_error)"',
    rb"\AUTF-8\Z",  # All that 1.0.0 left in some .dbf files.
)


def _short(names: str) -> set[str]:
    """Return the names, cut to as much as a shapefile keeps of them."""
    return {name[:8] for name in names.split()}


def layer_looks_untouched(layer: Any) -> bool:
    """Return whether it has the fields of an output, none added, and nothing typed into a plan."""
    fields, rows = texts_of(layer)
    if _is_plan(names := list(map(bare_name, fields))):
        return not _entries(names, rows)
    kind = _kind_of(names)
    if kind is None or kind not in _COMMON:
        return kind is not None
    at = [name[:8] for name in names].index(kind.split()[0])
    return all(re.fullmatch(_COMMON[kind], cells[at]) for cells in rows)


def field_of_results(fields: list[str], rows: Iterable[Sequence[str]]) -> str | None:
    """Return the field of a plan or its zones, 'result' or one after it, that is filled in."""
    if not _is_plan(names := list(map(bare_name, fields))):
        return None
    end = names.index("walk_order" if "walk_order" in names else "area")
    return next((fields[at] for at in _entries(names, rows) if at > end), None)


def _is_plan(names: list[str]) -> bool:
    return any(set(plan.split()) <= set(names) for plan in _PLANS)


def _entries(names: list[str], rows: Iterable[Sequence[str]]) -> list[int]:
    """Return the fields of a plan, by position, that hold anything that Infill does not write."""
    own = _short(f"{_OF_PLANS} {_OF_FORMATS}")
    others = [at for at, name in enumerate(names) if name[:8] not in own]
    cells = {(at, row[at]) for row in rows for at in others if row[at]}
    return sorted({at for at, cell in cells if not re.fullmatch(_NOTE, cell)})


def _kind_of(names: list[str]) -> str | None:
    """Return the key of ``_LAYERS`` that these fields fit."""
    short = [name[:8] for name in names]
    # With limits, a table of units ends with each analyte's own figures.
    if {"driver", "std_error"} <= set(names) and re.search("_(ucl|c[hance]*)$", names[-1]):
        return _UNITS
    fitting = (kind for kind in _LAYERS if _short(kind) <= set(short))
    return next((kind for kind in fitting if short[-1] in _short(_LAYERS[kind])), None)


def file_looks_untouched(path: Path) -> bool:
    """Return whether a file with no layer, such as a report, looks like one of Infill's."""
    if not is_raster(path):
        data = path.read_bytes()
        return any(re.search(pattern, data) for pattern in _DOCUMENTS)
    dataset = opened(path, raster=True)
    if dataset is None or not dataset.RasterCount:
        return False
    band = dataset.GetRasterBand(1)
    named = bool(band.GetDescription()) and (band.GetNoDataValue() or 0) < -3.4e38
    return named and band.GetBlockSize() == [128, 128]


def only_layer(dataset: Any, path: Path) -> Any:
    """Return a file's layer, or None if it has several or has been saved by a spreadsheet."""
    layers = layers_of(dataset)
    if path.suffix.lower() in (".xlsx", ".ods") and layers and _names_its_program(path):
        return None
    if path.suffix.lower() == ".gpx" and layers:
        routes = [route.GetField("name") or "" for route in dataset.GetLayerByName("routes")]
        walks = all(re.fullmatch(r"Walk( \d+)?", name) for name in routes)
        return layers[0] if walks and not list(dataset.GetLayerByName("tracks")) else None
    return layers[0] if len(layers) == 1 else None


def _names_its_program(workbook: Path) -> bool:
    """Return whether a workbook says which program saved it. GDAL leaves that out."""
    with zipfile.ZipFile(workbook) as archive:
        about = set(archive.namelist()) & {"docProps/app.xml", "meta.xml"}
        return any(re.search(b"<Application|<meta:generator", archive.read(part)) for part in about)


def is_within(earlier: Any, later: Any) -> bool:
    """Return whether the later layer has every field and every row of the earlier."""
    names = field_names(later)
    if not set(field_names(earlier)) <= set(names):
        return False
    places = [names.index(name) for name in field_names(earlier)]
    rows = {(*(cells[at] for at in places), shape) for cells, shape in rows_of(later)}
    return all((*cells, shape) in rows for cells, shape in rows_of(earlier))
