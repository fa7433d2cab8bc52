"""What a plan of holes adds to a report: the intervals to sample."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from ...geodata.plan_layers import LABORATORY, METHOD
from ..findings.blocks import Block, Table
from ..planning.planning import Plan


def samples_to_take(plan: Plan) -> list[Block]:
    site = plan.planner.study.site
    if not site.depths or not plan.count:
        return []
    taken, every = len(plan.points), plan.count * site.grid.layer_count
    rest = f" The other {every - taken:,} intervals would add next to nothing to the score."
    things = "samples or readings" if plan.reading_count else "samples"
    return [f"Take {taken:,} {things} in them." + rest * (taken < every)]


def interval_table(plan: Plan, ids: Sequence[str]) -> list[Block]:
    if not plan.planner.study.site.depths or not plan.count:
        return []
    lengths = plan.planner.study.site.lengths
    methods = plan.interval_fields().get(METHOD, [LABORATORY] * len(plan.intervals))
    names = (
        lengths.interval(*ends) + f" ({method})" * (method != LABORATORY)
        for ends, method in zip(plan.intervals, methods)
    )
    rows = [(id_, ", ".join(islice(names, size))) for id_, size in zip(ids, plan.holes.sizes)]
    return [Table(("Hole", "Intervals"), rows)]
