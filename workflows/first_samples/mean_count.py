"""How many samples show that a mean is on the clean side of a limit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count as counting

import numpy as np

from ...engine import choices
from ...engine.checks import MOST_SAMPLES, check_choice, check_number
from ...engine.criteria.direction import Direction
from ...engine.errors import InputError
from ...engine.lengths import Unit
from ...engine.means.confidence_limits import FEWEST
from ...engine.means.counts import MeanTest
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent, shown, typed
from ...geodata.colours import INK
from ..findings.blocks import Block, Bullets, Facts, Findings, Sections, Table, Verdict, sentences
from ..findings.charts import VERMILION, Axis, Chart, Guide, Layer, Line, Panel, Points, Span
from ..findings.results import Reported

_FACTORS = (0.5, 0.75, 1, 1.5, 2)
_METHODS = {
    "t": "The count is n = σ² (z₁₋α + z₁₋β)² / Δ² + z₁₋α² / 2, rounded up. Here σ is the standard "
    "deviation, Δ the width of the gray region, and z a quantile of the normal distribution. The "
    "chances are from the noncentral t distribution.",
    "sign": "The count is n = (z₁₋α + z₁₋β)² / (4 (Φ(Δ/σ) − ½)²), rounded up, with 20% added and "
    "rounded up again, as in MARSSIM's table. Here σ is the standard deviation, Δ the width of the "
    "gray region, Φ the normal distribution function and z its quantile. The chances are binomial, "
    "and take every sample to give a result.",
}
_SOURCES = {
    "t": "US EPA (2006). Guidance on Systematic Planning Using the Data Quality Objectives "
    "Process, EPA QA/G-4. EPA/240/B-06/001.",
    "sign": "US EPA, NRC, DOE and DOD (2000). Multi-Agency Radiation Survey and Site Investigation "
    "Manual (MARSSIM). NUREG-1575.",
}
_ASSUMPTIONS = {
    "t": (
        "The mean of the results is close to normal. With few and strongly skewed results it is "
        "not, and the t test then calls a dirty site clean more often than stated.",
        "The count has no reserve for samples that are lost or rejected.",
    ),
    "sign": (
        "The sign test is of the median, which is the mean only if the results are symmetric. "
        "Where a few results are far worse than the rest, the median can be clean while the mean "
        "exceeds the limit. So compare the mean's confidence limit with it as well.",
        "The contaminant is not in the background, or the background counts against the site.",
        "The count and the curve take the results as normal. The chance of a false clean verdict "
        "on the median holds for any distribution.",
        "The count includes MARSSIM's reserve of 20% for lost samples and an uncertain standard "
        "deviation.",
    ),
}
_SHARED_ASSUMPTIONS = (
    "The samples are placed at random, or on a grid with a random start, over the whole of the "
    "ground that is judged, and their results are independent.",
    "The standard deviation covers both the ground's variation and the laboratory's. If it proves "
    "larger, a clean site is less likely to be cleared.",
    "A test of the whole site does not look for hot spots. That takes a grid made for the purpose.",
)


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


@dataclass(frozen=True)
class MeanCountResult(Reported):
    """The number of samples for a test of a mean. Amounts are in the data's units."""

    test: MeanTest
    std_dev: float
    gray_region: float
    threshold: float | None
    direction: Direction
    unit: str
    sample_cost: float | None
    currency: str

    @property
    def shift(self) -> float:
        """MARSSIM's relative shift."""
        return self.gray_region / self.std_dev

    @property
    def count(self) -> int:
        return self.test.count(self.shift)

    @property
    def cost(self) -> float | None:
        return None if self.sample_cost is None else self.count * self.sample_cost

    @property
    def attained_alpha(self) -> float:
        return self._power(self.count, 0)

    @property
    def attained_beta(self) -> float:
        return 1 - self._power(self.count, self.shift)

    @property
    def count_attaining_beta(self) -> int:
        enough = 1 - self.test.beta
        return next(n for n in counting(self.count) if self._power(n, self.shift) >= enough)

    def _power(self, count: int, shift: float) -> float:
        return float(self.test.power(count, np.array([shift]))[0])

    def _amount(self, number: float) -> str:
        return Unit(self.unit)(number, 10)

    def _money(self, number: float | None) -> str | None:
        return None if number is None else Unit(self.currency)(number, 6)

    @property
    def _centre(self) -> str:
        return "mean" if self.test.kind == "t" else "median"

    @property
    def _safe(self) -> str:
        return self.direction.choose("under", "over")

    @property
    def _limit(self) -> str:
        stated = "" if self.threshold is None else f" of {self._amount(self.threshold)}"
        return f"the limit{stated}"

    @property
    def _clean_end(self) -> float:
        """The gray region's far edge. With no threshold, it is counted from the limit."""
        return (self.threshold or 0.0) - self.direction.oriented(self.gray_region)

    @property
    def _edge(self) -> str:
        if self.threshold is None:
            return f"{self._amount(self.gray_region)} {self._safe} the limit"
        return self._amount(self._clean_end)

    @property
    def doubts(self) -> list[str]:
        """Why the count may not show what it is meant to."""
        found = []
        if self.count < FEWEST:
            found.append(
                f"With fewer than {FEWEST} results their shape cannot be checked, and 'Estimate "
                f"the mean' will call a clean result doubtful. Take {FEWEST}, unless they are "
                "composites."
            )
        if self.threshold is None or self.threshold <= 0 or self._clean_end > self.threshold:
            return found
        if self.gray_region > self.threshold:
            found.append(
                "The GRAY_REGION is wider than the THRESHOLD, so it reaches under zero. If results "
                "cannot be negative, the count is too low: narrow the GRAY_REGION."
            )
        elif self.std_dev > self.threshold / 2:
            risk = "the t test calls" if self.test.kind == "t" else "a test of the median calls"
            found.append(
                "The STD_DEV is over half the THRESHOLD, so results that cannot be negative will "
                f"be skewed. Then {risk} a dirty site clean more often than ALPHA says. Judge the "
                "results with 'Estimate the mean', and allow for more samples."
            )
        return found

    def _headline(self) -> Verdict:
        cost = "" if self.cost is None else f", at a cost of {self._money(self.cost)},"
        skew = "Skewed results can have a clean median and a dirty mean."
        text = (
            f"Take {counted(self.count, 'sample')}{cost} to show with "
            f"{typed(100 - 100 * self.test.alpha)}% confidence that the {self._centre} is "
            f"{self._safe} {self._limit}. If the true {self._centre} is {self._edge}, the chance "
            f"that they show it is {percent(1 - self.attained_beta)}."
        )
        return Verdict(
            sentences(text, self.test.kind != "t" and skew, *self.doubts), not self.doubts
        )

    def _contents(self) -> Findings:
        facts = {
            "Test": "One-sample t test" if self.test.kind == "t" else "Sign test",
            "Standard deviation (σ)": self._amount(self.std_dev),
            "Width of the gray region (Δ)": self._amount(self.gray_region),
            "Relative shift (Δ/σ)": self.shift,
            "The formula's value, before rounding": self.test.formula(self.shift),
            "Samples to take": self.count,
            "Cost of a sample": self._money(self.sample_cost),
            "Cost of the samples": self._money(self.cost),
        }
        sections: Sections = {
            "Answer": [Facts(facts)],
            "The test": self._hypotheses(),
            "The chance of a clean verdict": [self._curve()],
            "How the count moves with the inputs": self._sensitivity(),
            "Assumptions": [Bullets((*_ASSUMPTIONS[self.test.kind], *_SHARED_ASSUMPTIONS))],
        }
        return Findings(
            f"Samples to test a {self._centre}",
            f"How many samples show that the site's {self._centre} is {self._safe} {self._limit}?",
            sections,
            _METHODS[self.test.kind],
            [_SOURCES[self.test.kind]],
        )

    def _hypotheses(self) -> list[Block]:
        centre, count, safe = self._centre, self.count, self._safe
        if self.test.kind == "t":
            rule = (
                f"the mean of the {count:,} results, {self.direction.choose('plus', 'less')} "
                f"{shown(self.test.critical_t(count))} times its standard error, is"
            )
        else:
            rule = (
                f"at least {self.test.clean_results_needed(count):,} of the {count:,} results are"
            )
        statements = (
            f"Null hypothesis: the site is dirty. Its true {centre} is at or "
            f"{self.direction.choose('over', 'under')} {self._limit}.",
            f"Alternative: the site is clean. Its true {centre} is {safe} the limit.",
            f"Decision rule: call the site clean only if {rule} {safe} the limit.",
            f"Gray region: from {self._edge} to the limit. A site whose true {centre} lies there "
            "is clean, but the samples may well fail to show it.",
        )
        errors = (
            ("A dirty site is called clean (α)", "the limit", self.test.alpha, self.attained_alpha),
            ("A clean site is not cleared (β)", self._edge, self.test.beta, self.attained_beta),
        )
        return [
            "The site is taken as dirty until the samples show otherwise.",
            Bullets(statements),
            Table(
                ("Error", f"At a true {centre} of", "Chance allowed", "Chance with this count"),
                [
                    (name, at, _as_given(rate), percent(attained))
                    for name, at, rate, attained in errors
                ],
            ),
        ]

    def _curve(self) -> Chart:
        origin, widths = self.threshold or 0.0, np.linspace(-0.5, 1.6, 211)
        values = origin + (self._clean_end - origin) * widths
        layers: list[Layer] = [
            Span(self._clean_end, origin, "Gray region", "#e3e8ed"),
            Guide(x=origin, name="Limit", colour=VERMILION),
        ]
        for factor in (1, 1.5):
            chances = 100 * self.test.power(self.count, widths * self.shift / factor)
            name = f"Standard deviation {shown(factor * self.std_dev)} {self.unit}"
            layers.append(Line(values, chances, name, dashed=factor > 1))
        allowed = [100 * self.test.alpha, 100 - 100 * self.test.beta]
        layers.append(Points([origin, self._clean_end], allowed, "Chances allowed (α, 1 − β)", INK))
        label = f"True {self._centre}{' less the limit' if self.threshold is None else ''}"
        x = Axis(Unit(self.unit).heading(label), (values.min(), values.max()))
        y = Axis("Chance of a clean verdict (%)", (-3, 103))
        caption = (
            f"The power curve of {counted(self.count, 'sample')}. The dashed line is for results "
            "that vary half as much again as expected."
        )
        return Chart(caption, [Panel(layers, x, y, legend_beside=True)])

    def _sensitivity(self) -> list[Block]:
        widths = [factor * self.gray_region for factor in _FACTORS]
        deviations = [factor * self.std_dev for factor in _FACTORS]
        by_spread = Table(
            (
                Unit(self.unit).heading("Standard deviation"),
                *(f"Δ = {shown(w)} {self.unit}" for w in widths),
            ),
            [(sd, *(self.test.count(width / sd) for width in widths)) for sd in deviations],
            [_FACTORS.index(1)],
        )
        alphas = sorted({0.01, 0.05, 0.1, self.test.alpha})
        betas = sorted({0.05, 0.1, 0.2, self.test.beta})
        rows = [
            (_as_given(a), *(replace(self.test, alpha=a, beta=b).count(self.shift) for b in betas))
            for a in alphas
        ]
        columns = ("α", *(f"β = {_as_given(beta)}" for beta in betas))
        return [
            "Samples needed, by the standard deviation and the width of the gray region (Δ):",
            by_spread,
            "Samples needed, by the chances of calling a dirty site clean (α) and of not clearing "
            "a clean one (β):",
            Table(columns, rows, [alphas.index(self.test.alpha)]),
        ]


def _as_given(chance: float) -> str:
    return f"{typed(100 * chance)}%"
