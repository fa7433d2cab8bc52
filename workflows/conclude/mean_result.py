"""A design-based mean with its limits and verdict, the kriged mean, and their report."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

from ...engine.arrays import Array
from ...engine.criteria.direction import Direction
from ...engine.errors import UnfittableError
from ...engine.means.estimators import DesignEstimate
from ...engine.model.blocks import BlockEstimates, area_estimate
from ...geodata.colours import INK
from ..findings.blocks import Block, Bullets, Facts, Picture, Report, Sections, Table, Verdict
from ..findings.reading_sections import calibration_blocks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import data_facts
from ..findings.tail_table import TAIL_HEADING, tail_table
from ..reports.figures import COLOURS, panels, picture, plain
from ..site.site import Site
from ..study.study import AnyModel, Study
from .mean_headline import mean_headline
from .mean_methods import fit_blocks, method_blocks
from .mean_verdict import MeanVerdict
from .upper_limits import mean_answers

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
    """A design-based estimate, in the data's units. It stands for ``area`` square metres."""

    site: Site
    model: AnyModel
    judged: MeanVerdict
    area: float

    @property
    def unit(self) -> str:
        """The data's, if they state one."""
        return self.site.unit

    @property
    def design(self) -> str:
        return self.judged.limits.draws.design

    @property
    def composite(self) -> bool:
        return self.judged.composite

    @property
    def confidence(self) -> float:
        """Of the limits, from 0 to 1."""
        return self.judged.limits.confidence

    @property
    def estimate(self) -> DesignEstimate:
        return self.judged.limits.draws.estimate

    @property
    def values(self) -> Array:
        """The results that the estimate rests on."""
        return self.judged.limits.draws.filled

    @property
    def mean(self) -> float:
        return self.estimate.mean

    @property
    def standard_error(self) -> float:
        return self.estimate.standard_error

    @property
    def method(self) -> str:
        """Of ``ucl`` and ``lcl``."""
        return self.judged.method

    @property
    def verdict(self) -> str | None:
        """With a limit: clean, doubtful, undecided or exceeds."""
        return self._with_kriging.verdict

    @property
    def ucl(self) -> float | None:
        """One-sided. None only where the lower limit matters, and the method has no upper one."""
        return self._limit(Direction.ABOVE)

    @property
    def lcl(self) -> float | None:
        return self._limit(Direction.BELOW)

    @property
    def ucl_chebyshev(self) -> float:
        return self.estimate.chebyshev(self.confidence)

    @property
    def total(self) -> float:
        """The value times square metres."""
        return self.mean * self.area

    @property
    def total_error(self) -> float:
        return self.standard_error * self.area

    @cached_property
    def kriged(self) -> BlockEstimates | None:
        """From every sample, however it was placed. None where no model can be fitted."""
        if (study := self._study) is None:
            return None
        return area_estimate(study.cells, self.site.grid.measures, study.progress.part(1, 1))

    @property
    def kriged_ucl(self) -> float | None:
        """Unlike Student's, this limit allows for skew and for values above every result."""
        if self.kriged is None:
            return None
        return float(self.kriged.distribution.quantile(self.confidence)[0])

    @property
    def kriged_mean(self) -> float | None:
        return None if self.kriged is None else float(self.kriged.mean[0])

    @property
    def kriged_error(self) -> float | None:
        return None if self.kriged is None else float(self.kriged.standard_error[0])

    @cached_property
    def _study(self) -> Study | None:
        if self.composite:
            return None
        try:
            return Study.of(self.site, self.model, self.site.progress.afresh())
        except UnfittableError as error:
            self.log.warn(f"There is no kriged estimate. {error}")
            return None

    def _limit(self, direction: Direction) -> float | None:
        limits = self.judged.limits
        limits = limits if direction is limits.direction else limits.opposite
        return None if limits.obstacle(self.method) else limits.limit(self.method)

    @property
    def _kriged_bound(self) -> float | None:
        """The kriged limit on the side that matters."""
        share = self.confidence if self.site.direction.sign > 0 else 1 - self.confidence
        return None if self.kriged is None else float(self.kriged.distribution.quantile(share)[0])

    @cached_property
    def _with_kriging(self) -> MeanVerdict:
        """A mean that is otherwise clean is doubtful if its kriged limit does not clear."""
        judged = self.judged
        if (
            judged.verdict != "clean"
            or (bound := self._kriged_bound) is None
            or judged.clears(bound)
        ):
            return judged
        return replace(judged, gaps=[f"the kriged mean's limit is {judged.amount(bound)}"])

    def _headline(self) -> Verdict:
        return mean_headline(self._with_kriging, self.site.name)

    def _contents(self) -> Report:
        site, judged, study = self.site, self.judged, self._study
        tails: list[Block] = []
        if study is not None:
            tails = tail_table(study, partial(mean_answers, study, self.confidence, judged.limit))
        sections: Sections = {
            "Conclusions": [self._estimates(), self._facts()],
            "The limit by each method": method_blocks(site, judged),
            "The shape of the results": fit_blocks(site, judged.limits),
            TAIL_HEADING: tails,
            "Data": [
                data_facts(site),
                self._histogram(),
                SiteMap(site, judged.limit).plan("The samples."),
            ],
            "Field readings": calibration_blocks(site, study.readings if study else None),
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = f"What is the mean of {site.name}, and how {judged.side('high', 'low')} could it be?"
        if judged.limit is not None:
            lead = f"Is the mean of {site.name} {judged.side('under', 'over')} the threshold?"
        return Report(f"Mean of {site.name}", lead, sections, _METHOD, _SOURCES)

    def _estimates(self) -> Table:
        site, judged = self.site, self.judged
        weak = f" (may be too {judged.side('low', 'high')})" * bool(judged.weakness)
        headings = [site.with_unit(text) for text in ("Mean", "Standard error", judged.bound_name)]
        rows: list[tuple[str, float | None, float | None, float | None]] = [
            (
                f"Design-based ({self.design}), the one to file",
                self.mean,
                self.standard_error,
                judged.bound,
            )
        ]
        if self.kriged is not None:
            rows.append(("Kriged", self.kriged_mean, self.kriged_error, self._kriged_bound))
        return Table(("Estimate", *headings[:2], headings[2] + weak), rows)

    def _facts(self) -> Facts:
        site, judged = self.site, self.judged
        limit, draws = judged.limit, judged.limits.draws
        beyond = None if limit is None else int(limit.exceeded_by(draws.detects).sum())
        other, area = self._limit(site.direction.opposite), site.area_unit
        times = f" × {area.name}" if site.unit else f" (value × {area.name})"
        other_name = f"{judged.confidence} {judged.side('lower', 'upper')} limit"
        return Facts(
            {
                "Results in the design": len(self.values),
                "Non-detects among them": int((draws.least != draws.most).sum()) or None,
                "Detected results that exceed the threshold": beyond,
                "Degrees of freedom": self.estimate.freedom,
                other_name: None if other is None else site.amount(other),
                judged.cautious_name: site.amount(judged.cautious) if judged.weakness else None,
                "Total": f"{site.amount(area.of(self.total))}{times}",
                "Standard error of the total": f"{site.amount(area.of(self.total_error))}{times}",
            }
        )

    def _histogram(self) -> Picture:
        site, judged, draws = self.site, self.judged, self.judged.limits.draws
        panel = panels(height=2.8)[0]
        kinds = [draws.detects, draws.values[draws.censored]][: 1 + int(draws.censored.any())]
        labels = ["Results", "Non-detects, at their limits"][: len(kinds)]
        colours = [COLOURS[5], "#c9d1d9"][: len(kinds)]
        panel.hist(kinds, 25, stacked=True, color=colours, label=labels)
        panel.axvline(self.mean, color=COLOURS[0], label="Mean")
        panel.axvline(judged.bound, color=INK, linestyle="--", label=judged.bound_name)
        if judged.limit is not None:
            panel.axvline(judged.limit.threshold, color=COLOURS[1], label="Threshold")
        panel.set(xlabel=plain(site.with_unit(site.name)), ylabel="Samples")
        panel.yaxis.get_major_locator().set_params(integer=True)
        panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return picture(panel, "The results.")
