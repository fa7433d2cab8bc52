"""What further samples are worth to the choice between mitigating a risk and accepting it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.checks import check_count, check_number
from ...engine.criteria.limit import Limit
from ...engine.decision.excursions import usual_pairs
from ...engine.decision.information import information_goal, worth_taking
from ...engine.decision.risk import DecisionCosts
from ...engine.domain.locality import thinned
from ...engine.errors import InputError
from ...engine.progress import Callback, Progress
from ...engine.run_log import UNLOGGED
from ...geodata.grid import grid_over
from ...geodata.shapes import contains
from ..findings import sources
from ..planning.plan_result import Question
from ..planning.planning import Planner, PlanSettings
from ..site.survey import Survey
from ..study.study import AnyModel, Study, load_study
from .information_result import InformationResult

#: Every realisation is kept at each candidate, so a very fine grid offers only so many.
_MOST_CANDIDATES = 40_000
#: Pairs of realisations times candidates, at 2 bytes each; realisations times points, at about 40.
_MOST_KEPT, _MOST_RESULTS = 150_000_000, 25_000_000
_USUAL_MOST = 40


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
        ``decision`` now, ``best_count`` and ``perfect_value`` (EVPI). ``decision_tree`` says what
        to do after each result of the first sample, and ``second_points`` where that leads.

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
    site, grid, money = study.site, study.site.domain.grid, study.site.words.money
    pairs = usual_pairs(len(grid)) if realisations is None else -(-realisations // 2)
    longest = (plan.count or max_count) + plan.backups + len(site.pending)
    if realisations is not None and realisations * longest > _MOST_RESULTS:
        raise InputError(
            f"{realisations:,} REALISATIONS of up to {longest:,} points need too much memory. Give "
            f"at most {_MOST_RESULTS // longest:,}, or lower COUNT or MAX_COUNT."
        )
    planner = _planner(study, plan, pairs, bar.still)
    kept = np.unique(grid.nearest((planner.marginals.points + site.pending.points).xy))
    situation = study.situation(plan.seed, bar.part(0.1, 0.55))
    goal = information_goal(situation, limit, costs, pairs, kept, site.outside)
    if len(study.exceeding_rows(limit)) and not study.random_field.best.noise:
        log.warn(
            "A sample exceeds the threshold already, so an excursion is certain. Use Delineate "
            "(infill:delineate)."
        )
    chosen = None
    if not plan.count:
        chosen = worth_taking(planner.search(goal), goal, max_count, bar.part(0.55, 0.9))
    if cut_short := chosen is not None and len(chosen) == max_count:
        log.warn(f"Samples still pay at MAX_COUNT, {max_count}. Raise it to see where they stop.")
    question = Question(
        "Value of information",
        f"Which samples are worth paying for, before choosing whether to mitigate the risk that "
        f"{site.words.name} is {site.words.beyond(limit)} anywhere?",
        "Expected total cost",
        (
            f"Mitigating costs {money(mitigation_cost)}; an excursion that was not mitigated "
            f"costs {money(failure_cost)}; a sample costs {money(sample_cost)}.",
            "An excursion is a value that exceeds at any sample, or at any point of a grid of "
            f"{site.domain.lengths.length(grid.size)}. A finer grid would find more.",
            f"Costs are averages over {2 * pairs:,} simulated sites.",
        ),
        "Expected saving from the next sample",
        worded=money,
        method="Sites are simulated from the samples. Samples are worth what they are expected to "
        "save by changing the decision (preposterior analysis, EVSI).",
        sources=(sources.DECISIONS,),
    )
    made = planner.plan(goal, bar.part(0.55 if chosen is None else 0.9, 1), chosen)
    return InformationResult(bar, mapped, limit, made, question, goal, cut_short)


def _on_patches(study: Study, size: float | None) -> Study:
    """Return the study on a grid whose cells are the smallest excursions that count."""
    site, domain = study.site, study.site.domain
    if size is None:
        site.log.warn(
            "No EXCURSION_SIZE is given, so any patch the size of a cell, "
            f"{domain.lengths.length(domain.grid.size)}, counts as an excursion. The decision can "
            "turn on this: give the size that would cause a failure."
        )
        return study
    grid_over(domain.area, size, "EXCURSION_SIZE")  # So that a refusal names this parameter.
    site = replace(site, log=UNLOGGED).with_domain(cell_size=size, log=UNLOGGED)
    return replace(study, site=site)


def _planner(study: Study, plan: PlanSettings, pairs: int, progress: Progress) -> Planner:
    planner, site, domain = Planner.of(study, plan, progress), study.site, study.site.domain
    if plan.candidates is not None:
        inside = contains(domain.area.buffer(domain.grid.size), planner.marginals.points.xy)
        if not inside.all():
            site.log.warn("Only CANDIDATES in the area are used: a sample here reads its own cell.")
        planner = planner.among(inside)
    points = planner.marginals.points
    most = min(_MOST_CANDIDATES, _MOST_KEPT // pairs)
    if most < min(len(points), _MOST_CANDIDATES):
        site.log.warn(
            f"To bound the memory of so many REALISATIONS, only {most:,} of the {len(points):,} "
            "places are offered. Fewer REALISATIONS offer more."
        )
    return planner.among(np.sort(thinned(points, most)[0]))
