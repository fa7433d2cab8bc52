"""Where to sample to find the highest or the lowest value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...engine.criteria.limit import Limit
from ...engine.design.goals.improvement import ExpectedImprovement, improvement_goal
from ...engine.progress import Callback, Progress
from ..findings import sources
from ..planning.plan_result import PlanResult, Question
from ..planning.planning import PlanSettings, plan_for
from ..site.survey import Survey
from ..study.study import AnyModel, load_study


@dataclass(frozen=True)
class ExtremeResult(PlanResult):
    """A plan whose scores are the expected record, in the data's units."""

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
    """The points with the greatest expected improvement (EI) on the record so far.

    Args:
        survey: The samples and the area.
        direction: "above" for the highest values, or "below" for the lowest.
        plan: How many points, and where they may go. By default 10, anywhere in the area.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        threshold: In the data's units, for the map ``probability`` alone.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        A plan whose ``score`` is the expected record in the data's units, and ``model_score`` the
        same on the model's scale.

    Example:
        >>> plan = find_extreme(example_survey(), "above", PlanSettings(count=5))
        >>> f"{plan.score_before:.0f} ppm now", plan.score > 2000
        ('1839 ppm now', True)
    """
    bar, plan = Progress.started(progress), plan or PlanSettings()
    study = load_study(survey, model, bar.part(0, 0.4), None, direction, by_layer=True)
    direction, words = study.site.criteria.direction, study.site.words
    word = direction.choose("highest", "lowest")
    goal = improvement_goal(study.situation(plan.seed, bar.still), direction)
    question = Question(
        f"Finding the {word} value",
        f"Where should new samples go to find the {word} {words.name}?",
        f"Expected {word} result",
        (
            "The points are chosen on the model's scale, and scored in the data's units.",
            "The score is of the samples' record. The site's true extreme lies beyond it.",
        ),
        "Expected gain on the record (model scale)",
        partial(ExpectedImprovement, record=goal.record, direction=goal.direction, seed=goal.seed),
        worded=words.amount,
        answer=f"With {{new}}, the {word} result is expected to go from {{before}} to {{after}}.",
        method="The points have the greatest expected improvement on the record, taken together.",
        sources=(sources.WATSON,),
    )
    limit = None if threshold is None else Limit(threshold, direction)
    made = plan_for(goal, study, plan, bar.part(0.4, 1))
    return ExtremeResult(bar, study, limit, made, question, goal)
