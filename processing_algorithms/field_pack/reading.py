"""From a layer of points to a walk. It needs the libraries, and runs in the worker's thread."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyproj import CRS, Geod

from ...engine.arrays import Array
from ...engine.checks import MOST_POINTS, listed
from ...engine.design.walk import walking_order
from ...engine.errors import InputError
from ...engine.lengths import Lengths
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted
from ...geodata.field_names import bare_name
from ...geodata.flags import NO, YES
from ...geodata.frame import Frame
from ...geodata.plan_layers import BOTTOM, LABORATORY, METHOD, PAIR, READING, TOP
from ...geodata.setting_out import setting_out_advice
from ..scaffold.plain import PlainLayer
from .walk import Leg, Stop, Task, Walk

_METHODS = {LABORATORY: "Laboratory", PAIR: "Laboratory and reading", READING: "Reading only"}
_FLAGS = {**dict.fromkeys(YES, True), **dict.fromkeys((*NO, ""), False)}
#: The most characters in a cell, so that any row fits on a page.
_LONGEST = 200
_UNITS = {"metre": "m", "foot": "ft", "US survey foot": "US ft", "degree": "°"}


@dataclass(frozen=True)
class Row:
    """A row of the parameter ``layer``, by its fields' names in lower case. Any may be missing."""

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


def _rows_of(name: str, layer: PlainLayer) -> list[Row]:
    fields = [field.lower() for field in layer.columns]
    rows = []
    for at, id_ in enumerate(layer.ids or []):
        cells = dict(zip(fields, (column[at] for column in layer.columns.values())))
        bare = {bare_name(field): cell for field, cell in cells.items()}
        rows.append(Row(name, id_, {**cells, **bare}))
    return rows


def _naming_field(rows: Sequence[Row], chosen: str | None) -> str | None:
    """Return the field of names: the ``chosen`` one, or else the first usual one that is filled."""
    if not chosen:
        return next((f for f in ("id", "name") if any(row.text(f) for row in rows)), None)
    if chosen.lower() not in rows[0].cells:
        raise InputError(
            f"{rows[0].layer} has no field '{chosen}'. Choose an ID_FIELD among: "
            f"{listed(list(rows[0].cells), 30)}."
        )
    return chosen


def _tasks_of(rows: Sequence[Row], lengths: Lengths) -> tuple[Task, ...]:
    """Return the samples to take in a hole, from the top down. Rows that say the same are one."""
    ordered = sorted(rows, key=lambda row: row.number(TOP) or 0)
    return tuple(dict.fromkeys(row.task(lengths) for row in ordered))


@dataclass
class _Place:
    """The rows with one name at one place. ``intervals`` are its rows of INTERVALS."""

    name: str
    xy: tuple[float, float]
    rows: list[Row] = field(default_factory=list)
    intervals: list[Row] = field(default_factory=list)

    @property
    def is_backup(self) -> bool:
        return all(row.is_backup for row in self.rows)


def read_walk(
    plan: PlainLayer,
    intervals: PlainLayer | None,
    id_field: str | None,
    length_unit: str,
    progress: Progress,
) -> Walk:
    log, rows = RunLog(), _rows_of("PLAN", plan)
    if not rows:
        raise InputError("PLAN has no points. Choose another layer, or select some of its points.")
    places = _places(plan, rows, _naming_field(rows, id_field), log)
    crs = None if plan.crs is None else CRS(plan.crs)
    coordinates = np.array([place.xy for place in places])
    frame = Frame.around(coordinates, crs, log, length_unit)
    points = frame.metres(coordinates)
    order = _order(places, points, progress, log)
    places, points = [places[at] for at in order], points[order]
    _name(places, log)
    if intervals is not None:
        _join(places, _rows_of("INTERVALS", intervals), id_field, log)
    elif any((row.number("samples") or 0) > 1 and row.text("drill_m") for row in rows):
        log.warn("The sheet says only how deep to drill. To list each sample, give INTERVALS.")
    flat = crs.sub_crs_list[0] if crs is not None and crs.is_compound else crs
    code = f" ({plan.crs})" if str(plan.crs).startswith("EPSG:") else ""
    unit = "metre" if flat is None else flat.axis_info[0].unit_name
    own_grid = frame.working is None or frame.working == flat
    return Walk(
        stops=_stops(places, points, frame),
        lengths=frame.lengths,
        crs_name="" if crs is None else crs.name + code,
        crs_unit=_UNITS.get(unit, unit),
        map_crs=plan.crs if own_grid else frame.wkt,
        map_unit=frame.unit,
        own_grid=own_grid,
        north=frame.north(points.mean(axis=0)),
        advice=setting_out_advice(frame, points),
    )


def _places(plan: PlainLayer, rows: list[Row], named_by: str | None, log: RunLog) -> list[_Place]:
    places: dict[tuple[str, tuple[float, float]], _Place] = {}
    nowhere = []
    for row, shape in zip(rows, PlainLayer({}, plan.shapes, None, plan.ids).as_table().geometry):
        if shape is not None and shape.geom_type not in ("Point", "MultiPoint"):
            raise InputError(f"PLAN takes points, and row {row.id} is none. Choose a point layer.")
        parts = [] if shape is None else getattr(shape, "geoms", [shape])
        found = [(part.x, part.y) for part in parts if math.isfinite(part.x + part.y)]
        name = row.text(named_by) if named_by else ""
        if not found:
            nowhere.append(f"'{name}'" if name else f"row {row.id}")
        for xy in found:
            places.setdefault((name, xy), _Place(name, xy)).rows.append(row)
    if not places:
        raise InputError("No row of PLAN has a place. Choose a layer of points.")
    if len(places) > MOST_POINTS:
        raise InputError(
            f"PLAN has {len(places):,} points, and the limit is {MOST_POINTS:,}. Select a part."
        )
    if nowhere:
        log.warn(f"PLAN: left out for want of a place: {listed(nowhere, 20)}.")
    if sum(len(place.rows) for place in places.values()) > len(places):
        log.note("PLAN: rows with the same name and the same place are one stop.")
    return list(places.values())


def _order(places: list[_Place], points: Array, progress: Progress, log: RunLog) -> Array:
    """Return the order of the walk: the plan's own, if it gives each place a turn of its own."""
    backup = np.array([place.is_backup for place in places])
    turns = np.array([place.rows[0].number("walk_order") for place in places], dtype=float)
    if np.isnan(turns).any() or len(set(turns)) < len(turns):
        if np.isnan(turns).all():
            log.note("PLAN has no 'walk_order', so a short walk is worked out.")
        else:
            log.warn("PLAN: 'walk_order' has gaps or repeats, so a new walk is worked out.")
        turns[~backup] = walking_order(points[~backup], progress)
        turns[backup] = walking_order(points[backup], progress.still)
    return np.lexsort((turns, backup))


def _name(places: list[_Place], log: RunLog) -> None:
    uses = Counter(place.name for place in places)
    if repeated := [f"'{name}'" for name, count in uses.items() if name and count > 1]:
        log.warn(
            f"PLAN has the same name at several places: {listed(repeated)}. Their samples could "
            "be confused, so rename them, or choose another ID_FIELD."
        )
    fresh = (name for n in itertools.count(1) if (name := f"P{n:03d}") not in uses)
    nameless = [place for place in places if not place.name]
    for place, name in zip(nameless, fresh):
        place.name = name
    if nameless:
        log.warn(
            f"PLAN has no name for {counted(len(nameless), 'point')}. The pack names them in "
            f"walking order from {nameless[0].name}, and the layer does not get those names. To "
            "use your own, choose the ID_FIELD."
        )


def _join(places: list[_Place], rows: list[Row], id_field: str | None, log: RunLog) -> None:
    if not any(row.text(TOP) for row in rows):
        raise InputError(
            f"INTERVALS has no depths in a field '{TOP}'. Give the plan's layer of samples to "
            "take, or leave it empty."
        )
    named_by = _naming_field(rows, id_field if (id_field or "").lower() in rows[0].cells else None)
    by_name: dict[str, list[Row]] = {}
    for row in rows:
        by_name.setdefault(row.text(named_by or "id"), []).append(row)
    for place in places:
        named = by_name.get(place.name, [])
        place.intervals = [row for row in named if _together(row, place.rows[0])]
        if named and not place.intervals:
            raise InputError(
                f"INTERVALS is of another plan: its '{place.name}' has other 'x' and 'y' than in "
                "PLAN. Give the two layers that one run made."
            )
    bare = [f"'{place.name}'" for place in places if not place.intervals]
    if len(bare) == len(places):
        raise InputError("No id in INTERVALS is one of PLAN's. Give the layers that one run made.")
    if bare:
        log.warn(f"INTERVALS has no samples for {listed(bare, 20)}.")
    if others := len(rows) - sum(len(place.intervals) for place in places):
        log.note(f"INTERVALS: left out, as their holes are not in PLAN: {counted(others, 'row')}.")


def _together(interval: Row, hole: Row) -> bool:
    """Return whether both rows lie at one place. An id is not enough, as plans repeat N001."""
    pairs = [(interval.number(axis), hole.number(axis)) for axis in "xy"]
    return all(a is None or b is None or math.isclose(a, b, rel_tol=1e-7) for a, b in pairs)


def _stops(places: list[_Place], points: Array, frame: Frame) -> tuple[Stop, ...]:
    degrees, earth = frame.degrees(points), Geod(ellps="WGS84")
    located = bool(np.isfinite(degrees).all())
    spares = [at for at, place in enumerate(places) if place.is_backup]
    by_rank = sorted(spares, key=lambda at: places[at].rows[0].number("rank") or 0)
    turns = {at: turn for turn, at in enumerate(by_rank, 1)}
    planned = points[: len(places) - len(spares)]

    def leg(end: int) -> Leg | None:
        if end == 0 or not len(planned):
            return None
        start = int(np.hypot(*(planned - points[end]).T).argmin()) if end in turns else end - 1
        east, north = points[end] - points[start]
        if located:
            bearing = earth.inv(*degrees[start].tolist(), *degrees[end].tolist())[0]
        else:
            bearing = math.degrees(math.atan2(east, north))
        return Leg(places[start].name, start + 1, math.hypot(east, north), bearing % 360)

    return tuple(
        Stop(
            number=at + 1,
            name=place.name,
            place=tuple(points[at].tolist()),
            coordinates=place.xy,
            degrees=tuple(degrees[at].tolist()) if located else None,
            turn=turns.get(at, 0),
            leg=leg(at),
            tasks=_tasks_of(place.intervals or place.rows, frame.lengths),
        )
        for at, place in enumerate(places)
    )
