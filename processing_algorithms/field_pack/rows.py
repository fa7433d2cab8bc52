"""What the rows of a plan, or of its intervals, tell a crew. Any of the fields may be missing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.lengths import Lengths
from ...engine.wording import counted
from ...geodata.field_names import bare_name
from ...geodata.flags import NO, YES
from ...geodata.plan_layers import BOTTOM, LABORATORY, METHOD, PAIR, READING, TOP
from ..scaffold.plain import PlainLayer
from .walk import Task

_METHODS = {LABORATORY: "Laboratory", PAIR: "Laboratory and reading", READING: "Reading only"}
_FLAGS = {**dict.fromkeys(YES, True), **dict.fromkeys((*NO, ""), False)}
#: The most characters in a cell, so that any row fits on a page.
_LONGEST = 200


@dataclass(frozen=True)
class Row:
    """A row of the parameter ``layer``. Its ``cells`` are by their fields' names in lower case."""

    layer: str
    id: int
    cells: dict[str, Any]

    def text(self, field: str) -> str:
        cell = self.cells.get(field.lower())
        if isinstance(cell, float):
            cell = None if math.isnan(cell) else int(cell) if cell.is_integer() else cell
        text = "" if cell is None else " ".join(str(cell).split())
        if len(text) > _LONGEST:
            raise self._fault(field, f"over {_LONGEST} characters", "Shorten it")
        return text

    def number(self, field: str) -> float | None:
        if not (text := self.text(field)):
            return None
        try:
            if math.isfinite(number := float(text)):
                return number
        except ValueError:
            pass
        raise self._fault(field, f"'{text}'", "Give a number with a decimal point, or empty it")

    @property
    def is_backup(self) -> bool:
        if (text := self.text("backup")).lower() not in _FLAGS:
            raise self._fault("backup", f"'{text}'", "Give 1 for a backup, and otherwise 0")
        return _FLAGS[text.lower()]

    def task(self, lengths: Lengths) -> Task:
        method = self.text(METHOD)
        if self.text("increment") and self.text("zone"):
            method = f"Mix into {self.text('zone')}"
        top, bottom, drill = self.number(TOP), self.number(BOTTOM), self.number("drill_m")
        if top is not None:
            depth = lengths.interval(top, top if bottom is None else bottom)
        elif (end := drill if bottom is None else bottom) is not None:
            count = self.number("samples")
            depth = f"To {lengths.length(end)}"
            depth += f", {counted(int(count), 'sample')}" if count else ""
        else:
            depth = ""
        return Task(self.text("sample"), depth, _METHODS.get(method, method))

    def _fault(self, field: str, holds: str, remedy: str) -> InputError:
        own = self.cells.get("id")
        where = f"in row {self.id}" if own is None or field == "id" else f"for '{own}'"
        return InputError(f"{self.layer}: '{field}' holds {holds} {where}. {remedy}.")


def rows_of(name: str, layer: PlainLayer) -> list[Row]:
    fields = [field.lower() for field in layer.columns]
    rows = []
    for at, id_ in enumerate(layer.ids or []):
        cells = dict(zip(fields, (column[at] for column in layer.columns.values())))
        bare = {bare_name(field): cell for field, cell in cells.items()}
        rows.append(Row(name, id_, {**cells, **bare}))
    return rows


def naming_field(rows: Sequence[Row], chosen: str | None) -> str | None:
    """Return the field of names: the ``chosen`` one, or else the first usual one that is filled."""
    if not chosen:
        return next((f for f in ("id", "name") if any(row.text(f) for row in rows)), None)
    if chosen.lower() not in rows[0].cells:
        raise InputError(
            f"{rows[0].layer} has no field '{chosen}'. Choose an ID_FIELD among: "
            f"{listed(list(rows[0].cells), 30)}."
        )
    return chosen


def tasks_of(rows: Sequence[Row], lengths: Lengths) -> tuple[Task, ...]:
    """Return the samples to take in a hole, from the top down. Rows that say the same are one."""
    ordered = sorted(rows, key=lambda row: row.number(TOP) or 0)
    return tuple(dict.fromkeys(row.task(lengths) for row in ordered))
