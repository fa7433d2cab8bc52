"""The whole pack: its maps, legend and sheet under one heading, exported as a PDF."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsLayoutExporter, QgsPrintLayout, QgsProject
from qgis.PyQt import sip

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.labels import Box
from ...engine.progress import Progress
from ...engine.release import VERSION
from ...geodata.colours import INK
from ...geodata.files import unwritable
from ..scaffold.call import Call
from .backdrop import site_around
from .legend import COLUMN, Entry, draw_legend, entries_for, flowed
from .maps import STRIP, TICKS, draw_map, label_lines, label_sizes
from .paper import GREY, RULE, Page, Type
from .sheet import Sheet
from .views import View, needed_scale, plan_views
from .walk import Walk

Size = tuple[float, float]
#: In mm: what a printer may not reach, and the most that a legend takes from under a map.
_MARGIN, _LEGEND = 11.0, 48.0
_TITLE, _TEXT, _SMALL = Type(14, bold=True), Type(9), Type(7, colour=GREY)


def _export(layout: QgsPrintLayout, path: Path, located: bool) -> None:
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi, settings.exportMetadata, settings.appendGeoreference = 200, False, located
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    outcome = QgsLayoutExporter(layout).exportToPdf(str(path), settings)
    # Qt says nothing when the disk fills up.
    if outcome != QgsLayoutExporter.ExportResult.Success or b"%%EOF" not in path.read_bytes()[-64:]:
        raise unwritable(path.name, "QGIS could not finish the PDF")


class Pack:
    """The pages of one pack. ``values`` are the parameters', and ``paper`` is upright, in mm."""

    def __init__(self, call: Call, walk: Walk, values: dict[str, Any], paper: Size) -> None:
        self._call, self._walk, self._upright, self._wide = call, walk, paper, paper[::-1]
        title, site, author, date = (
            " ".join((values[name] or "").split())
            for name in ("TITLE", "SITE", "AUTHOR", "REPORT_DATE")
        )
        self.title, facts = title or "Field pack", {"Site": site, "Author": author, "Date": date}
        self._facts = "   ·   ".join(f"{name}: {text}" for name, text in facts.items() if text)
        self.pages: list[Page] = []

    def write(self, path: Path, layers: list[Any], progress: Progress) -> None:
        """Draw the pages over these layers, and export them. The layout never joins the project."""
        project = self._call.context.project() or QgsProject.instance()
        with QgsProject.blockDirtying(project):
            self._layout = QgsPrintLayout(project)
            try:
                self._layout.undoStack().blockCommands(True)
                maps = self._draw(layers, progress.part(0, 0.6))
                _export(self._layout, path, located=self._walk.north is not None)
                faults = {fault.message for item in maps for fault in item.renderingErrors()}
                for fault in sorted(faults):
                    self._call.warn(f"A layer may be missing from a map: {fault}")
                progress(1)
            finally:
                sip.delete(self._layout)

    def _draw(self, layers: list[Any], progress: Progress) -> list[Any]:
        """Draw every page, and return the layout's maps."""
        walk = self._walk
        entries = entries_for(walk, layers, several_maps=True)
        shown = np.array(site_around(walk, layers, self._call))
        size = min(
            (self._wide, self._upright),
            key=lambda size: needed_scale(shown, self._arranged(size, entries)[0]),
        )
        frame, key = self._arranged(size, entries)
        texts = label_lines(walk)
        views = plan_views(walk, label_sizes(texts), shown, frame, progress.part(0, 0.5))
        entries = entries_for(walk, layers, several_maps=len(views) > 1)
        maps, fitted = [], len(flowed(entries, key))
        for view in progress.part(0.5, 0.7).over(views):
            page = self._page(size, self._caption(view, len(views)))
            maps.append(draw_map(page, view, walk, texts, layers))
            draw_legend(page, entries, key)
            if fitted < len(entries):
                more = f"The legend continues on page {len(views) + 1}."
                page.text(more, key.left, key.bottom, _SMALL)
        self._layout.setReferenceMap(maps[0])
        while entries := entries[fitted:]:
            fitted = draw_legend(self._page(size, "Legend, continued"), entries, self._room(size))
        found = {walk.stops[at].place: view.number for view in views for at in view.labels}
        labelled = {stop.number: found[stop.place] for stop in walk.stops if stop.place in found}
        Sheet(walk, labelled, self._room(self._wide)).draw(self._sheet_page, progress.part(0.7, 1))
        for number, page in enumerate(self.pages, 1):
            self._foot(page, number)
        self._warn(labelled)
        return maps

    def _head(self, size: Size) -> list[tuple[list[str], Type]]:
        heading = ((self.title, _TITLE), (self._facts, _TEXT))
        return [(look.wrapped(text, size[0] - 2 * _MARGIN), look) for text, look in heading]

    def _footnote(self, size: Size) -> list[str]:
        walk = self._walk
        text = f"Coordinates are in {walk.crs_name}."
        if not walk.crs_name:
            text = "The plan has no CRS. Its coordinates are taken as metres on a local grid."
        elif walk.north is not None and not walk.in_wgs84:
            text += " Latitude and longitude are in WGS 84."
        return _SMALL.wrapped(f"{text} Made with Infill {VERSION}.", size[0] - 2 * _MARGIN - 30)

    def _room(self, size: Size) -> Box:
        """Return the box between the heading, with its line of caption, and the foot."""
        head = sum(len(lines) * look.leading for lines, look in self._head(size))
        if head > 40:
            raise InputError("TITLE, SITE and AUTHOR are too long to head a page. Shorten them.")
        foot = len(self._footnote(size)) * _SMALL.leading + 2.5
        return Box(_MARGIN, _MARGIN + head + 9.5, size[0] - _MARGIN, size[1] - _MARGIN - foot)

    def _arranged(self, size: Size, entries: list[Entry]) -> tuple[Box, Box]:
        """Return the map's place and the legend's, beside a wide map and under an upright one."""
        room = self._room(size)
        left, top, bottom = room.left + TICKS, room.top + TICKS - 1, room.bottom - 3
        if size == self._wide:
            key = Box(room.right - COLUMN, top, room.right, bottom)
            return Box(left, top, key.left - 4, room.bottom - STRIP), key
        for height in range(6, int(_LEGEND) + 1, 2):
            key = Box(left, bottom - height, room.right, bottom)
            if len(flowed(entries, key)) == len(entries):
                break
        return Box(left, top, room.right, key.top - STRIP), key

    def _caption(self, view: View, count: int) -> str:
        if view.parent is None:
            return (f"Map 1 of {count}: " if count > 1 else "") + self._walk.summary()
        return f"Map {view.number} of {count}: a closer look at its box on map {view.parent.number}"

    def _page(self, size: Size, caption: str) -> Page:
        self.pages.append(page := Page(self._layout, size))
        top = _MARGIN
        for lines, look in self._head(size):
            top = page.lines(lines, _MARGIN, top, look)
        page.line([(_MARGIN, top + 1.5), (size[0] - _MARGIN, top + 1.5)], INK, 0.3)
        page.text(caption, _MARGIN, top + 3.8, Type(9.5, bold=True))
        return page

    def _sheet_page(self) -> Page:
        page, room = self._page(self._wide, "Sheet, in walking order"), self._room(self._wide)
        for words, left, right in (("Sampled by", 165, 85), ("Checked by", 80, 0)):
            page.text(words, room.right - left, room.top - 5.4, _TEXT)
            ends = (room.right - left + _TEXT.width(words) + 2, room.right - right)
            page.line([(x, room.top - 2) for x in ends], RULE)
        return page

    def _foot(self, page: Page, number: int) -> None:
        top = self._room(page.size).bottom + 2.5
        page.lines(self._footnote(page.size), _MARGIN, top, _SMALL)
        words = f"Page {number} of {len(self.pages)}"
        page.text(words, page.size[0] - _MARGIN, top - 0.3, Type(8), 1)

    def _warn(self, labelled: dict[int, int]) -> None:
        warn = self._call.warn
        if bare := [f"'{stop.name}'" for stop in self._walk.stops if stop.number not in labelled]:
            warn(
                f"Some points lie too close together for a map to label them all. {listed(bare)} "
                "are on the sheet only. If they are one hole, give them one place."
            )
        written = set().union(*(page.characters for page in self.pages))
        if missing := sorted(c for c in written if ord(c) > 127 and not _TEXT.can_print(c)):
            warn(
                f"No font on this computer has {listed(missing)}, so the PDF shows boxes in their "
                "place. Install a font for that script, such as Noto Sans, and run again."
            )
