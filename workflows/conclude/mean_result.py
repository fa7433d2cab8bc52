"""A design-based mean with its limits, the kriged mean, and their report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

from ...engine.arrays import Array
from ...engine.errors import UnfittableError
from ...engine.layout.estimators import DesignEstimate
from ...engine.model.blocks import BlockEstimates, area_estimate
from ...engine.wording import shown
from ..reports.blocks import Block, Bullets, Facts, Report, Sections, Table, Verdict
from ..reports.figures import COLOURS, panels, picture, plain
from ..shared.reading_sections import calibration_blocks
from ..shared.results import Reported
from ..shared.site import Site
from ..shared.site_map import SiteMap
from ..shared.study import AnyModel, Study
from ..shared.study_sections import data_facts
from ..shared.tail_table import TAIL_HEADING, tail_table
from .upper_limits import UNSUPPORTED, excessive_skew, mean_answers

_ASSUMPTIONS = (
    "The design-based figures hold if the points were drawn at random as stated, and missing "
    "results are like the rest. They need no model.",
    "A grid, a balanced sample and one point a stratum have no unbiased standard error. "
    "Differences between neighbours stand in, and tend to err on the safe side.",
    "The upper limit uses Student's t, which is too low for few, strongly skewed results.",
    "The kriged figures use every sample and hold as far as their model does.",
)


@dataclass(frozen=True)
class MeanResult(Reported):
    """A design-based estimate, in the data's units.

    Attributes:
        confidence: Of the upper limits, from 0 to 1.
        values: The results that the estimate rests on.
        area: The square metres that they stand for.
    """

    site: Site
    model: AnyModel
    design: str
    confidence: float
    estimate: DesignEstimate
    values: Array
    area: float
    composite: bool = False

    @property
    def mean(self) -> float:
        return self.estimate.mean

    @property
    def standard_error(self) -> float:
        return self.estimate.standard_error

    @property
    def ucl(self) -> float:
        """The one-sided upper confidence limit, by Student's t."""
        return self.estimate.quantile(self.confidence)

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

    def _headline(self) -> Verdict:
        percent = f"{100 * self.confidence:g}%"
        answer = f"The mean of {self.site.name} is {self.site.amount(self.mean)}"
        ucl = self.site.amount(self.ucl)
        if (skew := excessive_skew(self.values)) is None:
            return Verdict(f"{answer}, and with {percent} confidence under {ucl}.")
        others = f"Chebyshev's is {shown(self.ucl_chebyshev)}"
        if self.kriged_ucl is not None:
            others += f", and the kriged one, which allows for skew, is {shown(self.kriged_ucl)}"
        return Verdict(
            f"{answer}, and Student's {percent} upper limit is {ucl}. But "
            f"{len(self.values):,} results with a skew of {skew:.1f} cannot support that "
            f"confidence, so the limit may be too low. {others}.",
            good=False,
        )

    def _contents(self) -> Report:
        site, percent = self.site, f"{100 * self.confidence:g}%"
        upper, design = f"{percent} upper limit", f"Design-based ({self.design})"
        marked = upper + UNSUPPORTED * (excessive_skew(self.values) is not None)
        columns = (
            "Estimate",
            site.with_unit("Mean"),
            "Standard error",
            marked,
            "Total (value × m²)",
        )
        rows = [(design, self.mean, self.standard_error, self.ucl, self.total)]
        tails: list[Block] = []
        if (study := self._study) is not None and (kriged := self.kriged) is not None:
            mean, ucl = kriged.mean[0], kriged.distribution.quantile(self.confidence)[0]
            rows.append(("Kriged", mean, kriged.standard_error[0], ucl, mean * site.area.area))
            tails = tail_table(study, partial(mean_answers, study, self.confidence, None))
        panel = panels(height=2.8)[0]
        panel.hist(self.values, 25, color=COLOURS[5])
        panel.axvline(self.mean, color=COLOURS[0], label="Mean")
        panel.axvline(self.ucl, color=COLOURS[1], linestyle="--", label=upper)
        panel.set(xlabel=plain(site.with_unit(site.name)), ylabel="Samples")
        panel.legend(frameon=False)
        facts = {
            "Results in the design": len(self.values),
            "Degrees of freedom": self.estimate.freedom,
            f"{upper} by Chebyshev's inequality": self.ucl_chebyshev,
            "Standard error of the total": self.total_error,
        }
        histogram = picture(panel, "The results.")
        sections: Sections = {
            "Conclusions": [Table(columns, rows), Facts(facts)],
            TAIL_HEADING: tails,
            "Data": [data_facts(site), histogram, SiteMap(site).plan("The samples.")],
            "Field readings": calibration_blocks(site, study.readings if study else None),
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = "From the random draw alone, and from a model beside it."
        return Report(f"Mean of {site.name}", lead, sections, "The mean is weighted by the design.")
