"""The number of samples for a test of a mean, and the report that justifies it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count as counting

import numpy as np

from ...engine.criteria.direction import Direction
from ...engine.means.confidence_limits import FEWEST
from ...engine.means.counts import MeanTest
from ...engine.wording import counted, percent, shown, typed
from ...geodata.colours import INK
from ..findings.blocks import Block, Bullets, Facts, Picture, Report, Sections, Table, Verdict
from ..findings.results import Reported
from ..reports.figures import COLOURS, panels, picture, plain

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


@dataclass(frozen=True)
class MeanCountResult(Reported):
    """Amounts are in the data's units. ``sign`` is +1 where high values are the concern."""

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
        return f"{typed(number)} {self.unit}".strip()

    def _with_unit(self, heading: str) -> str:
        return f"{heading} ({self.unit})" if self.unit else heading

    def _money(self, number: float | None) -> str | None:
        return None if number is None else f"{shown(number, 6)} {self.currency}".strip()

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
    def _edge(self) -> str:
        if self.threshold is None:
            return f"{self._amount(self.gray_region)} {self._safe} the limit"
        return self._amount(self.threshold - self.direction.sign * self.gray_region)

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
        if self.threshold is None or self.threshold <= 0 or self.direction.sign < 0:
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
        skew = " Skewed results can have a clean median and a dirty mean." * (self.test.kind != "t")
        text = (
            f"Take {counted(self.count, 'sample')}{cost} to show with "
            f"{typed(100 - 100 * self.test.alpha)}% confidence that the {self._centre} is "
            f"{self._safe} {self._limit}. If the true {self._centre} is {self._edge}, the chance "
            f"that they show it is {percent(1 - self.attained_beta)}.{skew}"
        )
        return Verdict(" ".join([text, *self.doubts]), not self.doubts)

    def _contents(self) -> Report:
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
        return Report(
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
                [(name, at, _rate(rate), percent(attained)) for name, at, rate, attained in errors],
            ),
        ]

    def _curve(self) -> Picture:
        origin, widths = self.threshold or 0.0, np.linspace(-0.5, 1.6, 211)
        values = origin - self.direction.sign * self.gray_region * widths
        edge = origin - self.direction.sign * self.gray_region
        panel = panels()[0]
        panel.axvspan(edge, origin, color="#e3e8ed", label="Gray region")
        panel.axvline(origin, color=COLOURS[1], label="Limit")
        for factor, style in ((1, "-"), (1.5, "--")):
            chances = 100 * self.test.power(self.count, widths * self.shift / factor)
            label = plain(f"Standard deviation {shown(factor * self.std_dev)} {self.unit}")
            panel.plot(values, chances, style, color=COLOURS[0], label=label)
        allowed = 100 * np.array([self.test.alpha, 1 - self.test.beta])
        panel.plot([origin, edge], allowed, "o", color=INK, label="Chances allowed (α, 1 − β)")
        axis = f"True {self._centre}{' less the limit' * (self.threshold is None)}"
        panel.set(xlabel=plain(self._with_unit(axis)), ylabel="Chance of a clean verdict (%)")
        panel.set(xlim=(values.min(), values.max()), ylim=(-3, 103))
        panel.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
        return picture(
            panel,
            f"The power curve of {counted(self.count, 'sample')}. The dashed line is for results "
            "that vary half as much again as expected.",
        )

    def _sensitivity(self) -> list[Block]:
        widths = [factor * self.gray_region for factor in _FACTORS]
        deviations = [factor * self.std_dev for factor in _FACTORS]
        by_spread = Table(
            (
                self._with_unit("Standard deviation"),
                *(f"Δ = {shown(w)} {self.unit}" for w in widths),
            ),
            [(sd, *(self.test.count(width / sd) for width in widths)) for sd in deviations],
            [_FACTORS.index(1)],
        )
        alphas = sorted({0.01, 0.05, 0.1, self.test.alpha})
        betas = sorted({0.05, 0.1, 0.2, self.test.beta})
        rows = [
            (_rate(a), *(replace(self.test, alpha=a, beta=b).count(self.shift) for b in betas))
            for a in alphas
        ]
        columns = ("α", *(f"β = {_rate(beta)}" for beta in betas))
        return [
            "Samples needed, by the standard deviation and the width of the gray region (Δ):",
            by_spread,
            "Samples needed, by the chances of calling a dirty site clean (α) and of not clearing "
            "a clean one (β):",
            Table(columns, rows, [alphas.index(self.test.alpha)]),
        ]


def _rate(chance: float) -> str:
    return f"{typed(100 * chance)}%"
