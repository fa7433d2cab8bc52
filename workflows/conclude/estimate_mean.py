"""The mean and total of a probability sample, beside the kriged estimate."""

from __future__ import annotations

import math
from dataclasses import replace

from ...engine import choices
from ...engine.checks import check_choice, check_seed, share_of
from ...engine.criteria.limit import Limit
from ...engine.errors import InputError
from ...engine.means.confidence_limits import MeanLimits
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.results.composites import as_points, holds_zones
from ..site.loading import load_site
from ..site.survey import Survey
from ..study.study import AnyModel
from .mean_result import MeanResult
from .mean_verdict import MeanVerdict
from .sample_design import Design, read_design


def estimate_mean(
    survey: Survey,
    design: str = "auto",
    model: AnyModel = None,
    *,
    limit: Limit | None = None,
    ucl_method: str = "auto",
    confidence: float = 95.0,
    strata_field: str | None = None,
    weight_field: str | None = None,
    cluster_field: str | None = None,
    seed: int = 0,
    progress: Callback = None,
) -> MeanResult:
    """The design-based mean and total of a probability sample, with its limits and a verdict.

    Points from ``first_phase`` carry their design, strata and weights, so none need be named.

    Args:
        survey: Only its ``samples`` count in the design. They may be the zones of ``composites``,
            or its increments with each zone's result.
        design: "auto", "random", "stratified", "systematic", "balanced" or "twostage".
        model: For the kriged estimate beside it: a ``Model``, ``ModelSettings``, or None to fit.
        limit: What the mean is judged against. Where low values exceed it, the verdict rests on
            the lower confidence limit.
        ucl_method: "t", "gamma", "land", "bootstrap_t" or "chebyshev". "auto" chooses by the
            results' shape, with rules that are based on ProUCL 5.2's.
        confidence: Of the one-sided limits, in percent.
        strata_field: The column of strata. The area needs it too, unless there are weights.
        weight_field: The column of the area that each point stands for, in any one unit.
        cluster_field: The column of first-stage units, in a two-stage design.
        seed: Of the bootstrap.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``mean``, ``standard_error``, ``ucl``, ``lcl``, ``ucl_chebyshev``, ``kriged_mean`` and
        ``kriged_ucl`` in the data's units; ``total`` in those times m²; the ``method`` that was
        used; with a limit, a ``verdict`` of "clean", "doubtful", "undecided" or "exceeds"; and
        ``report``.

    Example:
        >>> survey = example_survey()  # Taken here as if it had been drawn at random.
        >>> found = estimate_mean(survey, "random", limit=Limit(500))
        >>> f"{found.mean:.0f} ppm, and under {found.ucl:.0f} by {found.method}: {found.verdict}"
        '470 ppm, and under 519 by t: undecided'
    """
    check_choice("DESIGN", design, choices.DESIGNS)
    check_choice("UCL_METHOD", ucl_method, choices.UCL_METHODS)
    check_seed(seed)
    bar, log, share = Progress.started(progress), RunLog(), share_of("CONFIDENCE", confidence)
    if limit is not None and share <= 0.5:
        raise InputError("A verdict on the THRESHOLD needs a CONFIDENCE over 50%, such as 95.")
    if survey.samples is None:
        raise InputError("Give the SAMPLES whose mean is to be estimated.")
    if survey.limits is not None:
        raise InputError("A mean is of one analyte. Give its FIELD in place of the LIMITS.")
    zones = survey.samples if holds_zones(survey.samples) else None
    if zones is not None:
        outline = zones if survey.area is None else survey.area
        survey = replace(survey, samples=as_points(zones), area=outline)
    site = load_site(survey, bar, log, limit)
    stated = Design(design, strata_field, weight_field, cluster_field, survey.area, zones)
    draws, area, gaps = read_design(site, stated, limit)
    limits = MeanLimits(draws, share, site.criteria.direction, seed, bar.still)
    judged = MeanVerdict(limits, ucl_method, limit, site.words.unit, gaps)
    judged.check(log)
    estimate, other = draws.estimate, limits.opposite.limit(judged.method)
    bounds = judged.bound, None if math.isnan(other) else other
    ucl, lcl = limits.direction.choose(bounds, bounds[::-1])
    return MeanResult(
        log,
        site,
        model,
        judged,
        estimate,
        mean=estimate.mean,
        standard_error=estimate.standard_error,
        method=judged.method,
        ucl=ucl,
        lcl=lcl,
        ucl_chebyshev=estimate.chebyshev(share),
        area=area,
        total=estimate.mean * area,
        total_error=estimate.standard_error * area,
        unit=site.words.unit,
    )
