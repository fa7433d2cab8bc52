"""The decision in words, tables and maps."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import significant
from ...engine.wording import percent, shown, typed
from ...geodata.colours import DECISIONS
from ..reports.blocks import Block, Table, Verdict
from ..shared.site_map import SiteMap
from .decision import CLEAN, TREAT, UNDECIDED, Decision

_WITHHELD = (
    " It takes in some that the model finds clean, where a result exceeds or no sample is as deep."
)


def decision_headline(split: Decision) -> Verdict:
    site, amount = split.study.site, split.study.site.measure_unit
    subject, expected = site.exceedance(split.limit), amount.of(split.measures @ split.chances)
    if split.units is not None:
        subject += " as a unit's mean"
    clean = f"is clean with {typed(100 * (1 - split.doubt))}% confidence"
    if split.weakness:
        clean = f"seems clean. Do not rely on that yet, since {split.weakness}"
    text = (
        f"For {subject}: treat {amount(split.to_treat, 3)}, {amount(split.undecided, 3)} is "
        f"undecided, and {amount(split.clean, 3)} {clean}. In all, about "
        f"{shown(significant(expected, 2))} {amount.name} is expected to exceed."
    )
    if split.rate is not None:
        least, most = split.rate * split.to_treat, split.rate * (split.to_treat + split.undecided)
        text += (
            f" Treating costs {site.money(least)}, or {site.money(most)} with the undecided ground."
        )
    return Verdict(text, not (split.undecided or split.to_treat or split.weakness))


def decision_blocks(split: Decision) -> list[Block]:
    """The split as a table and a map, and what it does not say."""
    site, unit = split.study.site, split.study.site.measure_unit
    low, high = percent(split.doubt), percent(1 - split.doubt)
    rules = {TREAT: f"over {high}", UNDECIDED: f"{low} to {high}", CLEAN: f"under {low}"}
    rows = []
    for word, rule in rules.items():
        amount, exceeding = split.amount(word), split.amount(word, split.chances)
        share = f"{amount / split.measures.sum():.1%}"
        cost = [] if split.rate is None else [split.rate * amount * (word != CLEAN)]
        rows.append((word.capitalize(), rule, unit.of(amount), share, unit.of(exceeding), *cost))
    headings = ["Decision", "Chance of exceeding", unit.heading(site.measure.capitalize())]
    headings += ["Share", unit.heading("Of that, expected to exceed")]
    headings += [site.with_currency("Cost of treating")] * (split.rate is not None)
    judged = "Each unit is judged by its mean." if split.units else "Each cell is judged by itself."
    caption = "The worst decision at any depth." if site.depths else "The decision."
    together = {w: [s for layer in split.shapes for s in layer[w]] for w in DECISIONS}
    blocks: list[Block] = [
        Table(headings, rows),
        SiteMap(site, split.limit).plan(f"{caption} {judged}", [together]),
    ]
    if split.undecided:
        withheld = np.any(split.masks[UNDECIDED] & (split.chances < split.doubt))
        blocks.append(
            "Undecided ground is not clean. Treat it as well, or use Delineate to choose the "
            "samples that would settle most of it." + _WITHHELD * bool(withheld)
        )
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
