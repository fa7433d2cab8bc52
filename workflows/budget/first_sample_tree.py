"""The decision tree of a plan's first sample, as a table, points and figures for the field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.decision.outlook import ResultClasses
from ...engine.decision.tree import Branch, DecisionTree
from ...engine.wording import percent, shown, typed
from ...geodata.colours import INK
from ..findings.blocks import Block, Table
from ..findings.charts import ORANGE, Axis, Chart, Colour, Guide, Layer, Line, Panel, Span
from ..findings.maps import new_marks
from ..findings.site_map import SiteMap
from ..planning.point_table import coordinates
from ..site.site import Site

_SHADES = {"accept": "#e3f1e9", "sample": "#fdf3d7", "mitigate": "#f9e0dc"}
_CHANCE = Axis("Chance of an excursion (%)", (0, 102))
_WIDER = (
    "Even a very mild result raises the chance here. It would show that the ground varies more "
    "than was thought."
)


@dataclass(frozen=True)
class FirstSampleTree:
    """What to do once the sample ``name`` at ``xy`` has its result.

    Attributes:
        seconds: (places, 2) where each of the tree's places lies.
        planned: Each one's id if it is a point of the plan, and else None.
    """

    site: Site
    limit: Limit
    tree: DecisionTree
    name: str
    xy: Array
    seconds: Array
    planned: list[str | None]

    @cached_property
    def ids(self) -> dict[int, str]:
        """The id of each place that some result sends the crew to, by its number."""
        used = sorted({branch.place for branch in self.tree.branches if branch.place is not None})
        letters = iter(ascii_uppercase)
        return {at: self.planned[at] or f"{self.name}{next(letters)}" for at in used}

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        site, ids = self.site, self.ids
        return site.plan_layer(self.seconds[list(ids)], list(ids.values()), {}, site.progress)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each band of the first result. docs/costs.md has the fields."""
        places = self.points.set_index("id")[["x", "y", "latitude", "longitude"]]
        rows = [
            {
                "first": self.name,
                "over": branch.low if np.isfinite(branch.low) else np.nan,
                "up_to": branch.high if np.isfinite(branch.high) else np.nan,
                "result_chance": branch.chance,
                "excursion_chance": branch.excursion_chance,
                "action": branch.action,
                "expected_cost": branch.cost,
                "accept_cost": branch.costs.failure * branch.excursion_chance,
                "mitigate_cost": float(branch.costs.mitigation),
                "sampling_cost": branch.sampling_cost,
                "mitigate_beyond": branch.mitigating_level(self.limit.direction),
                "next": None if branch.place is None else self.ids[branch.place],
            }
            for branch in self.tree.branches
        ]
        table = pd.DataFrame(rows).astype({"next": object})
        return table.assign(**{name: table["next"].map(places[name]) for name in places})

    def blocks(self) -> list[Block | None]:
        words, branches, rows = self.site.words, self.tree.branches, []
        for branch in branches:
            both = percent(branch.chance), percent(branch.excursion_chance)
            rows.append((_band(branch), *both, self._advice(branch), words.money(branch.cost)))
        result = words.with_unit(f"Result at {self.name}")
        headings = "How likely", "Chance of an excursion", "What to do", "Expected cost from there"
        chances = [branch.excursion_chance for branch in branches]
        mildest = self.limit.direction.choose(chances[0], chances[-1])
        blocks: list[Block | None] = [
            f"Where results come back while the crew is on site, sample {self.name} first, and "
            "look its result up here. After a second result, run this again with both.",
            Table((result, *headings), rows),
            f"These chances come from {self.tree.realisations:,} simulated sites of their own, so "
            "their mean can lie a few points from the chance above. Each row's advice is for a "
            "typical result in it.",
            _WIDER if mildest > min(chances) + 0.02 else None,
            self._first_chart(Axis(result, _span(self.tree.first, self.limit), ticks=6)),
        ]
        if not self.ids:
            return blocks
        first, second = "First sample", "Second sample, by the first"
        points = {first: self.xy[None], second: self.seconds[list(self.ids)]}
        marks = new_marks(points, {first: [self.name], second: list(self.ids.values())})
        caption = "Where the first result can send the crew."
        drawn = SiteMap(self.site, self.limit).plan(caption, None, marks, values=False)
        listed = coordinates(self.points, self.site.domain.frame)
        return [*blocks, drawn, *listed, self._second_chart()]

    def _advice(self, branch: Branch) -> str:
        if branch.place is None:
            return branch.action.capitalize()
        advice, direction = f"Sample {self.ids[branch.place]}", self.limit.direction
        if branch.goes_on:
            return f"{advice}, the first of about {branch.ahead.samples:,} more"
        if np.isnan(level := branch.mitigating_level(direction)):
            return advice
        return f"{advice}, and mitigate if it is {direction} {shown(level, 3)}"

    def _first_chart(self, results: Axis) -> Chart:
        """Return the paper's Figures 6b and 3."""
        branches, prices = self.tree.branches, self.tree.branches[0].costs
        ends = np.clip([(b.low, b.high) for b in branches], *results.limits)
        chances: list[Layer] = [_curve(self.tree.first, "", INK)]
        chances.append(Guide(y=100 * prices.mitigation / prices.failure, dashed=True))
        for (low, high), branch in zip(ends, branches):
            chances.append(Span(low, high, branch.action.capitalize(), _SHADES[branch.action]))
        middles, now = ends.mean(axis=1), np.array([b.deciding_cost for b in branches])
        costs = [Line(middles, now, "Decide now", INK)]
        for place, name in self.ids.items():
            savings = [b.savings[place] if b.seconds else np.nan for b in branches]
            costs.append(Line(middles, now - savings, f"Sample {name}", place, marked=True))
        ahead = [b.ahead.saving if b.ahead.samples else np.nan for b in branches]
        if not np.isnan(ahead).all():
            costs.append(Line(middles, now - ahead, "Go on with the plan", ORANGE, dashed=True))
        cost = self.site.words.with_currency("Expected cost")
        return Chart(
            "Left: what the first result means. Above the dashed line, mitigating is cheaper than "
            "accepting. Right: the cost of each choice after it, with the further samples' price.",
            [Panel(chances, results, _CHANCE), Panel(costs, results, cost)],
        )

    def _second_chart(self) -> Chart:
        """Return the paper's Figure 7."""
        first, *rest = (branch for branch in self.tree.branches if branch.place is not None)
        label, panels = self.site.words.with_unit("Second result"), []
        for branch in (first, *rest[-1:]):
            curves = [_curve(branch.seconds[at], name, at) for at, name in self.ids.items()]
            spans = np.array([_span(classes, self.limit) for classes in branch.seconds])
            results = Axis(label, (spans.min(), spans.max()), ticks=6)
            title = f"If {self.name} is {_band(branch).lower()}"
            panels.append(Panel(curves, results, _CHANCE, title))
        return Chart("What a second result would mean, at each of the places.", panels, 3)


def _band(branch: Branch) -> str:
    low, high = np.isfinite([branch.low, branch.high])
    if low and high:
        return f"{typed(branch.low)} to {typed(branch.high)}"
    return f"Over {typed(branch.low)}" if low else f"Up to {typed(branch.high)}"


def _curve(classes: ResultClasses, name: str, colour: Colour) -> Line:
    """Return the percent chance of an excursion, at the middle of each class with two edges."""
    middles = (classes.edges[1:] + classes.edges[:-1]) / 2
    return Line(middles, 100 * classes.excursion_chances[1:-1], name, colour)


def _span(classes: ResultClasses, limit: Limit) -> tuple[float, float]:
    """Return the range of the likely results, but of few of those that exceed."""
    ends = np.interp([0.002, 0.998], np.cumsum(classes.chances)[:-1], classes.edges)
    if (excess := limit.excess(ends)).min() < 0 < excess.max():
        ends = limit.threshold + limit.direction.oriented(np.minimum(excess, -0.15 * excess.min()))
    return float(ends[0]), float(max(ends[1], ends[0] + 1e-9 * (abs(ends[0]) + 1)))
