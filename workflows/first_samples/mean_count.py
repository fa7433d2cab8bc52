"""How many samples show that a mean is on the clean side of a limit."""

from __future__ import annotations

from ...engine import choices
from ...engine.checks import MOST_SAMPLES, check_choice, check_number
from ...engine.criteria.direction import Direction
from ...engine.errors import InputError
from ...engine.means.counts import MeanTest
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent, shown, typed
from .mean_count_result import MeanCountResult


def mean_count(
    std_dev: float,
    gray_region: float,
    *,
    alpha: float = 5.0,
    beta: float = 10.0,
    test: str = "t",
    threshold: float | None = None,
    direction: str = "above",
    result_unit: str | None = None,
    sample_cost: float | None = None,
    currency: str | None = None,
    progress: Callback = None,
) -> MeanCountResult:
    """The number of random samples for a one-sided test of a site's mean against a limit.

    The site is taken as dirty until the samples show otherwise.

    Args:
        std_dev: The standard deviation expected among single results, in the data's units.
        gray_region: Its width, in the same units: how far on the clean side of the limit the true
            mean must lie for the site to be called clean reliably.
        alpha: The chance, in percent, of calling the site clean when its mean is at the limit.
        beta: The chance, in percent, of failing to when its mean is at the gray region's far edge.
        test: "t" for EPA QA/G-4's test of the mean, or "sign" for MARSSIM's of the median.
        threshold: The limit. It changes no count, and puts the report in the data's own values.
        direction: "above" if high values are the concern, or "below" if low ones are.
        result_unit: Such as "mg/kg", for the report.
        sample_cost: Of taking and analysing one sample.
        currency: What that is in, such as "EUR".
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``count``; the ``attained_alpha`` and ``attained_beta`` of normal results, from 0 to 1; the
        ``cost``, if a sample has one; and ``report``.

    Example:
        >>> mean_count(50, 50, beta=5).count, mean_count(50, 50, beta=5, test="sign").count
        (13, 29)
    """
    check_choice("TEST", test, choices.MEAN_TESTS)
    check_number("STD_DEV", std_dev, above=0)
    check_number("GRAY_REGION", gray_region, above=0)
    check_number("THRESHOLD", threshold)
    check_number("SAMPLE_COST", sample_cost, least=0)
    Progress.started(progress).check_cancelled()
    log, shift = RunLog(), gray_region / std_dev
    design = MeanTest(test, _rate("ALPHA", alpha, log), _rate("BETA", beta, log))
    if shift < 1e-6 or design.count(shift) > MOST_SAMPLES:
        raise InputError(
            f"So narrow a GRAY_REGION beside so large a STD_DEV needs over {MOST_SAMPLES:,} "
            "samples. Check that both are in the same unit, or widen the GRAY_REGION."
        )
    log.warn_unused("there is no SAMPLE_COST", CURRENCY=currency and sample_cost is None)
    result = MeanCountResult(
        log,
        test=design,
        std_dev=std_dev,
        gray_region=gray_region,
        threshold=threshold,
        direction=Direction.of(direction),
        unit=(result_unit or "").strip(),
        sample_cost=sample_cost,
        currency=(currency or "").strip(),
    )
    _warn(result, log)
    return result


def _rate(name: str, rate: float, log: RunLog) -> float:
    if 50 <= rate < 100:
        raise InputError(
            f"{name} is the chance of an error, and must be under 50%. For a confidence or power "
            f"of {typed(rate)}%, give {typed(100 - rate)}."
        )
    check_number(name, rate, least=0.001, below=50)
    if rate < 0.5:
        log.warn(
            f"{name} is in percent, so {typed(rate)} is one chance in {shown(100 / rate)}. If you "
            f"meant {typed(100 * rate)}%, give {typed(100 * rate)}."
        )
    return rate / 100


def _warn(result: MeanCountResult, log: RunLog) -> None:
    test, count = result.test, result.count
    if count > test.published_count(result.shift):
        log.note(
            f"The formula gives {test.published_count(result.shift)}, but the test needs "
            f"{counted(count, 'sample')} to call any site clean."
        )
    if result.attained_beta > 1.01 * test.beta:
        log.warn(
            f"The published formula is approximate: with {counted(count, 'sample')}, the chance of "
            f"failing to clear a clean site is {percent(result.attained_beta)}, which is over "
            f"BETA. It takes {result.count_attaining_beta:,} to meet it."
        )
    for doubt in result.doubts:
        log.warn(doubt)
