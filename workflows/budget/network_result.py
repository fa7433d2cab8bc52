"""A thinned monitoring network, and its report."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.cores import serial_blas
from ...engine.model.random_field import Marginals
from ...engine.network.change import FEWEST_PAIRS, ChangeTest
from ...engine.wording import percent, typed
from ...geodata.stations import Stations
from ..findings import sources
from ..findings.blocks import Block, Facts, Picture, Report, Sections, Table, Verdict
from ..findings.maps import Map, Marks
from ..findings.results import Reported
from ..findings.study_sections import kriged_report, study_sections
from ..reports.figures import COLOURS, panels, picture, plain, x_ticks
from ..study.study import Study
from .station_reasons import CLOSED, MARKED

_METHOD = (
    "Stations are taken out one at a time, the least missed first (backward elimination). At the "
    "number to keep, stations are then exchanged until no exchange helps."
)
_ASSUMPTIONS = (
    "A clean station that guards a boundary or a receptor is ranked by its place, and may rank "
    "low: mark it as one that must stay.",
    "The pattern of the next rounds is taken to vary as this one's does. A ranking is for one "
    "field.",
)


@dataclass(frozen=True)
class Ranking:
    """Of n stations.

    Attributes:
        order: The stations, the best first.
        running: (n + 1,) the score with none of them, with the first, the first two, and so on.
        alone: (n,) by station, the score of all the others.
        sense: +1 where a higher score is better, -1 where a lower one is.
    """

    order: Array
    running: Array
    alone: Array
    sense: int
    keep: int

    @cached_property
    def ranks(self) -> Array:
        return np.argsort(self.order) + 1


@dataclass(frozen=True)
class NetworkResult(Reported):
    """A ranked network.

    Attributes:
        reasons: For each station, why it must stay or is closed. Empty if its place decides.
        asked: The number of stations that the user asked to keep.
        words: The score's name, and how one is written.
        weights: Those of the ``cells``.
    """

    study: Study
    network: Stations
    reasons: Array
    asked: int
    ranking: Ranking
    words: tuple[str, Callable[[float], str]]
    cells: Marginals
    weights: Array
    test: ChangeTest | None

    @property
    def score_before(self) -> float:
        """With every station."""
        return float(self.ranking.running[-1])

    @property
    def score(self) -> float:
        return float(self.ranking.running[self.ranking.keep])

    @cached_property
    def detectable_change(self) -> float | None:
        """Of the mean between two rounds, in the data's units. None where nothing is predicted."""
        return self._detectable(self.ranking.keep)

    @cached_property
    def detectable_change_before(self) -> float | None:
        return self._detectable(self.network.count)

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        """In the samples' CRS. One with no result has no rank. docs/networks.md has the fields."""
        ranking, idle = self.ranking, [None] * (len(self.reasons) - self.network.count)
        ranks, running = ranking.ranks, ranking.running
        kept = [{MARKED: 1, CLOSED: 0}.get(why) for why in self.reasons[self.network.count :]]

        def padded(values: Array) -> Array:
            return np.append(values, np.full(len(idle), np.nan))

        results = {
            "reason": np.where(self.reasons == "", None, self.reasons),
            "keep": pd.array([*(1 * (ranks <= ranking.keep)), *kept], dtype="Int64"),
            "rank": pd.array([*ranks, *idle], dtype="Int64"),
            "must_stay": (self.reasons == MARKED).astype(int),
            "loss": padded(ranking.sense * np.diff(running)[ranks - 1]),
            "loss_alone": padded(ranking.sense * (running[-1] - ranking.alone)),
            "score": padded(running[ranks]),
        }
        return self.network.layer(self.study.site.frame, results)

    @serial_blas()
    def _detectable(self, count: int) -> float | None:
        if self.test is None:
            return None
        kept, direction = np.sort(self.ranking.order[:count]), self.study.site.direction
        return self.test.detectable_change(self.cells, self.weights, kept, direction)

    def _headline(self) -> Verdict:
        (name, worded), site = self.words, self.study.site
        text = (
            f"{self._counts()} {name}: "
            f"{worded(self.score)}, against {worded(self.score_before)} with them all."
        )
        if self.detectable_change is None or self.detectable_change_before is None:
            return Verdict(text)
        change = site.direction.choose("rise", "fall")
        return Verdict(
            f"{text} Between two rounds they would detect a {change} "
            f"of {site.amount(self.detectable_change)} in the mean, against "
            f"{site.amount(self.detectable_change_before)}."
        )

    def _counts(self) -> str:
        keep, count = self.ranking.keep, self.network.count
        sentences = [f"Keep {keep:,} of the {count:,} stations."]
        reasons = Counter(why for why in self.reasons[:count] if why)
        told = ", ".join(f"{why} {number:,}" for why, number in sorted(reasons.items()))
        if keep > self.asked:
            sentences.append(f"You asked for {self.asked:,}, but all of these must stay ({told}).")
        elif reasons:
            sentences.append(f"Of these, {sum(reasons.values()):,} must stay ({told}).")
        if closed := np.sum(self.reasons == CLOSED):
            sentences.append(f"Besides these, the data hold {closed:,} that closed long ago.")
        return " ".join(sentences)

    def _contents(self) -> Report:
        site = self.study.site
        sections: Sections = {
            "Answer": [self._map(), self._curve()],
            "The change that would be detected": self._change(),
            "Stations": self._table(),
            **study_sections(self.study, *_ASSUMPTIONS),
        }
        lead = f"Which stations does the map of {site.name} need, and which can go?"
        title = f"Thinning a network: {site.name}"
        return kriged_report(self.study, title, lead, sections, _METHOD, sources.COX)

    def _change(self) -> list[Block]:
        if (test := self.test) is None or self.detectable_change is None:
            return []
        site, mean = self.study.site, float(self.weights @ self.cells.prediction())
        rounds = (
            f"A place's values in two rounds are given a correlation of {typed(test.correlation)}."
        )
        if test.pairs is not None:
            rounds = (
                "How much a result changes between rounds is taken from the last two rounds of "
                f"{len(test.pairs):,} stations."
            )
        elif test.correlation == 0:
            rounds = (
                "The two rounds are taken to be unrelated, which errs on the safe side. Where a "
                "pattern lasts, smaller changes are seen: give two dated rounds at "
                f"{FEWEST_PAIRS} stations or more, or a correlation between rounds."
            )
        facts = {
            "Mean over the area now": site.amount(mean),
            "Smallest change that is detected": site.amount(self.detectable_change),
            "As a share of the mean": percent(share)
            if mean > 0 and (share := self.detectable_change / mean) < 1
            else None,
            "Chance of detecting it": percent(1 - test.beta),
            "Chance of a false alarm, either way": percent(test.alpha),
        }
        return [
            "The test compares two rounds' kriged means over the area, on the model's scale. It is "
            "for a change that the whole site shares. One that is confined to a plume can be "
            f"missed, however large it is. {rounds}",
            Facts(facts),
        ]

    def _table(self) -> list[Block]:
        (name, worded), table = self.words, self.stations[: self.network.count]
        words = [
            f"must stay ({why})" if why else "keep" if kept else "drop"
            for why, kept in zip(self.reasons, table["keep"])
        ]
        table = table[["rank"]].assign(
            station=self.network.names[: len(table)],
            verdict=words,
            score=[worded(score) for score in table["score"]],
        )
        headings = {"rank": "Rank", "station": "Station", "verdict": "Verdict"}
        return [
            "A rank holds beside those above it: of two stations that stand together, one ranks "
            "high and the other low.",
            Table.of(
                table.sort_values("rank"), {**headings, "score": f"{name}, down to this rank"}
            ),
        ]

    def _map(self) -> Map:
        site, xy, count = self.study.site, self.network.xy, self.network.count
        kept, closed = self.stations["keep"].fillna(0).to_numpy(bool), self.reasons == CLOSED
        staying = kept & (self.reasons != "")
        ranked, names = np.arange(len(xy)) < count, self.network.names
        marks = []
        for name, own, colour, marker in (
            ("Closed", closed, "#b0b0b0", "X"),
            ("Not ranked", ~ranked & ~kept & ~closed, "#b0b0b0", "s"),
            ("Drop", ranked & ~kept, "white", "o"),
            ("Keep", kept & ~staying, COLOURS[2], "o"),
            ("Must stay", staying, COLOURS[1], "D"),
        ):
            labels = list(names[own]) if len(xy) <= 60 else []
            marks.append(Marks(name, xy[own], colour, marker, 5, labels))
        caption = "The stations to keep, and those that can go."
        return Map(caption, site.frame, [marks], site.area, in_view=[xy])

    def _curve(self) -> Picture:
        (name, worded), panel, ranking = self.words, panels(height=3)[0], self.ranking
        first = min(ranking.keep, len(ranking.order) // 10 + 1)
        panel.plot(np.arange(len(ranking.running))[first:], ranking.running[first:], COLOURS[0])
        panel.axvline(ranking.keep, color="grey", linewidth=1)
        panel.set(xlabel="Stations kept, in order of rank", title=plain(name))
        panel.yaxis.set_major_formatter(lambda score, _: plain(worded(score)))
        x_ticks(panel)
        return picture(panel, "Where the curve is flat, a station can go at little cost.")
