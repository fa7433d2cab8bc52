"""What further samples are worth to the choice between mitigating a risk and accepting it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import check_count, check_number
from ...engine.cores import serial_blas
from ...engine.decision.excursions import usual_pairs
from ...engine.decision.information import DecisionCosts, ValueOfInformation, information_goal
from ...engine.errors import InputError
from ...engine.locality import thinned
from ...engine.model.limit import Limit
from ...engine.model.random_field import RandomField
from ...engine.progress import Callback, Progress
from ...engine.run_log import UNLOGGED
from ...engine.wording import counted, percent
from ...geodata.grid import grid_over
from ...geodata.shapes import contains
from ..reports import sources
from ..reports.blocks import Verdict
from ..shared.plan_result import PlanResult, Question
from ..shared.planning import Planner, PlanSettings
from ..shared.study import AnyModel, Study, load_study
from ..shared.survey import Survey
from ..shared.tail_table import MOST_SIMULATED, simulated_under

#: Every realisation is kept at each candidate, so a very fine grid offers only so many.
_MOST_CANDIDATES = 40_000
#: Pairs of realisations times candidates, at 2 bytes each; realisations times points, at about 40.
_MOST_KEPT, _MOST_RESULTS = 150_000_000, 25_000_000
_SECOND_CANDIDATES = 120
_USUAL_MOST = 40


@dataclass(frozen=True)
class InformationResult(PlanResult):
    """Scores are expected total costs: the samples' price plus the better decision's cost."""

    goal: ValueOfInformation

    @property
    def running(self) -> Array:
        decision_costs = self.plan.scores.running
        return decision_costs + self.goal.costs.sample * np.arange(len(decision_costs))

    @property
    def excursion_chance(self) -> float:
        return self.goal.excursions.chance

    @property
    def decision(self) -> str:
        """The best decision with no further sample: mitigate or accept."""
        costs = self.goal.costs
        return "mitigate" if costs.failure * self.excursion_chance > costs.mitigation else "accept"

    @property
    def best_count(self) -> int:
        """Where to stop: how many of the points, in their order, give the least total cost."""
        return int(self.running[: self.count + 1].argmin())

    @property
    def perfect_value(self) -> float:
        """What certainty would save, and so the most that any sampling can be worth."""
        chance, costs = self.excursion_chance, self.goal.costs
        return float(costs.cost(chance) - costs.mitigation * chance)

    @cached_property
    def adaptive_score(self) -> float | None:
        """For a pair: the score when the second is chosen after the first result. Else None."""
        pair, planner = self.plan.sampled, self.plan.planner
        if len(pair) != 2 or self.count == 0:
            return None
        search = planner.search(self.goal)
        offered = search.candidates[search.open]
        offered = offered[np.hypot(*(offered.xy - pair.xy[0]).T) >= planner.settings.min_spacing]
        mass = self.goal.hazards[self.goal.grid.nearest(offered.xy)] ** 0.5
        offered = offered[thinned(offered.xy, _SECOND_CANDIDATES, mass)[0]]
        with serial_blas():
            cost = self.goal.adaptive_cost(pair, offered, self.progress.afresh())
        return cost + self.goal.costs.sample * self.count

    def findings(self) -> list[str]:
        money = self.study.site.money
        found = [
            f"The chance of an excursion is {percent(self.excursion_chance)}. With no further "
            f"sample the best decision is to {self.decision}, at an expected cost of "
            f"{money(self.score_before)}.",
            f"Knowing the ground for certain would save {money(self.perfect_value)}. That is the "
            "most that any survey could save.",
        ]
        if self.adaptive_score is not None:
            found.append(
                "If the second sample is placed after the first result is in, the expected total "
                f"cost is {money(self.adaptive_score)}."
            )
        return found

    def _headline(self) -> Verdict:
        best, money = self.best_count, self.study.site.money
        if best == 0:
            return Verdict(
                f"No sample is shown to save as much as it costs. Decide now to {self.decision}, "
                f"at an expected cost of {money(self.score_before)}."
            )
        which = f"the first {best:,} of these {self.count:,} samples"
        return Verdict(
            f"Take {which if best < self.count else counted(best, 'sample')} before deciding. With "
            f"their price, the expected total cost falls from {money(self.score_before)} to "
            f"{money(self.running[best])}."
        )

    def _scores_under(self, random_fields: list[RandomField]) -> list[Mapping[str, float | str]]:
        study, limit, count = self.plan.planner.study, self.goal.limit, MOST_SIMULATED
        summaries = simulated_under(study, limit, count, random_fields)
        chances = [float(limit.exceeded_by(summary.extreme).mean()) for summary in summaries]
        return [
            {
                f"Chance of an excursion, in {count} further realisations": f"{chance:.1%}",
                "Expected cost with no new sample": study.site.money(self.goal.costs.cost(chance)),
            }
            for chance in chances
        ]

    def _more_fields(self) -> dict[str, Any]:
        return {"value": -np.diff(self.plan.scores.running)}


def value_of_information(
    survey: Survey,
    limit: Limit,
    plan: PlanSettings | None = None,
    model: AnyModel = None,
    *,
    mitigation_cost: float,
    failure_cost: float,
    sample_cost: float = 0.0,
    realisations: int | None = None,
    max_count: int = _USUAL_MOST,
    excursion_size: float | None = None,
    progress: Callback = None,
) -> InformationResult:
    """The samples that are worth paying for before a risk is mitigated or accepted (EVSI).

    The risk is an excursion: that any patch of the site exceeds the limit. Costs are in any one
    currency.

    Args:
        survey: The samples and the area.
        limit: The threshold in the data's units, and the side of it that exceeds.
        plan: How many points, and where they may go. A count of 0, the default, finds the number
            that costs least in all.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        mitigation_cost: Paid to mitigate, whether or not there is an excursion.
        failure_cost: Paid for an excursion that was not mitigated.
        sample_cost: Of one sample.
        realisations: How many fields are simulated. By default 2,000 to 40,000, by the grid's size.
        max_count: The most points, where it finds the number.
        excursion_size: The side of the smallest patch that counts, in metres. By default a cell's.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        A plan whose ``score`` is the expected total cost, with ``excursion_chance``, the best
        ``decision`` now, ``best_count`` and ``perfect_value`` (EVPI).

    Example:
        >>> costs = {"mitigation_cost": 40_000, "failure_cost": 1_000_000, "realisations": 400}
        >>> value_of_information(example_survey(), Limit(2500), PlanSettings(2), **costs).decision
        'mitigate'
    """
    costs = DecisionCosts(mitigation_cost, failure_cost, sample_cost)
    plan = plan or PlanSettings(count=0)
    check_count("REALISATIONS", realisations, 100, 200_000)
    check_count("MAX_COUNT", max_count, 1, 500)
    check_count("COUNT", plan.count, 0, 500)
    check_number("EXCURSION_SIZE", excursion_size, above=0)
    if plan.count == 0 and sample_cost == 0:
        raise InputError("Free samples have no best number. Give a SAMPLE_COST, or a COUNT.")
    bar = Progress.started(progress)
    mapped = load_study(survey, model, bar.part(0, 0.1), limit)
    log = mapped.site.log
    log.warn_unused("a COUNT is given", MAX_COUNT=plan.count and max_count != _USUAL_MOST)
    study = _on_patches(mapped, excursion_size)
    site = study.site
    pairs = usual_pairs(len(site.grid)) if realisations is None else -(-realisations // 2)
    longest = (plan.count or max_count) + plan.backups + len(site.pending)
    if realisations is not None and realisations * longest > _MOST_RESULTS:
        raise InputError(
            f"{realisations:,} REALISATIONS of up to {longest:,} points need too much memory. Give "
            f"at most {_MOST_RESULTS // longest:,}, or lower COUNT or MAX_COUNT."
        )
    planner = _planner(study, plan, pairs, bar.still)
    kept = np.unique(site.grid.nearest((planner.marginals.points + site.pending.points).xy))
    situation = study.situation(plan.seed, bar.part(0.1, 0.55))
    goal = information_goal(situation, limit, costs, pairs, kept, site.outside)
    if len(study.exceeding_rows(limit)) and not study.random_field.best.noise:
        log.warn(
            "A sample exceeds the threshold already, so an excursion is certain. Use Delineate "
            "(infill:delineate)."
        )
    chosen = None if plan.count else _worth_taking(planner, goal, max_count, bar.part(0.55, 0.9))
    question = Question(
        "Value of information",
        f"Which samples are worth paying for, before choosing whether to mitigate the risk that "
        f"{site.name} is {site.beyond(limit)} anywhere?",
        "Expected total cost",
        (
            f"Mitigating costs {site.money(mitigation_cost)}; an excursion that was not mitigated "
            f"costs {site.money(failure_cost)}; a sample costs {site.money(sample_cost)}.",
            "An excursion is a value that exceeds at any sample, or at any point of a grid of "
            f"{site.lengths.length(site.grid.size)}. A finer grid would find more.",
            f"Costs are averages over {2 * pairs:,} simulated sites.",
        ),
        "Expected saving from the next sample",
        worded=site.money,
        method="Sites are simulated from the samples. Samples are worth what they are expected to "
        "save by changing the decision (preposterior analysis, EVSI).",
        sources=(sources.DECISIONS,),
    )
    made = planner.plan(goal, bar.part(0.55 if chosen is None else 0.9, 1), chosen)
    return InformationResult(bar, mapped, limit, made, question, goal)


def _on_patches(study: Study, size: float | None) -> Study:
    """The study on a grid whose cells are the smallest excursions that count."""
    site = study.site
    if size is None:
        site.log.warn(
            "No EXCURSION_SIZE is given, so any patch the size of a cell, "
            f"{site.lengths.length(site.grid.size)}, counts as an excursion. The decision can turn "
            "on this: give the size that would cause a failure."
        )
        return study
    grid_over(site.area, size, "EXCURSION_SIZE")  # So that a refusal names this parameter.
    survey = replace(site.survey, cell_size=size)
    return replace(study, site=replace(site, survey=survey, log=UNLOGGED))


def _planner(study: Study, plan: PlanSettings, pairs: int, progress: Progress) -> Planner:
    planner, site = Planner.of(study, plan, progress), study.site
    if plan.candidates is not None:
        inside = contains(site.area.buffer(site.grid.size), planner.marginals.points.xy)
        if not inside.all():
            site.log.warn("Only CANDIDATES in the area are used: a sample here reads its own cell.")
        planner = planner.among(inside)
    points = planner.marginals.points.xy
    most = min(_MOST_CANDIDATES, _MOST_KEPT // pairs)
    if most < min(len(points), _MOST_CANDIDATES):
        site.log.warn(
            f"To bound the memory of so many REALISATIONS, only {most:,} of the {len(points):,} "
            "places are offered. Fewer REALISATIONS offer more."
        )
    return planner.among(np.sort(thinned(points, most, np.ones(len(points)))[0]))


@serial_blas()
def _worth_taking(
    planner: Planner, goal: ValueOfInformation, most: int, progress: Progress
) -> Array:
    """Greedy plans of growing length show where the total cost turns; that count is searched."""
    search, costs, chance = planner.search(goal), goal.costs, goal.excursions.chance
    chosen, count = np.zeros(0, dtype=int), 0
    for size, stretch in progress.part(0, 0.5).shares((6, 14, 20, most)):
        # Not even certainty could make up for the price of more samples than this.
        affordable = int((costs.cost(chance) - costs.mitigation * chance) / costs.sample)
        size = min(size, min(most, affordable) - len(chosen))
        if size <= 0 or count < 0.6 * len(chosen):
            break
        chosen = search.extended(chosen, size, stretch.part(0, 0.8))
        decision_costs = search.scores(chosen, stretch.part(0.8, 1)).running
        count = int(np.argmin(decision_costs + costs.sample * np.arange(len(decision_costs))))
    if count == most:
        planner.study.site.log.warn(
            f"Samples still pay at MAX_COUNT, {most}. Raise it to see where they stop."
        )
    return search.plan(count, progress.part(0.5, 1)) if count else chosen[:0]
