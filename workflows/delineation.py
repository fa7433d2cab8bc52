"""Where to sample to draw the line between what exceeds a threshold and what does not."""

from __future__ import annotations

import numpy as np

from ..engine import choices
from ..engine.checks import check_choice, check_number
from ..engine.decision.remediation import check_priced
from ..engine.design.goals.delineation import Delineation, WrongDecisionCost, amounts
from ..engine.design.goals.targets import Targets
from ..engine.errors import InputError
from ..engine.model.blocks import amount_scale
from ..engine.model.limit import Limit
from ..engine.progress import Callback, Progress
from ..engine.run_log import RunLog
from ..geodata.units import UnitShapes
from .decision_units import AnyUnits, unit_blocks
from .planning import PlanResult, PlanSettings, Question, planned
from .study import AnyModel, Study
from .survey import Survey


def delineate(
    survey: Survey,
    limit: Limit,
    plan: PlanSettings | None = None,
    model: AnyModel = None,
    *,
    loss: str = "area",
    units: AnyUnits = None,
    remediation_cost: float | None = None,
    progress: Callback = None,
) -> PlanResult:
    """The points that most lower the expected misjudged area, or the cost of wrong decisions.

    ``remediation_cost`` is for one unit, or without units for a square metre; by default a square
    metre costs 1.
    """
    check_choice("LOSS", loss, choices.LOSSES)
    check_number("REMEDIATION_COST", remediation_cost, above=0)
    bar, log = Progress.started(progress), RunLog()
    log.warn_unused(
        "LOSS is area. Set it to cost", REMEDIATION_COST=remediation_cost and loss == "area"
    )
    study = Study.of(survey.toward(limit), model, bar.part(0, 0.3), log)
    goal = delineation_goal(study, limit, loss, units, remediation_cost, bar.part(0.3, 0.4))
    judged = "cell" if units is None else "unit's mean"
    rule = (
        f"Each {judged} is judged by the side of the threshold that it is likelier to lie on."
        if loss == "area"
        else f"Each {judged} is treated if its estimate exceeds the threshold. Leaving it costs "
        "its value over the threshold, times the cost of treating it."
    )
    question = Question(
        "Delineation",
        f"Where should new samples go to tell which ground has {study.site.name} {limit}?",
        "Expected misjudged area (m²)" if loss == "area" else "Expected cost of wrong decisions",
        (rule, "The score is an average over the results that the new samples may give."),
    )
    return PlanResult(*planned(study, plan, goal, question, limit, bar.part(0.4, 1)))


def delineation_goal(
    study: Study, limit: Limit, loss: str, units: AnyUnits, cost: float | None, progress: Progress
) -> Delineation:
    site, random_field, priced = study.site, study.random_field, loss == "cost"
    # A cost weighs the tails, so it keeps the model's own distribution for units too.
    scale = (
        random_field.best.transform
        if priced or units is None
        else amount_scale(random_field.best.transform)
    )
    if priced:
        check_priced(limit)
        if scale.positive and limit.threshold < 0:
            raise InputError("The values are never negative, so the THRESHOLD must be positive.")
    if units is None:
        targets = Targets.cells(
            study.cells, site.grid.measures * (cost if priced and cost else 1.0)
        )
    else:
        shapes = UnitShapes.of(units, site.area, site.frame, progress.part(0, 0.2), site.log)
        side = int(np.clip(np.sqrt(16_000 / len(shapes)), 3, 12))
        blocks = unit_blocks(site, shapes, side, progress.part(0.2, 0.4))
        price = cost / shapes.usual_area if priced and cost else 1.0
        targets = amounts(random_field, blocks, shapes.areas * price, scale, progress.part(0.4, 1))
    return (WrongDecisionCost if priced else Delineation)(random_field, targets, limit, scale)
