"""The decision in words, tables and maps."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import significant
from ...engine.wording import percent, shown, typed
from ...geodata.colours import DECISIONS
from ..findings.blocks import Block, Table, Verdict
from ..findings.site_map import SiteMap
from .decision import CLEAN, TREAT, UNDECIDED, Decision


def decision_headline(split: Decision) -> Verdict:
    """What exceeds, how much ground is expected to, the split, and what the answer leaves out."""
    samples = split.ground.samples
    sentences = [
        samples.findings if len(samples.table) else "",
        _expected(split),
        _split(split),
        _costs(split),
        _outlook(split),
    ]
    good = split.verdicts.clean.all() and samples.verdicts.clean.all() and not split.weakness
    return Verdict(" ".join(filter(None, sentences)), bool(good), samples.proviso)


def _rounded(number: float) -> str:
    return shown(significant(number, 2))


def _expected(split: Decision) -> str:
    site, unit = split.study.site, split.study.site.measure_unit
    total = site.grid.measures.sum()
    if (share := split.exceeding.mean / total) < 1e-4:
        known = (
            "Where the results can tell, next" if split.ground.samples.verdicts.withheld else "Next"
        )
        return f"{known} to no ground is expected to exceed."
    mean, lower, upper = (
        _rounded(unit.of(round(part / total, 5) * total)) for part in split.exceeding
    )
    depths = f" at {site.lengths.interval(site.depths[0], site.depths[-1])}" if site.depths else ""
    size = "perhaps" if split.widening > 1 else f"{typed(100 * (1 - 2 * split.doubt))}% interval:"
    return (
        f"{'Cell by cell, about' if split.units else 'About'} {mean} {unit.name} is expected to "
        f"exceed ({size} {lower} to {upper}), which is {_rounded(100 * round(share, 4))}% of the "
        f"{site.measure}{depths}."
    )


def _split(split: Decision) -> str:
    def amount(measure: float) -> str:
        unit = split.study.site.measure_unit
        return f"{shown(significant(unit.of(measure), 3), 3)} {unit.name}"

    clean = f"{amount(split.clean)} is clean"
    if not split.clean:
        clean = "none can be called clean"
    elif split.weakness:
        clean += f", with no stated confidence since {split.weakness}"
    else:
        clean += f" with {typed(100 * (1 - split.doubt))}% confidence"
    rest = f"{amount(split.undecided)} is undecided, and {clean}" if split.undecided else clean
    if split.to_treat:
        basis = "By each unit's mean" if split.units else "At the least"
        text = f"{basis}, treat {amount(split.to_treat)}. Of the rest, {rest}."
    else:
        subject = "unit's mean" if split.units else "cell"
        text = f"No {subject} is sure to exceed: {rest}."
    if split.units and (count := np.sum(split.verdicts.clean & (split.ground.exceeding > 0))):
        text += f" A result exceeds in {count:,} of the units that are clean on average."
    if split.units and (count := np.sum(split.verdicts.clean & (split.ground.counts == 0))):
        text += f" No sample lies in {count:,} of the clean units, which rest on their neighbours."
    return text


def _costs(split: Decision) -> str:
    if split.rate is None:
        return ""
    site, expected = split.study.site, round(split.rate * float(split.measures @ split.chances))
    return (
        f"Treating what is expected to exceed would cost about "
        f"{site.money(significant(expected, 2))}, and the ground to treat alone "
        f"{site.money(significant(split.rate * split.to_treat, 3))}."
    )


def _outlook(split: Decision) -> str:
    if not split.is_noise or not split.undecided:
        return ""
    text = "Neighbouring samples hardly resemble each other"
    if split.units:
        return f"{text}, so only samples within a unit would settle it."
    return (
        f"{text}, so more of them would settle little of the undecided ground. Treat it as a "
        "whole, or judge each plot by its mean."
    )


def decision_blocks(split: Decision) -> list[Block]:
    """The split as a table and a map, and what it does not say."""
    site, unit = split.study.site, split.study.site.measure_unit
    low, high = percent(split.doubt), percent(1 - split.doubt)
    held = "" if split.units else ", or a result exceeds"
    rules = {
        TREAT: f"over {high}{held}",
        UNDECIDED: f"{low} to {high}, or in doubt",
        CLEAN: f"under {low}",
    }
    rows = []
    for word, rule in rules.items():
        amount, exceeding = split.amount(word), split.amount(word, split.chances)
        share = f"{amount / split.measures.sum():.1%}"
        cost = [] if split.rate is None else [split.rate * amount * (word != CLEAN)]
        rows.append((word.capitalize(), rule, unit.of(amount), share, unit.of(exceeding), *cost))
    headings = ["Decision", "Chance of exceeding", unit.heading(site.measure.capitalize())]
    headings += [
        "Share",
        unit.heading("Of that, expected to exceed" + (" by its mean" if split.units else "")),
    ]
    headings += [site.with_currency("Cost of treating")] * (split.rate is not None)
    judged = "Each unit is judged by its mean." if split.units else "Each cell is judged by itself."
    caption = "The worst decision at any depth." if site.depths else "The decision."
    together = {w: [s for layer in split.shapes for s in layer[w]] for w in DECISIONS}
    blocks: list[Block] = [
        SiteMap(site, split.limit).plan(f"{caption} {judged}", [together]),
        Table(headings, rows),
    ]
    if split.undecided:
        way = (
            "" if split.is_noise else " Delineate chooses the samples that would settle most of it."
        )
        blocks.append(f"Undecided ground is not clean.{way}")
    if withheld := split.verdicts.withheld:
        rows = [
            (reason[0].upper() + reason[1:], unit.of(split.measures @ of))
            for reason, of in withheld.items()
        ]
        headings = [
            "Why ground with a low chance is not called clean",
            unit.heading(site.measure.capitalize()),
        ]
        blocks.append(Table(headings, rows))
    if split.clean:
        blocks.append(
            "The confidence is for each place, and not for all the clean ground at once. A hot "
            "spot that no sample has touched can lie anywhere between the samples."
        )
    return blocks


def layer_blocks(split: Decision) -> list[Block]:
    site = split.study.site
    if not site.depths:
        return []
    layers = site.grid.layer_count
    amounts = [
        (split.measures * split.masks[word]).reshape(layers, -1).sum(axis=1)
        for word in reversed(DECISIONS)
    ]
    headings = [site.measure_unit.heading(word.capitalize()) for word in reversed(DECISIONS)]
    rows = list(zip(site.layer_names, *site.measure_unit.of(np.array(amounts))))
    drawn = SiteMap(site, split.limit).slices("The decision in each layer.", split.shapes)
    return [Table(("Layer", *headings), rows), drawn]
