"""The map of a site that most reports hold, and with depth its slices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.domain.locality import highest_in_each
from ...engine.domain.locations import Locations
from ...engine.model.samples import place_numbers
from ...engine.wording import shown
from ...geodata.colours import DECISIONS, class_colour
from ...geodata.intervals import within
from ...geodata.rasters import Raster
from ..reports.figures import COLOURS, RED
from ..reports.map_colours import draw_band, draw_key, swatch
from ..reports.map_sheet import MapSheet, Marks
from ..site.site import Site
from .blocks import Picture

_MOST_SLICES, _WORST_VALUES = 12, 12
#: Those that show on every ramp.
NEW_COLOURS = tuple(COLOURS[at] for at in (5, 3, 2, 4, 0))
#: For each layer, the polygons of each decision.
Decided = Sequence[Mapping[str, Sequence[BaseGeometry]]]


def new_marks(points: Mapping[str, Array], labels: Mapping[str, Sequence[str]]) -> list[Marks]:
    """Each set of points in a look of its own, with any labels under the same name."""
    looks = zip(cycle(NEW_COLOURS), cycle("^svP*X"))
    return [
        Marks(name, xy, *look, 7.5, labels.get(name, ()), True)
        for (name, xy), look in zip(points.items(), looks)
    ]


@dataclass(frozen=True)
class SiteMap:
    """The area and its samples, of which those beyond the ``limit`` stand out.

    With more places than ``crowded``, only the worst results are written, or they would hide the
    map.
    """

    site: Site
    limit: Limit | None = None
    keep_out: MultiPolygon | None = None
    crowded: int = 60

    def of(self, caption: str, backdrop: Raster | Decided, values: bool = True) -> Picture:
        """The one map of a flat site, or the slices of one with depth."""
        if self.site.depths:
            return self.slices(caption, backdrop, values=values)
        return self.plan(caption, backdrop, values=values)

    def plan(
        self,
        caption: str,
        backdrop: Raster | Decided | None = None,
        marks: Sequence[Marks] = (),
        section: Array | None = None,
        values: bool = True,
    ) -> Picture:
        """From above. ``section`` is the path of one, and ``values`` writes the results."""
        site = self.site
        shown_too = np.vstack([np.reshape(site.area.bounds, (2, 2)), *(m.xy for m in marks)])
        sheet = MapSheet.of(site.frame, [*shown_too.min(axis=0), *shown_too.max(axis=0)])
        panel = sheet.axes[0]
        self._draw_ground(sheet, backdrop, [0])
        if section is not None:
            sheet.name("Section", *panel.plot(*section.T, color=COLOURS[3], linestyle="--"))
            marks = [*marks, Marks("", section[[0, -1]], COLOURS[3], "s", 3, "AB", True)]
        for layer in site.readings:
            read = layer.points[layer.measured]
            sheet.mark(panel, Marks("Readings", read, "#b0b0b0", size=2, slight=True))
        for each in (*self._samples(np.arange(len(site.samples)), values), *marks):
            sheet.mark(panel, each)
        return sheet.picture(caption + self._of_values(values))

    def slices(
        self,
        caption: str,
        backdrop: Raster | Decided,
        new: Locations | None = None,
        values: bool = True,
    ) -> Picture:
        """A small map of each layer, with the samples that it holds and any ``new`` ones."""
        site, names = self.site, self.site.layer_names
        drawn = np.unique(np.rint(np.linspace(0, len(names) - 1, _MOST_SLICES))).astype(int)
        if len(drawn) < len(names):
            caption += f" These are {len(drawn)} of the {len(names)} layers."
        sheet = MapSheet.of(site.frame, site.area.bounds, [names[layer] for layer in drawn])
        self._draw_ground(sheet, backdrop, drawn)
        small = replace(self, crowded=0)
        for panel, layer in zip(sheet.axes, drawn):
            rows = np.flatnonzero(within(site.intervals, site.depths[layer : layer + 2]))
            for each in small._samples(rows, values):
                sheet.mark(panel, each)
            if new is not None:
                taken = new.xy[new.depth == site.grid.middles[layer]]
                sheet.mark(panel, *new_marks({"To take": taken}, {}))
        return sheet.picture(caption + small._of_values(values))

    def _draw_ground(
        self, sheet: MapSheet, backdrop: Raster | Decided | None, layers: Sequence[int]
    ) -> None:
        image = None
        for panel, layer in zip(sheet.axes, layers):
            edge = sheet.outline(panel, [self.site.area])
            if isinstance(backdrop, Raster):
                values = backdrop.values[layer] if backdrop.depths else backdrop.values
                image = draw_band(panel, self.site.grid, backdrop, values)
                image.set_clip_path(edge)
            elif backdrop is not None:
                for word, colour in DECISIONS.items():  # The worst is drawn last.
                    sheet.name(word.capitalize(), swatch(colour))
                    sheet.fill(panel, backdrop[layer][word], "", facecolor=colour, linewidth=0)
            sheet.exclusions(panel, self.keep_out)
        if isinstance(backdrop, Raster) and np.isfinite(backdrop.values).any():
            _explain(sheet, image, backdrop)

    def _samples(self, rows: Array, values: bool) -> list[Marks]:
        """Each place with its worst result, the worst first."""
        site, samples = self.site, self.site.samples
        if len(rows) == 0:
            return []
        if site.derived is not None:  # A map shows what was measured, and nothing that is imputed.
            ratios = site.ratios
            made = ratios.summed() if site.derived.rule == "sum" else ratios.worst(site.direction)
            own = ~np.isnan(made.values)
            values_shown = np.where(own, made.values, samples.values)
            samples = replace(
                samples,
                values=values_shown,
                censored=np.where(own, made.censored, samples.censored),
            )
        exceeds = samples.exceeding(self.limit) if self.limit else np.zeros(len(samples), bool)
        badness = np.argsort(
            np.lexsort((site.direction.sign * samples.values, ~samples.censored, exceeds))
        )
        rows = rows[highest_in_each(place_numbers(samples.points.xy[rows]), badness[rows])]
        rows = rows[np.argsort(-badness[rows])]

        def marks(name: str, own: Array, written: int, **look: Any) -> Marks:
            texts = [
                "<" * bool(samples.censored[row]) + shown(samples.values[row], 3)
                for row in own[:written]
            ]
            return Marks(name, samples.points.xy[own], labels=texts, **look)

        written = values * (len(rows) if len(rows) <= self.crowded else _WORST_VALUES)
        found = [marks("Samples", rows[~exceeds[rows]], max(written - exceeds[rows].sum(), 0))]
        if self.limit is not None:
            look = {"colour": RED, "marker": "D", "size": 4.5, "ink": RED, "leading": True}
            name = "Exceeds" if site.derived else f"Result {site.beyond(self.limit)}"
            found.append(marks(name, rows[exceeds[rows]], written, **look))
        return found

    def _of_values(self, values: bool) -> str:
        site = self.site
        if not values or len(site.samples) == 0:
            return ""
        crowded = site.samples.hole_count > self.crowded
        which = "the worst results" if crowded else "results"
        unit = (
            ", as multiples of the limit" if site.derived else f" in {site.unit}" * bool(site.unit)
        )
        each = ", each its hole's worst there" * bool(site.depths)
        return f" Numbers are {which}{unit}{each}, where there is room."


def _explain(sheet: MapSheet, image: Any, raster: Raster) -> None:
    if not raster.classes:
        draw_key(image, sheet.axes, raster)
    for at, (_, name) in enumerate(sorted((raster.classes or {}).items())):
        sheet.name(name[:24], swatch(class_colour(at)))
