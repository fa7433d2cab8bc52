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
from ...engine.network.change import FEWEST_PAIRS, ChangeTest
from ...engine.network.criteria import Criterion
from ...engine.wording import percent, typed
from ...geodata.results.stations import Stations
from ..findings import sources
from ..findings.blocks import Block, Facts, Findings, Sections, Table, Verdict, sentences
from ..findings.charts import GREEN, VERMILION, Axis, Chart, Guide, Layer, Line, Panel
from ..findings.maps import Map, Marks
from ..findings.results import Reported
from ..findings.study_sections import kriged_report, study_sections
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
class NetworkResult(Reported):
    """A network whose n stations with a result are ranked.

    Attributes:
        reasons: For each station, why it must stay or is closed. Empty if its place decides.
        asked, keep: How many stations the user asked to keep, and how many are kept.
        ranks: (n,) from 1, for the station that would be missed most.
        running: (n + 1,) the score with none of them, with the first, the first two, and so on.
        alone: (n,) by station, the score of all the others.
        words: The score's name, and how one is written.
        test: None where the model predicts nothing.
    """

    study: Study
    network: Stations
    reasons: Array
    asked: int
    keep: int
    criterion: Criterion
    ranks: Array
    running: Array
    alone: Array
    words: tuple[str, Callable[[float], str]]
    test: ChangeTest | None

    @property
    def score_before(self) -> float:
        """The score with every station."""
        return float(self.running[-1])

    @property
    def score(self) -> float:
        return float(self.running[self.keep])

    @cached_property
    def detectable_change(self) -> float | None:
        """The least change in the mean between two rounds that is seen, in the data's units."""
        return self.test.detectable_change(self.ranks <= self.keep) if self.test else None

    @cached_property
    def detectable_change_before(self) -> float | None:
        return self.test.detectable_change(self.ranks > 0) if self.test else None

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        """A point for each station, ranked if it has a result. docs/networks.md has the fields."""
        ranks, running, sense = self.ranks, self.running, self.criterion.sense
        idle = [{MARKED: 1, CLOSED: 0}.get(why) for why in self.reasons[len(ranks) :]]
        blank = np.full(len(idle), np.nan)
        results = {
            "reason": np.where(self.reasons == "", None, self.reasons),
            "keep": pd.array([*(1 * (ranks <= self.keep)), *idle], dtype="Int64"),
            "rank": pd.array(np.append(ranks, blank), dtype="Int64"),
            "must_stay": (self.reasons == MARKED).astype(int),
            "loss": np.append(sense * np.diff(running)[ranks - 1], blank),
            "loss_alone": np.append(sense * (running[-1] - self.alone), blank),
            "score": np.append(running[ranks], blank),
        }
        return self.network.layer(self.study.site.domain.frame, results)

    def _headline(self) -> Verdict:
        (name, worded), site, count = self.words, self.study.site, self.network.count
        reasons = Counter(why for why in self.reasons[:count] if why)
        told = ", ".join(f"{why} {number:,}" for why, number in sorted(reasons.items()))
        staying = f"Of these, {sum(reasons.values()):,} must stay ({told})."
        if self.keep > self.asked:
            staying = f"You asked for {self.asked:,}, but all of these must stay ({told})."
        closed = np.count_nonzero(self.reasons == CLOSED)
        text = sentences(
            f"Keep {self.keep:,} of the {count:,} stations.",
            reasons and staying,
            closed and f"Besides these, the data hold {closed:,} that closed long ago.",
            f"{name}: {worded(self.score)}, against {worded(self.score_before)} with them all.",
        )
        if self.detectable_change is None or self.detectable_change_before is None:
            return Verdict(text)
        change, amount = site.criteria.direction.choose("rise", "fall"), site.words.amount
        return Verdict(
            f"{text} Between two rounds they would detect a {change} of "
            f"{amount(self.detectable_change)} in the mean, against "
            f"{amount(self.detectable_change_before)}."
        )

    def _contents(self) -> Findings:
        name = self.study.site.words.name
        sections: Sections = {
            "Answer": [self._map(), self._curve()],
            "The change that would be detected": self._change(),
            "Stations": self._table(),
            **study_sections(self.study, *_ASSUMPTIONS),
        }
        lead = f"Which stations does the map of {name} need, and which can go?"
        title = f"Thinning a network: {name}"
        return kriged_report(self.study, title, lead, sections, _METHOD, sources.COX)

    def _change(self) -> list[Block]:
        if (test := self.test) is None or self.detectable_change is None:
            return []
        amount, mean = self.study.site.words.amount, float(test.weights @ test.cells.prediction())
        share = self.detectable_change / mean if mean > 0 else np.inf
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
            "Mean over the area now": amount(mean),
            "Smallest change that is detected": amount(self.detectable_change),
            "As a share of the mean": percent(share) if share < 1 else None,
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
        (name, worded), names, rows = self.words, self.network.names, []
        for rank, at in enumerate(np.argsort(self.ranks), 1):
            why, verdict = self.reasons[at], "keep" if rank <= self.keep else "drop"
            verdict = f"must stay ({why})" if why else verdict
            rows.append((rank, names[at], verdict, worded(self.running[rank])))
        return [
            "A rank holds beside those above it: of two stations that stand together, one ranks "
            "high and the other low.",
            Table(("Rank", "Station", "Verdict", f"{name}, down to this rank"), rows),
        ]

    def _map(self) -> Map:
        domain, xy, count = self.study.site.domain, self.network.xy, self.network.count
        kept, closed = self.stations["keep"].fillna(0).to_numpy(bool), self.reasons == CLOSED
        staying = kept & (self.reasons != "")
        ranked, names = np.arange(len(xy)) < count, self.network.names
        marks = []
        for name, own, colour, marker in (
            ("Closed", closed, "#b0b0b0", "X"),
            ("Not ranked", ~ranked & ~kept & ~closed, "#b0b0b0", "s"),
            ("Drop", ranked & ~kept, "white", "o"),
            ("Keep", kept & ~staying, GREEN, "o"),
            ("Must stay", staying, VERMILION, "D"),
        ):
            labels = list(names[own]) if len(xy) <= 60 else []
            marks.append(Marks(name, xy[own], colour, marker, 5, labels))
        caption = "The stations to keep, and those that can go."
        return Map(caption, domain.frame, [marks], domain.area, in_view=[xy])

    def _curve(self) -> Chart:
        (name, worded), count = self.words, self.network.count
        counts = np.arange(min(self.keep, count // 10 + 1), count + 1)
        layers: list[Layer] = [Line(counts, self.running[counts]), Guide(self.keep)]
        kept = Axis("Stations kept, in order of rank", whole=True)
        panel = Panel(layers, kept, Axis(worded=worded), name)
        return Chart("Where the curve is flat, a station can go at little cost.", [panel], 3)
