"""The sheet: a row for each sample in walking order, with room to write in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable, NamedTuple

from ...engine.labels import Box
from ...engine.progress import Progress
from ...geodata.colours import INK
from .paper import GREY, RULE, VERMILION, Page, Type
from .walk import Stop, Task, Walk

#: In mm: inside a cell, the lowest row that a hand can write in, and the least room for notes.
_PADDING, _LOWEST, _NOTES = 1.3, 9.0, 45.0
_PLAIN, _BOLD, _SMALL = Type(8), Type(8.5, bold=True), Type(7.5, bold=True)
_BACKUPS = (
    "Backups: only if a planned point cannot be sampled. Use them in the order of their numbers."
)


@dataclass
class _Column:
    """A column. Its ``cell`` words a stop, or with ``each`` a sample; with none it stays empty."""

    heading: str
    cell: Callable[..., str] | None = None
    each: bool = False
    look: Type = _PLAIN
    width: float = 0.0


class _Row(NamedTuple):
    """A row, as each cell's lines. One that ``opens`` starts a stop, or resumes it overleaf."""

    cells: list[list[str]]
    height: float
    opens: bool


class Sheet:
    """The table of stops. ``maps`` numbers the map that labels each, by the stop's own number."""

    def __init__(self, walk: Walk, maps: Mapping[int, int], room: Box) -> None:
        self._walk, self._room = walk, room
        self._columns = _columns(walk, maps)
        self._size_columns()

    def draw(self, new_page: Callable[[], Page], progress: Progress) -> None:
        page, banded = new_page(), False
        top = start = self._headings(page)
        for stop in progress.over(self._walk.stops):
            rows = [self._row(stop, task, at == 0) for at, task in enumerate(stop.tasks)]
            band = 6.0 if stop.turn and not banded else 0.0
            whole = band + sum(row.height for row in rows)
            # A hole stays on one page, unless it is longer than any.
            needed = whole if start + whole + 6 <= self._room.bottom else band + rows[0].height
            for task, row in zip(stop.tasks, rows):
                if top + max(needed, row.height) > self._room.bottom and top > start:
                    self._rule(page, top)
                    page, banded = new_page(), False
                    top, row = self._headings(page), self._row(stop, task, True)
                if stop.turn and not banded:
                    top, banded = self._band(page, top), True
                top, needed = self._draw_row(page, row, top, stop), 0
        self._rule(page, top)

    def _size_columns(self) -> None:
        """Fit each column to its text, then wrap the widest until there is room for notes."""
        stops, columns = self._walk.stops, self._columns
        tasks = [task for stop in stops for task in stop.tasks]
        for column in columns:
            texts = set(map(column.cell, tasks if column.each else stops)) if column.cell else ()
            widths = [_SMALL.width(column.heading), *map(column.look.width, texts)]
            column.width = max(column.width, min(max(widths), 55) + 2 * _PADDING + 0.1)
        *given, notes = columns
        wordy = [column for column in given if column.each or column.look is _BOLD]
        while (spare := self._room.width - sum(column.width for column in given)) < _NOTES:
            widest = max(wordy, key=lambda column: column.width)
            if widest.width < (22 if spare > 25 else 16):
                break
            widest.width -= 1
        ease = min(max(spare - 2 * _NOTES, 0) / len(given), 4)
        for column in given:
            column.width += ease
        notes.width = spare - ease * len(given)

    def _row(self, stop: Stop, task: Task, opens: bool) -> _Row:
        cells = []
        for column in self._columns:
            filled = column.cell is not None and (column.each or opens)
            text = column.cell(task if column.each else stop) if column.cell and filled else ""
            cells.append(column.look.wrapped(text, column.width - 2 * _PADDING))
        tallest = max(len(c) * column.look.leading for c, column in zip(cells, self._columns))
        return _Row(cells, max(tallest + 2, _LOWEST), opens)

    def _headings(self, page: Page) -> float:
        room, look = self._room, _SMALL
        if advice := self._walk.advice:
            lines = _BOLD.wrapped(advice, room.width)
            room = room._replace(top=page.lines(lines, room.left, room.top, _BOLD) + 1.5)
        cells = [look.wrapped(c.heading, c.width - 2 * _PADDING) for c in self._columns]
        bottom, left = room.top + max(map(len, cells)) * look.leading + 2.5, room.left
        for column, lines in zip(self._columns, cells):
            page.box(Box(left, room.top, left + column.width, bottom), RULE, 0.15, "#e9ecef")
            page.lines(lines, left + _PADDING, room.top + 1.3, look)
            left += column.width
        return bottom

    def _band(self, page: Page, top: float) -> float:
        page.box(Box(self._room.left, top, self._room.right, top + 6), INK, 0.25, "#fbe9dc")
        page.text(_BACKUPS, self._room.left + _PADDING, top + 1.4, Type(8, True, VERMILION))
        return top + 6

    def _draw_row(self, page: Page, row: _Row, top: float, stop: Stop) -> float:
        left, bottom = self._room.left, top + row.height
        for column, lines in zip(self._columns, row.cells):
            look, right = column.look, left + column.width
            if column.each or column.cell is None:
                page.box(Box(left, top, right, bottom), RULE, 0.15)
            else:
                page.line([(left, top), (left, bottom)], RULE, 0.15)
            if stop.turn and column is self._columns[0]:
                look = Type(look.size, colour=VERMILION)
            page.lines(
                lines, left + _PADDING, top + (row.height - len(lines) * look.leading) / 2, look
            )
            left = right
        if row.opens:
            self._rule(page, top)
        return bottom

    def _rule(self, page: Page, level: float) -> None:
        page.line([(self._room.left, level), (self._room.right, level)], GREY, 0.25)


def _columns(walk: Walk, maps: Mapping[int, int]) -> list[_Column]:
    stops, digits = walk.stops, 6 if walk.crs_unit in ("°", "grad") else 2
    tasks = [task for stop in stops for task in stop.tasks]

    def number(stop: Stop) -> str:
        return f"Backup {stop.turn}" if stop.turn else str(stop.number)

    def coordinates(stop: Stop) -> str:
        return "\n".join(f"{value:.{digits}f}" for value in stop.coordinates)

    def degrees(stop: Stop) -> str:
        return "\n".join(f"{value:.6f}" for value in reversed(stop.degrees or ()))

    def leg(stop: Stop) -> str:
        if stop.leg is None:
            return "" if stop.turn else "Start"
        text = walk.distance(stop.leg.distance)
        if stop.leg.distance >= 0.05:
            text += f" at {round(stop.leg.bearing) % 360:03d}°"
        start = stop.leg.name if len(stop.leg.name) <= 12 else f"stop {stop.leg.number}"
        return f"{text}\nfrom {start}" if stop.turn else text

    north = "grid" if walk.north is None else "true"
    offered = [
        (True, _Column("Stop", number)),
        (True, _Column("Id", lambda stop: stop.name, look=_BOLD)),
        (max(maps.values(), default=1) > 1, _Column("Map", lambda s: str(maps.get(s.number, "–")))),
        (not walk.in_wgs84, _Column(f"X ({walk.crs_unit})\nY ({walk.crs_unit})", coordinates)),
        (stops[0].degrees is not None, _Column("Latitude\nLongitude", degrees)),
        (len(stops) > 1, _Column(f"From previous\n({north} bearing)", leg)),
        (any(task.label for task in tasks), _Column("Sample", lambda t: t.label, each=True)),
        (any(t.depth for t in tasks), _Column("Planned\ndepth", lambda t: t.depth, each=True)),
        (any(task.method for task in tasks), _Column("Method", lambda t: t.method, each=True)),
        (any("reading" in task.method.lower() for task in tasks), _Column("Reading", width=16)),
        (True, _Column(f"Depth taken\n({walk.lengths.length.name})", width=20)),
        (True, _Column("Date, time", width=24)),
        (True, _Column("Notes")),
    ]
    return [column for wanted, column in offered if wanted]
