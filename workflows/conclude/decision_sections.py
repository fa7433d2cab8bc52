"""The decision in words, tables and maps."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import significant
from ...engine.decision.exceeding_ground import Estimate
from ...engine.wording import percent, shown, typed
from ...geodata.colours import DECISIONS
from ..findings.blocks import Sections, Table, Verdict, sentences
from ..findings.site_map import SiteMap
from .decision import CLEAN, TREAT, UNDECIDED, Decision

_EACH_PLACE = (
    "The confidence is for each place, and not for all the clean ground at once. A hot spot that "
    "no sample has touched can lie anywhere between the samples."
)


def decision_headline(split: Decision, exceeding: Estimate) -> Verdict:
    """Return what exceeds, how much ground is expected to, the split, and what it leaves out."""
    samples = split.ground.samples
    found, expected = len(samples.table) and samples.findings, _expected(split, exceeding)
    text = sentences(found, expected, _split(split), _costs(split), _outlook(split))
    good = split.verdicts.clean.all() and samples.verdicts.clean.all() and not split.weakness
    return Verdict(text, bool(good), samples.proviso)


def _expected(split: Decision, exceeding: Estimate) -> str:
    domain, withheld = split.ground.study.site.domain, split.ground.samples.verdicts.withheld
    unit, total = domain.measure_unit, domain.grid.measures.sum()
    if (share := exceeding.mean / total) < 1e-4:
        start = "Where the results can tell, next" if withheld else "Next"
        return f"{start} to no ground is expected to exceed."
    figures = [unit.of(round(part / total, 5) * total) for part in exceeding]
    mean, lower, upper, part = (shown(significant(n, 2)) for n in (*figures, 100 * round(share, 4)))
    depths = domain.layers.choose("", f" at {domain.depth_range}")
    size = "perhaps" if split.widened else f"{typed(100 * (1 - 2 * split.risk))}% interval:"
    about = "Cell by cell, about" if split.ground.units else "About"
    return (
        f"{about} {mean} {unit.name} is expected to exceed ({size} {lower} to {upper}), which is "
        f"{part}% of the {domain.layers.measure}{depths}."
    )


def _split(split: Decision) -> str:
    ground, unit = split.ground, split.ground.study.site.domain.measure_unit
    clean, undecided, to_treat = (
        f"{shown(significant(unit.of(amount), 3), 3)} {unit.name}"
        for amount in (split.clean, split.undecided, split.to_treat)
    )
    if not split.clean:
        rest = "none can be called clean"
    elif split.weakness:
        rest = f"{clean} is clean, with no stated confidence since {split.weakness}"
    else:
        rest = f"{clean} is clean with {typed(100 * (1 - split.risk))}% confidence"
    if split.undecided:
        rest = f"{undecided} is undecided, and {rest}"
    each = "unit's mean" if ground.units else "cell"
    text = f"No {each} is sure to exceed: {rest}."
    if split.to_treat:
        basis = "By each unit's mean" if ground.units else "At the least"
        text = f"{basis}, treat {to_treat}. Of the rest, {rest}."
    if ground.units and (count := np.sum(split.verdicts.clean & (ground.exceeding > 0))):
        text += f" A result exceeds in {count:,} of the units that are clean on average."
    if ground.units and (count := np.sum(split.verdicts.clean & (ground.counts == 0))):
        text += f" No sample lies in {count:,} of the clean units, which rest on their neighbours."
    return text


def _costs(split: Decision) -> str:
    if split.rate is None:
        return ""
    money = split.ground.study.site.words.money
    expected = round(split.rate * float(split.measures @ split.chances))
    return (
        f"Treating what is expected to exceed would cost about {money(significant(expected, 2))}, "
        f"and the ground to treat alone {money(significant(split.rate * split.to_treat, 3))}."
    )


def _outlook(split: Decision) -> str:
    if not split.is_noise or not split.undecided:
        return ""
    text = "Neighbouring samples hardly resemble each other"
    if split.ground.units:
        return f"{text}, so only samples within a unit would settle it."
    return (
        f"{text}, so more of them would settle little of the undecided ground. Treat it as a "
        "whole, or judge each plot by its mean."
    )


def decision_sections(split: Decision, caution: Verdict | None) -> Sections:
    """Return the split as maps and tables, with what it does not say and any ``caution``."""
    site, units = split.ground.study.site, split.ground.units
    domain, drawn = site.domain, SiteMap(site, split.ground.samples.limit)
    unit, low, high = domain.measure_unit, percent(split.risk), percent(1 - split.risk)
    rules = {
        TREAT: f"over {high}" if units else f"over {high}, or a result exceeds",
        UNDECIDED: f"{low} to {high}, or in doubt",
        CLEAN: f"under {low}",
    }
    rows, by_layer = [], {}
    for word, rule in rules.items():
        own, name = split.measures * split.masks[word], word.capitalize()
        share, expected = f"{own.sum() / split.measures.sum():.1%}", unit.of(own @ split.chances)
        cost = [] if split.rate is None else [split.rate * own.sum() * (word != CLEAN)]
        rows.append((name, rule, unit.of(own.sum()), share, expected, *cost))
        by_layer[unit.heading(name)] = unit.of(own.reshape(domain.layers.count, -1).sum(axis=1))
    amount = unit.heading(domain.layers.measure.capitalize())
    of_that = unit.heading("Of that, expected to exceed" + (" by its mean" if units else ""))
    priced = [] if split.rate is None else [site.words.with_currency("Cost of treating")]
    withheld = [
        (reason[0].upper() + reason[1:], unit.of(split.measures @ marks))
        for reason, marks in split.verdicts.withheld.items()
    ]
    caption = domain.layers.choose("The decision.", "The worst decision at any depth.")
    caption += " Each unit is judged by its mean." if units else " Each cell is judged by itself."
    together = {w: [shape for layer in split.shapes for shape in layer[w]] for w in DECISIONS}
    way = not split.is_noise and "Delineate chooses the samples that would settle most of it."
    layers = Table(("Layer", *by_layer), list(zip(domain.layer_names, *by_layer.values())))
    slices = drawn.of("The decision in each layer.", split.shapes) if layers else None
    return {
        "Decision": [
            drawn.plan(caption, [together]),
            Table(("Decision", "Chance of exceeding", amount, "Share", of_that, *priced), rows),
            sentences("Undecided ground is not clean.", way) if split.undecided else None,
            Table(("Why ground with a low chance is not called clean", amount), withheld),
            _EACH_PLACE if split.clean else None,
            caution,
        ],
        "Layer by layer": [layers, slices],
    }
