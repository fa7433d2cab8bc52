"""Where to sample to find the highest or the lowest value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ..engine.design.goals.improvement import ExpectedImprovement, improvement_goal
from ..engine.model.limit import Limit, sign_of
from ..engine.progress import Callback, Progress
from ..engine.run_log import RunLog
from .planning import PlanResult, PlanSettings, Question, planned
from .study import AnyModel, Study
from .survey import Survey


@dataclass(frozen=True)
class ExtremeResult(PlanResult):
    goal: ExpectedImprovement

    @cached_property
    def model_score(self) -> float:
        """The expected extreme on the model's scale, where the search works."""
        return float(replace(self.goal, on_model_scale=True).scores(self.plan.sampled).running[-1])


def find_extreme(
    survey: Survey,
    direction: str = "above",
    plan: PlanSettings | None = None,
    model: AnyModel = None,
    *,
    threshold: float | None = None,
    progress: Callback = None,
) -> ExtremeResult:
    """The points that push the expected record furthest. ``threshold`` is for the map alone."""
    bar, log, sign = Progress.started(progress), RunLog(), sign_of(direction)
    study = Study.of(survey.toward(None, direction), model, bar.part(0, 0.4), log)
    word = "highest" if sign > 0 else "lowest"
    question = Question(
        f"Finding the {word} value",
        f"Where should new samples go to find the {word} {study.site.name}?",
        f"Expected {word} result",
        (
            "The points are chosen on the model's scale, and scored in the data's units.",
            "The score is of the samples' record. The site's true extreme lies beyond it.",
        ),
        "Expected gain on the record (model scale)",
    )
    goal = improvement_goal(study.situation((plan or PlanSettings()).seed, bar.still), sign)
    limit = None if threshold is None else Limit(threshold, direction)
    return ExtremeResult(*planned(study, plan, goal, question, limit, bar.part(0.4, 1)), goal)
