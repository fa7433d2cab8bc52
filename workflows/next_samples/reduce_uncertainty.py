"""Where to sample so that the map is as sure as it can be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_count, check_number
from ...engine.design.candidates import Candidates
from ...engine.design.fewest import fewest_meeting
from ...engine.design.goals.variance import surprise_map, variance_goal
from ...engine.errors import InputError, UnfittableError
from ...engine.model.covariance import Covariance
from ...engine.model.fit import Fit
from ...engine.model.limit import Limit
from ...engine.model.model import Model, ModelSettings
from ...engine.model.samples import Samples
from ...engine.model.transforms import Identity
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import percent, shown, typed
from ...geodata.rasters import AnyRaster, Raster, RasterFile
from ..reports import sources
from ..shared.loading import load_site
from ..shared.plan_result import PlanResult, Question
from ..shared.planning import Planner, PlanSettings
from ..shared.priced_plans import plan_for
from ..shared.prices import Budget
from ..shared.site import Site
from ..shared.study import AnyModel, Study
from ..shared.survey import Survey

_USUAL_MOST = 500
_SCORES = {
    "maximum": "Largest kriging variance (model scale)",
    "mean": "Mean kriging variance (model scale)",
    "entropy": "Joint entropy of the new results (nats)",
    "areal_mean": "Variance of the areal mean (model scale)",
}


@dataclass(frozen=True)
class UncertaintyResult(PlanResult):
    """A plan, with maps of surprises if there is a ``tolerance`` in the data's units."""

    tolerance: float | None

    @cached_property
    def surprise(self) -> Raster | None:
        """The chance that a cell lies more than the tolerance from its prediction."""
        return self._surprise(self.study.site.pending, "Chance of a surprise")

    @cached_property
    def surprise_after(self) -> Raster | None:
        return self._surprise(self.plan.sampled, "Chance of a surprise after sampling")

    def _surprise(self, plan: Candidates, name: str) -> Raster | None:
        if self.tolerance is None:
            return None
        site, cells = self.study.site, self.study.cells
        chances = surprise_map(cells, self.tolerance, plan, site.progress.afresh())
        return site.raster(chances, name, ramp="chance")


def reduce_uncertainty(
    survey: Survey,
    criterion: str = "maximum",
    plan: PlanSettings | None = None,
    model: AnyModel = None,
    *,
    weights: AnyRaster | None = None,
    tolerance: float | None = None,
    target: float | None = None,
    max_count: int = _USUAL_MOST,
    limit: Limit | None = None,
    budget: Budget | None = None,
    progress: Callback = None,
) -> UncertaintyResult:
    """The points that lower the kriging variance most, or the fewest that meet a target.

    Args:
        survey: The samples and the area.
        criterion: "maximum" variance (MMSE), "mean" variance (IMSE), "entropy", or the variance of
            the "areal_mean".
        plan: How many points, and where they may go. By default 10, anywhere in the area.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        weights: A raster of how much each place matters. Cells of weight 0 are ignored.
        tolerance: In the data's units. The maximum is then of the chance that a cell lies further
            than this from its prediction.
        target: A score to reach with the fewest points, in place of the plan's count.
        max_count: The most points that the search for a target tries.
        limit: A threshold in the data's units, for the map ``probability`` alone.
        budget: Money and prices, in place of the plan's count. The plan then chooses methods too.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        A plan whose ``score`` is a variance on the model's scale, an entropy in nats, or with a
        tolerance a chance. A tolerance also gives the maps ``surprise`` and ``surprise_after``.

    Example:
        >>> plan = reduce_uncertainty(example_survey(), "maximum", PlanSettings(count=5))
        >>> f"{plan.score_before:.1f} falls to {plan.score:.1f}"
        '0.8 falls to 0.5'
    """
    check_choice("CRITERION", criterion, choices.CRITERIA)
    check_number("TOLERANCE", tolerance, above=0)
    check_number("TARGET", target, above=0)
    check_count("MAX_COUNT", max_count)
    if target is not None and criterion == "entropy":
        raise InputError(
            "Entropy has no TARGET, since it only ranks plans. Choose another CRITERION."
        )
    if budget is not None and target is not None:
        raise InputError("A BUDGET and a TARGET each set the number of points. Give one of them.")
    if budget is not None and criterion == "entropy":
        raise InputError(
            "Entropy ranks plans of one size only, so it suits no BUDGET. Choose another CRITERION."
        )
    bar, log = Progress.started(progress), RunLog()
    if target is None:
        log.warn_unused("there is no TARGET", MAX_COUNT=max_count != _USUAL_MOST)
    else:
        counted = plan is not None and plan.count not in (0, PlanSettings.count)
        log.warn_unused("the TARGET sets the number", COUNT=counted)
    if tolerance is not None and criterion != "maximum":
        log.warn("TOLERANCE shapes only the SURPRISE maps, since CRITERION is not maximum.")
    site = load_site(survey, bar.part(0, 0.05), log, limit, by_layer=True)
    study = _study(site, model, target is None and tolerance is None, bar.part(0.05, 0.4))
    cell_weights = 1.0 if weights is None else _weights(site, weights, criterion)
    if tolerance is not None and not study.predicts and study.fit.model.transform != Identity():
        raise InputError("A TOLERANCE in the data's units needs SAMPLES or a MEAN. Give one.")
    goal = variance_goal(study.situation(0, bar.still), criterion, cell_weights, tolerance)
    surprises = tolerance is not None and criterion == "maximum"
    score = (
        f"Largest chance of being over {site.amount(tolerance or 0)} off"
        if surprises
        else _SCORES[criterion]
    )
    if target is None:
        made = plan_for(goal, study, plan, bar.part(0.4, 1), budget)
    else:
        planner = Planner.of(study, plan, bar.still)
        _check_reachable(study, criterion, target, surprises, max_count)
        chosen = fewest_meeting(planner.search(goal), target, max_count, bar.part(0.4, 0.9))
        things = "holes" if site.depths else "samples"
        log.note(f"{len(chosen):,} new {things} meet the TARGET of {typed(target)}.")
        made = planner.plan(goal, bar.part(0.9, 1), chosen, target)
    log.warn_unused("nothing is predicted", THRESHOLD=limit and not study.predicts)
    question = Question(
        "Reducing uncertainty",
        f"Where should new samples go to make the map of {site.name} as sure as it can be?",
        score,
        ("The variance depends on where the samples are, and not on what they turn out to be.",),
        worded=percent if surprises else shown,
        method=f"The points are a design that is optimal for this score: {score.lower()}.",
        sources=(sources.COX, sources.WATSON),
    )
    limit = limit if study.predicts else None
    return UncertaintyResult(bar, study, limit, made, question, tolerance)


def _study(site: Site, model: AnyModel, may_assume: bool, progress: Progress) -> Study:
    """Variances need no values, so this goal goes on where the others cannot."""
    unsampled = len(site.samples) == 0
    if unsampled and isinstance(model, ModelSettings) and model.complete and model.mean is None:
        site.log.note("With no samples and no MEAN, the mean is taken as known and not predicted.")
        site.log.warn_unused("there are no samples to fit it to", TREND=model.trend != "constant")
        known = replace(model, mean=0.0, trend="constant")
        return replace(Study.of(site, known, progress), predicts=False)
    try:
        return Study.of(site, model, progress)
    except UnfittableError as error:
        if not may_assume:
            raise
        site.log.warn(
            f"{str(error).split('. ')[0]}. The new points only fill the gaps geometrically, and "
            "the variances are relative, to a sill of 1."
        )
    prior = Covariance("exponential", 0.0, 1.0, float(np.sqrt(site.area.area)))
    if site.depths:
        prior = replace(prior, vertical_range=site.depths[-1] - site.depths[0])
    assumed = Model(Identity(), prior, mean=0.0)
    random_field = assumed.given(Samples.detected(site.samples.points, np.zeros(len(site.samples))))
    return Study(site, Fit(assumed), random_field, progress, predicts=False)


def _weights(site: Site, weights: AnyRaster, criterion: str) -> Array:
    if criterion == "entropy":
        raise InputError("Entropy takes no WEIGHTS. Leave them out, or choose another CRITERION.")
    raster = RasterFile.of(weights)
    values = raster.at(site.grid.centres, site.frame, site.log, smooth=False)
    if np.any(values < 0) or not np.any(values > 0):
        raise InputError(
            f"The WEIGHTS '{raster.name}' must be positive somewhere in the area, and nowhere "
            "negative. Check the raster's values and its CRS."
        )
    if np.isnan(values).any():
        site.log.warn(f"WEIGHTS: {np.isnan(values).sum():,} cells have no value, and count for 0.")
    if criterion == "maximum":
        site.log.note("The maximum is taken over the cells whose weight is not 0.")
    return np.tile(np.nan_to_num(values), site.grid.layer_count)


def _check_reachable(study: Study, criterion: str, target: float, chance: bool, most: int) -> None:
    if chance:
        check_number("TARGET, a chance when TOLERANCE is given,", target, below=1)
        return
    nugget = float(study.random_field.predicted(lambda member: member.posterior.prior.nugget))
    cells = len(study.site.grid)
    most *= study.site.grid.layer_count
    unsampled = max(1 - (most + len(study.site.samples)) / cells, 0.0)
    floor = {"maximum": nugget * (unsampled > 0), "mean": nugget * unsampled}.get(criterion, 0.0)
    if target <= floor:
        raise InputError(
            f"The TARGET of {typed(target)} is out of reach: the nugget of {shown(nugget)} stays "
            "in every cell that is not sampled. Give a TARGET well above it."
        )
