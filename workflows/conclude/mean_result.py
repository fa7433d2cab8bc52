"""A design-based mean with its limits and verdict, the kriged mean, and their report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...engine.errors import UnfittableError
from ...engine.means.estimators import DesignEstimate
from ...engine.model.blocks import area_estimate
from ...engine.run_log import RunLog
from ...geodata.colours import INK
from ..findings.blocks import Bullets, Doubt, Facts, Findings, Sections, Table, Verdict
from ..findings.charts import BLUE, SKY_BLUE, VERMILION, Axis, Chart, Guide, Histogram, Panel
from ..findings.reading_sections import calibration_blocks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import data_facts
from ..findings.tail_table import TAIL_HEADING, tail_table
from ..site.site import Site
from ..study.study import AnyModel, Study
from .kriged_means import AreaMean, mean_answers
from .mean_methods import fit_blocks, method_blocks
from .mean_verdict import MeanVerdict, cautious_name, limit_name, safe_side

_ASSUMPTIONS = (
    "The design-based figures hold if the points were drawn at random as stated, and missing "
    "results are like the rest. They need no model.",
    "A grid, a balanced sample and one point a stratum have no unbiased standard error. "
    "Differences between neighbours stand in, and tend to err on the safe side.",
    "No limit holds its confidence if a small share of the ground carries much of the total and "
    "the samples miss it. A clean mean does not rule out hot spots.",
    "The kriged figures use every sample and hold as far as their model does.",
)
_METHOD = (
    "The mean weighs each result by the ground that it stands for, and its standard error follows "
    "the design. Censored non-detects enter through Kaplan and Meier's distribution. The automatic "
    "choice of limit is based on ProUCL 5.2's: Student's t if the results are normal; else, from "
    "10 samples, gamma if that fits; else Land's H if they are lognormal, and number 28 or have "
    "logarithms with a standard deviation under 1.5; else Student's t. With non-detects, Land's H "
    "needs 75 samples and is never taken under Student's t, and under 15 very skewed gamma results "
    "take the bootstrap-t. A site is taken as dirty until its limit clears the threshold, and is "
    "called clean only if the other methods that suit the results agree. Where results are few or "
    "skewed, Chebyshev's limit must agree too, at a fifth of the chance of error."
)
_SOURCES = (
    "Grice and Bain (1980). Inferences concerning the mean of the gamma distribution. Journal of "
    "the American Statistical Association 75, 929–933.",
    "Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. Journal of "
    "the American Statistical Association 53, 457–481.",
    "Land (1971). Confidence intervals for linear functions of the normal mean and variance. "
    "Annals of Mathematical Statistics 42, 1187–1205.",
    "US EPA (2022). ProUCL Version 5.2.0 Technical Guide.",
)


@dataclass(frozen=True)
class MeanResult(Reported):
    """A design-based mean, in the data's units. The kriged figures are None without a model.

    Attributes:
        ucl, lcl: The one-sided limits by the ``method``. That which matters is never None.
        total: The mean times the m² of the ``area`` that it stands for.
    """

    site: Site
    model: AnyModel
    judged: MeanVerdict
    estimate: DesignEstimate
    mean: float
    standard_error: float
    method: str
    ucl: float | None
    lcl: float | None
    ucl_chebyshev: float
    area: float
    total: float
    total_error: float
    unit: str

    @property
    def verdict(self) -> str | None:
        """With a limit: clean, doubtful, undecided or exceeds."""
        return self._with_kriging.verdict

    @cached_property
    def kriged(self) -> AreaMean | None:
        """The kriged mean, from every sample however it was placed."""
        if (study := self._fitted[0]) is None:
            return None
        whole = area_estimate(
            study.cells, self.site.domain.grid.measures, study.progress.part(1, 1)
        )
        return AreaMean.of(self.site, whole, None, self.judged.limits.confidence)

    @property
    def kriged_mean(self) -> float | None:
        return None if self.kriged is None else self.kriged.mean

    @property
    def kriged_error(self) -> float | None:
        return None if self.kriged is None else self.kriged.standard_error

    @property
    def kriged_ucl(self) -> float | None:
        return None if self.kriged is None else self.kriged.ucl

    def doubts_of(self, name: str) -> Sequence[str]:
        kriges = name.startswith("kriged") or (name, self.judged.verdict) == ("verdict", "clean")
        return self._fitted[1].warnings if kriges else ()

    @cached_property
    def _fitted(self) -> tuple[Study | None, RunLog]:
        """The study behind the kriged mean, if there is one, and what its fit remarked."""
        log = RunLog(lengths=self.log.lengths, held=True)
        if self.judged.composite:
            return None, log
        site = replace(self.site, log=log).with_domain(log=log)
        try:
            return Study.of(site, self.model, site.progress.afresh()), log
        except UnfittableError as error:
            log.warn(f"There is no kriged estimate. {error}")
            return None, log

    @cached_property
    def _with_kriging(self) -> MeanVerdict:
        """A mean that is otherwise clean is doubtful if its kriged limit does not clear."""
        judged = self.judged
        if judged.verdict != "clean" or self.kriged is None:
            return judged
        if judged.clears(bound := self.kriged.bound(judged.limits.direction)):
            return judged
        return replace(judged, gaps=[f"the kriged mean's limit is {judged.amount(bound)}"])

    def _headline(self) -> Verdict:
        return self._with_kriging.headline(self.site.words.name)

    def _contents(self) -> Findings:
        site, limits, limit = self.site, self.judged.limits, self.judged.limit
        study, log = self._fitted
        answers = partial(mean_answers, study, limit, limits.confidence) if study else None
        sections: Sections = {
            "Conclusions": [self._estimates(), self._facts()],
            "The limit by each method": method_blocks(site.words, self.judged),
            "The shape of the results": fit_blocks(site.words, limits),
            TAIL_HEADING: tail_table(study, answers) if study else [],
            "Data": [
                data_facts(site),
                self._histogram(),
                SiteMap(site, limit).plan("The samples."),
            ],
            "Field readings": calibration_blocks(site, study.readings if study else None),
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        name, far = site.words.name, limits.direction.choose("high", "low")
        lead = f"What is the mean of {name}, and how {far} could it be?"
        if limit is not None:
            lead = f"Is the mean of {name} {safe_side(limits)} the threshold?"
        return Findings(f"Mean of {name}", lead, sections, _METHOD, _SOURCES, Doubt.all_in(log))

    def _estimates(self) -> Table:
        judged, limits, kriged = self.judged, self.judged.limits, self.kriged
        *headings, bound = map(
            self.site.words.with_unit, ("Mean", "Standard error", limit_name(limits))
        )
        name = f"Design-based ({limits.draws.design}), the one to file"
        rows = [(name, self.mean, self.standard_error, judged.bound)]
        if kriged is not None:
            rows.append(
                ("Kriged", kriged.mean, kriged.standard_error, kriged.bound(limits.direction))
            )
        bound += f" ({judged.may_err})" if judged.weakness else ""
        return Table(("Estimate", *headings, bound), rows)

    def _facts(self) -> Facts:
        limit, limits, draws = self.judged.limit, self.judged.limits, self.judged.limits.draws
        amount, area = self.site.words.amount, self.site.domain.area_unit
        other = limits.direction.choose(self.lcl, self.ucl)
        times = f" × {area.name}" if self.unit else f" (value × {area.name})"
        facts = {
            "Results in the design": len(draws.values),
            "Non-detects among them": int((draws.least != draws.most).sum()) or None,
            "Detected results that exceed the threshold": limit
            and limit.exceeded_by(draws.detects).sum(),
            "Degrees of freedom": self.estimate.freedom,
            limit_name(limits.opposite): None if other is None else amount(other),
            cautious_name(limits): self.judged.weakness and amount(limits.cautious),
            "Total": amount(area.of(self.total)) + times,
            "Standard error of the total": amount(area.of(self.total_error)) + times,
        }
        return Facts(facts)

    def _histogram(self) -> Chart:
        judged, limit, words = self.judged, self.judged.limit, self.site.words
        draws = judged.limits.draws
        kinds = [draws.detects, draws.values[draws.censored]][: 1 + int(draws.censored.any())]
        layers = (
            Histogram(kinds, ("Results", "Non-detects, at their limits"), (SKY_BLUE, "#c9d1d9")),
            Guide(self.mean, name="Mean", colour=BLUE),
            Guide(judged.bound, name=limit_name(judged.limits), colour=INK, dashed=True),
            Guide(limit.threshold, name="Threshold", colour=VERMILION) if limit else None,
        )
        axes = words.with_unit(words.name), Axis("Samples", whole=True)
        return Chart("The results.", [Panel(layers, *axes, legend_beside=True)], 2.8)
