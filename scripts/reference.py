"""Write docs/algorithms.md from the algorithms' own declarations."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from infill.processing_algorithms import ALGORITHMS
from infill.processing_algorithms.scaffold.algorithm import GROUPS
from infill.processing_algorithms.scaffold.groups import costs, filing, limits, model, plans, survey
from infill.processing_algorithms.scaffold.inputs import Choice, Input
from infill.processing_algorithms.scaffold.outputs import Destination

from .package import ROOT

PAGE = ROOT / "docs" / "algorithms.md"
_SHARED = {
    "data": survey.DATA,
    "model": model.MODEL,
    "vertical": model.DEPTH_SETTINGS,
    "constraint": plans.CONSTRAINTS,
    "analyte": limits.ANALYTES,
    "price": costs.BUDGET,
    "report": filing.FILING,
}
_KINDS = {
    "Count": "whole number",
    "Length": "metres",
    "Money": "number",
    "Amount": "number",
    "Column": "field",
    "Crs": "CRS",
    "Flag": "true or false",
    "Place": "x,y",
    "RasterLayer": "raster",
    "Map": "raster or polygon layer",
    "Maps": "rasters or polygon layers",
    "RasterOutput": "raster",
    "WrittenRaster": "raster",
    "Document": "file",
    "Report": "file",
}
_HEAD = """\
# Algorithms

<!-- Made by `make docs` from the code. Change the algorithm, not this page. -->

Run one as `qgis_process run infill:<id> -- NAME=value ...`, and repeat a name to give it several
layers. Parameters in bold are required. An output that is not named is not made.

Each meaning starts with the label that the dialog shows. Parameters that many algorithms share are
listed once, at the end, and an algorithm's own table repeats one only where it differs.
[Layers and tables](outputs.md) describes the fields.
"""


def _table(heading: str, rows: Iterable[tuple[str, ...]]) -> list[str]:
    cells = [heading.split(", "), ["---"] * len(heading.split(", ")), *rows]
    return ["", *("| " + " | ".join(row) + " |" for row in cells)]


def _kind(item: Any) -> str:
    name = type(item).__name__
    if isinstance(item, Choice):
        return ", ".join(item.words)
    if hasattr(item, "geometry"):
        return {"table": "table", "any": "layer"}.get(item.geometry, f"{item.geometry} layer")
    return _KINDS.get(name, name.lower())


def _parameter(item: Input) -> tuple[str, ...]:
    name = f"**`{item.name}`**" if item.needed else f"`{item.name}`"
    if item.instead:
        name += f", unless `{item.instead}`"
    default = f"{item.default:g}" if isinstance(item.default, float) else item.default
    return name, _kind(item), "" if default is None else str(default), f"{item.label}. {item.hint}"


def _parameters(inputs: Iterable[Input]) -> list[str]:
    return _table("Parameter, Takes, Default, Meaning", map(_parameter, inputs))


def _output(item: Any) -> tuple[str, ...]:
    if isinstance(item, Destination):
        name = f"**`{item.name}`**" if item.needed else f"`{item.name}`"
        return (
            name,
            _kind(item),
            f"{item.label}. {item.hint}" + (item.condition and f" It needs {item.condition}."),
        )
    kind = {bool: "true or false", str: "text"}.get(item.kind, "number")
    return (
        f"`{item.name}`",
        kind,
        f"{item.label}." + (f" Made with {' or '.join(item.beside)}." if item.beside else ""),
    )


def _entry(algorithm: Any) -> list[str]:
    """A shared parameter is repeated only where the algorithm gives it another meaning."""
    about, names = algorithm.about, {item.name for item in algorithm.inputs}
    shared = {title: group for title, group in _SHARED.items() if {p.name for p in group} <= names}
    lines = ["", f"### {about.id}", "", f"**{about.title}.** {about.summary}"]
    lines += ["", f"Use it when {about.when} {about.instead}", "", f"Method: {about.method}"]
    if shared:
        links = ", ".join(f"[{title}](#{title}-parameters)" for title in shared)
        lines += ["", f"It takes the shared {links} parameters."]
    listed = {_parameter(item) for group in shared.values() for item in group}
    if own := [item for item in algorithm.inputs if _parameter(item) not in listed]:
        lines += _parameters(own)
    return lines + _table("Output, Is, Meaning", map(_output, algorithm.outputs))


def reference() -> str:
    lines = [_HEAD.rstrip()]
    for group, title in GROUPS.items():
        lines += ["", f"## {title}"]
        for algorithm in (a for a in ALGORITHMS if a.about.group == group):
            lines += _entry(algorithm)
    for title, inputs in _SHARED.items():
        lines += ["", f"## {title.capitalize()} parameters", *_parameters(inputs)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
