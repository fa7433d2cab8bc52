"""What a priced plan adds to its log and its report."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...geodata.plan_layers import PAIR
from ..findings.blocks import Block, Table
from .planning import Plan
from .priced_plans import PricedPlan


def cost_summary(plan: PricedPlan) -> str:
    samples, readings, money = plan.sample_count, plan.reading_count, plan.planner.study.site.money
    return (
        f"The plan costs {money(plan.cost)} of the BUDGET of {money(plan.budget.total)}, for "
        f"{samples:,} laboratory samples" + f" and {readings:,} readings" * bool(readings) + "."
    )


def cost_blocks(plan: Plan, score_in_words: Callable[[float], str]) -> list[Block]:
    if not isinstance(plan, PricedPlan):
        return []
    budget, site = plan.budget, plan.planner.study.site
    places = "Holes" if site.depths else "Places"
    items = [
        ("Laboratory samples", plan.sample_count, budget.sample_cost),
        ("Field readings", plan.reading_count, budget.reading_cost or 0.0),
        (places, plan.count, budget.hole_cost),
    ]
    rows: list[tuple[object, ...]] = [
        (name, n, price, n * price) for name, n, price in items if n * price
    ]
    access = plan.place_prices[: plan.count] - budget.hole_cost
    if access.sum() > 1e-6:
        rows.append(("Access", np.count_nonzero(access > 1e-9), None, access.sum()))
    rows += [
        ("Total", None, None, plan.cost),
        ("Left of the budget", None, None, max(round(budget.total - plan.cost, 6), 0)),
    ]
    headings = ("Item", "Number", site.with_currency("Price"), site.with_currency("Cost"))
    blocks: list[Block] = [Table(headings, rows, [len(rows) - 2])]
    if plan.laboratory_score is not None:
        score = score_in_words(plan.laboratory_score)
        blocks.append(f"The same money on the laboratory alone would give {score}.")
    return [*blocks, *_of_pairs(plan)]


def _of_pairs(plan: PricedPlan) -> list[str]:
    told = []
    if plan.revisits:
        told.append(
            f"The first {plan.revisits:,} points are readings at old samples, to calibrate the "
            "instrument. Read the kept jar, or the ground at the very spot."
        )
    if new := int(np.sum(plan.planned_methods == PAIR)):
        told.append(
            f"{new:,} samples are pairs, to calibrate the instrument: read each, and send the same "
            "soil to the laboratory."
        )
    if plan.at_readings:
        told.append(
            f"The first {plan.at_readings:,} points are samples at old readings, which cannot be "
            "used until these calibrate them. The score does not count what that will add."
        )
    return told
