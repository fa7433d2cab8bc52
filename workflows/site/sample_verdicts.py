"""The verdict on each of a site's samples by its own results, whether or not a model took them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.limit import Limit
from ...engine.criteria.results import Results, State
from ...engine.criteria.verdicts import Verdicts, judge, listed_where, result_doubts
from ...engine.domain.own_ground import layers_reached
from ...engine.wording import counted, shown
from ...geodata.analyte_results import Analyte
from ...geodata.row_names import named
from ...geodata.sample_layers import SampleLayer
from .sample_checks import suspect_units
from .site import Site

_MOST_NAMED = 12


def lacking_doubt(lacking: Array, analytes: Sequence[str]) -> dict[str, Array]:
    """Return the doubt about samples that lack, as (n, k) marks, an analyte that may exceed."""
    names = listed_where(analytes, lacking.any(axis=0))
    return {f"there was no test for {names}, which may exceed": lacking.any(axis=1)}


def exceedances_in_words(
    results: Results, limit: Limit, analytes: Sequence[str], labels: Array
) -> str:
    """Return how many samples exceed any limit, for which analytes, and which is the worst.

    ``results`` are (n, k) ratios.
    """
    exceeding, tested = results.exceeding(limit), np.count_nonzero(results.tested.any(axis=1))
    counts = exceeding.sum(axis=0)
    if not (count := np.count_nonzero(exceeding.any(axis=1))):
        return f"No result exceeds its limit in the {counted(tested, 'sample')}."
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    names = listed([f"{analytes[at]} ({counts[at]:,})" for at in order], _MOST_NAMED)
    text = f"{count:,} of {tested:,} samples exceed{'s' if count == 1 else ''} a limit: {names}."
    sizes = np.where(exceeding, limit.direction.sign * results.values, np.nan)
    if not np.isnan(sizes).all():
        row, at = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        times = shown(round(results.values[row, at], 2), 3)
        over = "over " if results.states[row, at] == State.ABOVE_RANGE else ""
        text += f" The worst is {analytes[at]} in {labels[row]}, {over}{times} times its limit."
    for at in np.flatnonzero((results.states == State.PRESENT).any(axis=0)):
        name = analytes[at][0].upper() + analytes[at][1:]
        text += f" {name} is present in {named(labels[exceeding[:, at]])}."
    return text


def untold_in_words(verdicts: Verdicts, labels: Array) -> str:
    """Return which samples cannot tell, and why; or nothing."""
    if not verdicts.withheld:
        return ""
    rows = np.any(list(verdicts.withheld.values()), axis=0)
    count = counted(int(rows.sum()), "sample")
    return f"{count} cannot tell ({named(labels[rows], 3)}): {'; '.join(verdicts.reasons())}."


def scope_in_words(analytes: Sequence[Analyte]) -> str:
    """Return which analytes a verdict covers, and which limits found no results."""
    analytes = sorted(analytes, key=lambda analyte: analyte.limit.number)
    most = max(analyte.count for analyte in analytes)
    covered = [
        a.name if 2 * a.count > most else f"{a.name} (in only {counted(a.count, 'sample')})"
        for a in analytes
        if a.count
    ]
    text = f"This covers {listed(covered, 2 * _MOST_NAMED)}."
    if absent := [analyte.name for analyte in analytes if not analyte.count]:
        text += f" No result was found for {listed(absent, _MOST_NAMED)}."
    return text


@dataclass(frozen=True)
class SampleVerdicts:
    """Every sample of the dates and depths that were asked for, with or without a place."""

    site: Site
    limit: Limit

    @cached_property
    def verdicts(self) -> Verdicts:
        return judge(self._exceeds, True, self.doubts)

    @cached_property
    def doubts(self) -> dict[str, Array]:
        """By reason, the samples that can clear no ground."""
        site, derived = self.site, self.site.derived
        names = derived.column_names if derived else [site.name]
        doubts = result_doubts(self.results, self.limit, names)
        if derived is not None:
            doubts.update(lacking_doubt(self._stacked("lacking"), names))
            if derived.rule == "sum":
                doubts["the detection limits leave the sum open"] = self._sums[1] > 1
        doubts["a result may be in another unit"] = self.among_samples(suspect_units(site))
        return doubts

    @cached_property
    def results(self) -> Results:
        """(n, k), as in ``SampleLayer``."""
        parts = [layer.results[layer.standing] for layer in self._layers]
        return Results.joined(parts or [Results.untested(0)[:, None]])

    @cached_property
    def xy(self) -> Array:
        """(n, 2) in metres, or NaN."""
        return self._stacked("points").reshape(-1, 2)

    @cached_property
    def intervals(self) -> Array:
        return self._stacked("intervals").reshape(-1, 2)

    @cached_property
    def values(self) -> Array:
        """(n,) on the scale of the limit, or NaN."""
        return self._stacked("values")

    @cached_property
    def labels(self) -> Array:
        return self._stacked("labels")

    @property
    def placed(self) -> Array:
        return ~np.isnan(self.xy[:, 0])

    @property
    def depthless(self) -> Array:
        """Those that a model with depth cannot use."""
        return np.isnan(self.intervals[:, 0]) & bool(self.site.depths)

    @cached_property
    def on_site(self) -> Array:
        """Those in the area, and between its first depth and its last."""
        inside = np.zeros(len(self.xy), dtype=bool)
        inside[self.placed] = self.site.holds(self.xy[self.placed])
        return inside & layers_reached(self.intervals, self.site.depths).any(axis=0)

    @cached_property
    def modelled(self) -> Array:
        """Those that are the site's ``samples``, in the same order."""
        return self._stacked("measured").astype(bool) & self.placed

    def among_samples(self, marks: Array) -> Array:
        """Return, from marks on the site's ``samples``, the same marks on these."""
        found = np.zeros(len(self.xy), dtype=bool)
        found[self.modelled] = marks
        return found

    @property
    def unseen_exceedance(self) -> bool:
        """Whether a result exceeds that no model can use, for want of a place, depth or value."""
        unused = ~self.placed | (self.on_site & (self.depthless | np.isnan(self.values)))
        return bool(np.any(self.verdicts.exceeds & unused))

    @property
    def findings(self) -> str:
        """What the results show by themselves, in a sentence or two."""
        site, limit, exceeds = self.site, self.limit, self.verdicts.exceeds
        if site.derived is not None and site.derived.rule == "worst":
            return exceedances_in_words(self.results, limit, site.derived.column_names, self.labels)
        if not exceeds.any():
            has = "is known to have" if self.verdicts.withheld else "has"
            return f"None of the {counted(len(exceeds), 'sample')} {has} {site.exceedance(limit)}."
        verb = "has" if exceeds.sum() == 1 else "have"
        text = f"{exceeds.sum():,} of {len(exceeds):,} samples {verb} {site.exceedance(limit)}."
        return f"{text} The worst is {self._described(exceeds, 1)}."

    @property
    def proviso(self) -> str:
        """What an answer about the ground leaves out, or nothing."""
        untold = untold_in_words(self.verdicts, self.labels)
        return " ".join(filter(None, (self.unmapped, untold, self.scope)))

    @property
    def unmapped(self) -> str:
        """Which results exceed and lie in no cell; or nothing."""
        exceeds, site = self.verdicts.exceeds, self.site
        beside = "outside the area or its depths" if site.depths else "outside the area"
        sentences = [
            f"The map leaves out {counted(int(rows.sum()), 'sample')} {where} that "
            f"{'exceeds' if rows.sum() == 1 else 'exceed'}: {self._described(rows, 3)}."
            for rows, where in (
                (exceeds & ~self.placed, "with no coordinates"),
                (exceeds & self.placed & ~self.on_site, beside),
            )
            if rows.any()
        ]
        return " ".join(sentences)

    @property
    def scope(self) -> str:
        """With limits, which analytes are covered; else nothing."""
        derived = self.site.derived
        return "" if derived is None else scope_in_words([*derived.analytes, *derived.others])

    def _described(self, marks: Array, most: int) -> str:
        """Return the worst of these samples, each with its result."""
        site, rows = self.site, np.flatnonzero(marks)
        rows = rows[np.argsort(-self.limit.direction.sign * self.values[rows], kind="stable")]
        amounts = [
            "present"
            if np.isnan(value)
            else f"{shown(value, 3)} times the limit"
            if site.derived
            else site.amount(value)
            for value in self.values[rows[:most]]
        ]
        told = ", ".join(f"{label} ({text})" for label, text in zip(self.labels[rows], amounts))
        return told if most == 1 or len(rows) <= most else f"{told} and {len(rows) - most:,} more"

    @property
    def _exceeds(self) -> Array:
        exceeds, derived = self.results.exceeding(self.limit).any(axis=1), self.site.derived
        return exceeds | (self._sums[0] > 1) if derived and derived.rule == "sum" else exceeds

    @cached_property
    def _sums(self) -> Array:
        return np.hstack([a.ratios[a.standing].sums for a in self._layers if a.ratios])

    @property
    def _layers(self) -> tuple[SampleLayer, ...]:
        return self.site.layers + self.site.unplaced

    def _stacked(self, attribute: str) -> Array:
        parts = [np.asarray(getattr(layer, attribute))[layer.standing] for layer in self._layers]
        return np.concatenate(parts) if parts else np.zeros(0)
