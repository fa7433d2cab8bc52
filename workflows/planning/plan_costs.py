"""What a budget in money adds to a plan's log and report."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..findings.blocks import Block, Table
from .planning import Plan


def cost_summary(plan: Plan) -> str:
    money = plan.planner.study.site.words.money
    readings = f" and {plan.reading_count:,} readings" if plan.reading_count else ""
    return (
        f"The plan costs {money(plan.bought.cost)} of the BUDGET of {money(plan.budget.total)}, "
        f"for {plan.sample_count:,} laboratory samples{readings}."
    )


def cost_blocks(plan: Plan, score_in_words: Callable[[float], str]) -> list[Block]:
    budget, bought, words = plan.budget, plan.bought, plan.planner.study.site.words
    if not budget.in_money:
        return []
    items = [
        ("Laboratory samples", plan.sample_count, budget.sample_cost),
        ("Field readings", plan.reading_count, budget.reading_cost or 0.0),
        (plan.domain.layers.choose("Places", "Holes"), plan.count, budget.hole_cost),
    ]
    rows: list[tuple[object, ...]] = [
        (name, n, price, n * price) for name, n, price in items if n * price
    ]
    access = bought.place_prices - budget.hole_cost
    if access.sum() > 1e-6:
        rows.append(("Access", np.count_nonzero(access > 1e-9), None, access.sum()))
    rows += [
        ("Total", None, None, bought.cost),
        ("Left of the budget", None, None, max(round(budget.total - bought.cost, 6), 0)),
    ]
    headings = ("Item", "Number", words.with_currency("Price"), words.with_currency("Cost"))
    blocks: list[Block] = [Table(headings, rows, [len(rows) - 2])]
    if plan.laboratory_score is not None:
        score = score_in_words(plan.laboratory_score)
        blocks.append(f"The same money on the laboratory alone would give {score}.")
    if plan.revisits:
        blocks.append(
            f"The first {plan.revisits:,} points are readings at old samples, to calibrate the "
            "instrument. Read the kept jar, or the ground at the very spot."
        )
    if new := bought.paired.sum():
        blocks.append(
            f"{new:,} samples are pairs, to calibrate the instrument: read each, and send the same "
            "soil to the laboratory."
        )
    if at_readings := np.sum(bought.numbers < 0) - plan.revisits:
        blocks.append(
            f"The first {at_readings:,} points are samples at old readings, which cannot be "
            "used until these calibrate them. The score does not count what that will add."
        )
    return blocks
