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
from ..findings.blocks import Block, Picture, Table
from ..findings.maps import new_marks
from ..findings.site_map import SiteMap
from ..planning.point_table import coordinates
from ..reports.figures import COLOURS, legend_label, panels, picture, plain, style, x_ticks
from ..site.site import Site

_SHADES = {"accept": "#e3f1e9", "sample": "#fdf3d7", "mitigate": "#f9e0dc"}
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
        """Of the places that are used."""
        letters = iter(ascii_uppercase)
        return {at: self.planned[at] or f"{self.name}{next(letters)}" for at in self.used}

    @cached_property
    def used(self) -> list[int]:
        return sorted({branch.place for branch in self.tree.branches if branch.place is not None})

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """The places that some result sends the crew to."""
        site, ids = self.site, list(self.ids.values())
        return site.plan_layer(self.seconds[self.used], ids, {}, site.progress)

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

    def blocks(self) -> list[Block]:
        site, money = self.site, self.site.money
        rows = [
            (
                _band(branch),
                percent(branch.chance),
                percent(branch.excursion_chance),
                self._advice(branch),
                money(branch.cost),
            )
            for branch in self.tree.branches
        ]
        headings = (
            site.with_unit(f"Result at {self.name}"),
            "How likely",
            "Chance of an excursion",
            "What to do",
            "Expected cost from there",
        )
        blocks: list[Block] = [
            f"Where results come back while the crew is on site, sample {self.name} first, and "
            "look its result up here. After a second result, run this again with both.",
            Table(headings, rows),
            f"These chances come from {self.tree.realisations:,} simulated sites of their own, so "
            "their mean can lie a few points from the chance above. Each row's advice is for a "
            "typical result in it.",
            *[_WIDER] * self._mildest_alarms,
            self._figure(),
        ]
        if not self.used:
            return blocks
        points = {
            "First sample": self.xy[None],
            "Second sample, by the first": self.seconds[self.used],
        }
        labels = dict(zip(points, ([self.name], list(self.points["id"]))))
        drawn = SiteMap(site, self.limit).plan(
            "Where the first result can send the crew.",
            None,
            new_marks(points, labels),
            values=False,
        )
        return [*blocks, drawn, *coordinates(self.points, site.frame), self._second_figure()]

    @property
    def _mildest_alarms(self) -> bool:
        chances = [branch.excursion_chance for branch in self.tree.branches]
        mildest = chances[0] if self.limit.direction.sign > 0 else chances[-1]
        return mildest > min(chances) + 0.02

    def _advice(self, branch: Branch) -> str:
        if branch.place is None:
            return branch.action.capitalize()
        advice, level = (
            f"Sample {self.ids[branch.place]}",
            branch.mitigating_level(self.limit.direction),
        )
        if branch.goes_on:
            return f"{advice}, the first of about {branch.ahead.samples:,} more"
        if np.isnan(level):
            return advice
        return f"{advice}, and mitigate if it is {self.limit.direction} {shown(level, 3)}"

    def _figure(self) -> Picture:
        """The paper's Figures 6b and 3."""
        (chances, costs), branches = panels(2), self.tree.branches
        first = self.tree.first
        span = _span(first, self.limit)
        chances.plot(*_curve(first), color=INK)
        prices, ends = branches[0].costs, np.clip([(b.low, b.high) for b in branches], *span)
        chances.axhline(100 * prices.mitigation / prices.failure, color="grey", linestyle="--")
        for action, shade in _SHADES.items():
            for at, own in enumerate(e for e, b in zip(ends, branches) if b.action == action):
                label = "_" * bool(at) + action.capitalize()
                chances.axvspan(*own, color=shade, zorder=0, linewidth=0, label=label)
        middles = ends.mean(axis=1)
        costs.plot(middles, [b.deciding_cost for b in branches], color=INK, label="Decide now")
        for place, name in self.ids.items():
            own = [b.deciding_cost - b.savings[place] if b.seconds else np.nan for b in branches]
            costs.plot(middles, own, label=legend_label(f"Sample {name}"), **style(place))
        ahead = [b.deciding_cost - b.ahead.saving if b.ahead.samples else np.nan for b in branches]
        if not np.isnan(ahead).all():
            costs.plot(
                middles, ahead, color=COLOURS[4], linestyle="--", label="Go on with the plan"
            )
        chances.set(ylabel="Chance of an excursion (%)", ylim=(0, 102))
        costs.set(ylabel=plain(self.site.with_currency("Expected cost")))
        for panel in (chances, costs):
            panel.set(xlabel=plain(self.site.with_unit(f"Result at {self.name}")), xlim=span)
            panel.legend(fontsize=8)
            x_ticks(panel, 6, False)
        return picture(
            chances,
            "Left: what the first result means. Above the dashed line, mitigating is cheaper than "
            "accepting. Right: the cost of each choice after it, with the further samples' price.",
        )

    def _second_figure(self) -> Picture:
        """The paper's Figure 7."""
        sampling = [branch for branch in self.tree.branches if branch.place is not None]
        ends = [sampling[0], sampling[-1]] if len(sampling) > 1 else sampling
        axes = panels(len(ends), 3)
        for panel, branch in zip(axes, ends):
            for place, name in self.ids.items():
                look = {"color": COLOURS[place], "label": legend_label(name)}
                panel.plot(*_curve(branch.seconds[place]), **look)
            spans = np.array([_span(classes, self.limit) for classes in branch.seconds])
            panel.set(xlim=(spans.min(), spans.max()), ylim=(0, 102))
            panel.set(xlabel=plain(self.site.with_unit("Second result")))
            panel.set_title(plain(f"If {self.name} is {_band(branch).lower()}"), size=10)
            x_ticks(panel, 6, False)
        axes[0].set(ylabel="Chance of an excursion (%)")
        axes[0].legend(frameon=False, fontsize=8)
        return picture(axes[0], "What a second result would mean, at each of the places.")


def _band(branch: Branch) -> str:
    low, high = np.isfinite([branch.low, branch.high])
    if low and high:
        return f"{typed(branch.low)} to {typed(branch.high)}"
    return f"Over {typed(branch.low)}" if low else f"Up to {typed(branch.high)}"


def _curve(classes: ResultClasses) -> tuple[Array, Array]:
    """The middle of each class that has two edges, and its chance in percent."""
    return (classes.edges[1:] + classes.edges[:-1]) / 2, 100 * classes.excursion_chances[1:-1]


def _span(classes: ResultClasses, limit: Limit) -> tuple[float, float]:
    """The likely results, but few of those that exceed."""
    low, high = np.interp([0.002, 0.998], np.cumsum(classes.chances)[:-1], classes.edges)
    if low < limit.threshold < high and limit.direction.sign > 0:
        high = min(high, limit.threshold + 0.15 * (limit.threshold - low))
    elif low < limit.threshold < high:
        low = max(low, limit.threshold - 0.15 * (high - limit.threshold))
    return float(low), float(max(high, low + 1e-9 * (abs(low) + 1)))
