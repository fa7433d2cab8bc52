"""What a mean's confidence limit lets one say of a threshold, and how far to trust that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...engine.criteria.limit import Limit
from ...engine.criteria.verdicts import judge
from ...engine.errors import InputError
from ...engine.means.confidence_limits import FEWEST, MeanLimits
from ...engine.means.goodness_of_fit import excessive_skew, varies
from ...engine.run_log import RunLog
from ...engine.wording import counted, shown, typed
from ..findings.blocks import Verdict, sentences
from .kriged_means import missed_ground

NAMES = {
    "t": "Student's t",
    "gamma": "the gamma method",
    "land": "Land's H",
    "bootstrap_t": "bootstrap-t",
    "chebyshev": "Chebyshev's inequality",
}
#: The distribution that a method takes for granted.
DISTRIBUTIONS = {"gamma": "gamma", "land": "lognormal"}
_FEWEST_DETECTS, _FEWEST_COMPOSITES = 4, 3


@dataclass(frozen=True)
class MeanVerdict:
    """A mean's limit and its verdict. docs/means.md has how often each verdict is wrong.

    Attributes:
        asked: The method, or "auto".
        gaps: What else is known to speak against a clean verdict, as clauses.
    """

    limits: MeanLimits
    asked: str = "auto"
    limit: Limit | None = None
    unit: str = ""
    gaps: Sequence[str] = ()

    @property
    def method(self) -> str:
        return self.limits.choice[0] if self.asked == "auto" else self.asked

    @property
    def bound(self) -> float:
        """The confidence limit by that method."""
        return self.limits.limit(self.method)

    def check(self, log: RunLog) -> None:
        """Refuse a method that these results rule out, and warn of a limit that is weak."""
        if obstacle := self.limits.obstacle(self.method):
            raise InputError(
                f"UCL_METHOD is {self.method}, which cannot be used since {obstacle}. Choose auto, "
                "t or chebyshev."
            )
        draws = self.limits.draws
        if draws.censored.any() and not draws.by_kaplan_meier:
            log.note("No two detected results differ, so each non-detect counts as its limit.")
        if self.weakness and len(draws.detects):
            log.warn(f"The {limit_name(self.limits)} {self.may_err}: {self.weakness}.")

    @cached_property
    def weakness(self) -> str | None:
        """Why the limit may cover the true mean less often than it states."""
        draws, oriented = self.limits.draws, self.limits.direction.oriented
        samples = self._counted(len(draws.values))
        if draws.censored.any() and len(draws.detects) < _FEWEST_DETECTS:
            found = f"only {len(draws.detects)}" if len(draws.detects) else "none"
            return f"{found} of {samples} had a detected result"
        if not varies(draws.values):
            return "the results are all equal, so their error cannot be estimated"
        if draws.effective_count < FEWEST:
            return self._too_few
        if (skew := excessive_skew(oriented(draws.filled))) is not None:
            return f"{samples} are too few for a skew of {oriented(skew):.1f}"
        if self.method in DISTRIBUTIONS and not self.limits.follows(DISTRIBUTIONS[self.method]):
            return f"the results do not fit a {DISTRIBUTIONS[self.method]} distribution"
        return None

    @cached_property
    def verdict(self) -> str | None:
        """The site is dirty until shown otherwise, so a limit on the threshold is not clean."""
        if self.limit is None:
            return None
        draws, mean = self.limits.draws, self.limits.draws.estimate.mean
        if not len(draws.detects):  # Non-detects alone say nothing of how low the mean is.
            mean = self.limit.direction.choose(mean, draws.least.min())
        # Student's limit is the safe one on the short side of skewed results.
        exceeds = self.limit.exceeded_by(self.limits.opposite.students_at_worst)
        clears = not exceeds and self.clears(self.bound) and self.clears(mean)
        found = judge(exceeds, clears, dict.fromkeys(self.doubts if clears else (), True))
        return str(found.words("exceeds", "doubtful" if clears else "undecided", "clean")[0])

    def clears(self, value: float) -> bool:
        return self.limit is not None and self.limit.excess(value) < 0

    @cached_property
    def doubts(self) -> list[str]:
        """What speaks against a limit that clears the threshold."""
        limits, draws, found = self.limits, self.limits.draws, list(self.gaps)
        if draws.effective_count < (_FEWEST_COMPOSITES if draws.composite else FEWEST):
            found.append(self._too_few)
        elif not varies(draws.values) and (draws.least == draws.most).all():
            found.append(str(self.weakness))
        # Every method that suits the results must agree with a clean verdict.
        suited = [name for name, shape in DISTRIBUTIONS.items() if limits.follows(shape)]
        rivals = [name for name in ("t", "bootstrap_t", *suited) if not limits.obstacle(name)]
        worst = max(rivals, key=lambda name: limits.direction.oriented(limits.limit(name)))
        if not self.clears(rival := limits.limit(worst)):
            found.append(f"the limit by {NAMES[worst]} is {self.amount(rival)}")
        elif not self.clears(rival := limits.students_at_worst):
            taken = _nondetects_taken(limits)
            found.append(f"{taken}, Student's limit is {self.amount(rival)}")
        elif not len(draws.detects):
            if not self.clears(draws.most.max()):
                found.append("some detection limits are not under the threshold")
        elif self.weakness and not self.clears(limits.cautious):
            found.append(f"{cautious_name(limits)} is {self.amount(limits.cautious)}")
        return found

    def headline(self, name: str) -> Verdict:
        """Return the verdict in words, on the mean of what has this name."""
        if self.limit is None:
            return self._without_threshold(name)
        limits, draws, safe = self.limits, self.limits.draws, safe_side(self.limits)
        threshold = f"the threshold of {typed(self.limit.threshold)} {self.unit}".strip()
        confidence = f"{typed(100 * limits.confidence)}% confidence"
        if self.verdict == "exceeds":
            beyond = safe_side(limits.opposite)
            text = f"Exceeds: the mean of {name} is {beyond} {threshold}. {self._best_case}"
        elif self.verdict == "undecided":
            text = (
                f"Undecided: the mean of {name} is not shown to be {safe} {threshold}, so the site "
                f"cannot be called clean. {self._figures} {self._way_to_settle}"
            )
        elif self.verdict == "doubtful":
            reasons = "; ".join(dict.fromkeys(filter(None, [self.weakness, *self.doubts])))
            text = (
                f"Doubtful: the mean of {name} seems {safe} {threshold}, but not with a sure "
                f"{confidence}. {self._figures} Against it: {reasons}."
            )
        else:
            sure = "" if self.weakness else f" with {confidence}"
            proviso = ", if the samples were placed at random" if draws.assumed_random else ""
            text = f"Clean on average: the mean of {name} is {safe} {threshold}{sure}{proviso}."
            text = sentences(text, self._figures, self._cautions(self.limit))
        return Verdict(text, self.verdict == "clean")

    @property
    def may_err(self) -> str:
        return f"may be too {self.limits.direction.choose('low', 'high')}"

    def amount(self, number: float) -> str:
        """Return a value with its unit, and figures enough to tell the limit from the threshold."""
        threshold = float("nan") if self.limit is None else self.limit.threshold
        digits = next((n for n in range(4, 9) if shown(self.bound, n) != shown(threshold, n)), 4)
        return f"{shown(number, digits)} {self.unit}".strip()

    def _without_threshold(self, name: str) -> Verdict:
        limits, draws = self.limits, self.limits.draws
        if not len(draws.detects):
            return Verdict(f"The mean of {name} cannot be estimated. {self._figures}", good=False)
        answer = f"The mean of {name} is {self.amount(draws.estimate.mean)}"
        bound = f"{self.amount(self.bound)}, by {NAMES[self.method]}"
        if not self.weakness:
            confidence = f"{typed(100 * limits.confidence)}% confidence"
            return Verdict(f"{answer}, and with {confidence} {safe_side(limits)} {bound}.")
        text = sentences(
            f"{answer}, and its {limit_name(limits)} is {bound}.",
            f"That {self.may_err}, since {self.weakness}.",
            varies(draws.values) and f"{cautious_name(limits)} is {self.amount(limits.cautious)}.",
        )
        return Verdict(text, good=False)

    @property
    def _figures(self) -> str:
        bound = f"{self.amount(self.bound)}, by {NAMES[self.method]}"
        return self._estimated(f"its {limit_name(self.limits)} is {bound}")

    @property
    def _best_case(self) -> str:
        other, draws = self.limits.opposite, self.limits.draws
        taken = f" {_nondetects_taken(other)}" if (draws.least != draws.most).any() else ""
        bound = f"{self.amount(other.students_at_worst)}, by {NAMES['t']}{taken}"
        return self._estimated(f"even its {limit_name(other)} is {bound}")

    def _estimated(self, clause: str) -> str:
        draws = self.limits.draws
        if len(draws.detects):
            return f"It is estimated at {self.amount(draws.estimate.mean)}, and {clause}."
        return (
            f"All {self._counted(len(draws.values))} are non-detects, with detection limits up "
            f"to {self.amount(draws.most.max())}."
        )

    @property
    def _way_to_settle(self) -> str:
        if not len(self.limits.draws.detects):
            return "It takes lower detection limits to settle it."
        if not self.clears(self.limits.draws.estimate.mean):
            return f"The mean itself is not {safe_side(self.limits)} the threshold."
        return "More samples may settle it."

    def _cautions(self, limit: Limit) -> str:
        """Return what a clean mean does not say."""
        limits, draws = self.limits, self.limits.draws
        count = int(limit.exceeded_by(draws.detects).sum())
        weak = (
            f"That limit {self.may_err}, since {self.weakness}. But even {cautious_name(limits)}, "
            f"{self.amount(limits.cautious)}, is {safe_side(limits)} the threshold."
        )
        return sentences(
            count and f"Taken singly, the threshold is exceeded in {self._counted(count)}.",
            self.weakness and len(draws.detects) and weak,
            not draws.composite and missed_ground(draws.effective_count, "samples", "change this"),
        )

    @property
    def _too_few(self) -> str:
        draws = self.limits.draws
        if (count := draws.effective_count) == len(draws.values):
            return f"there are only {self._counted(count)}"
        return f"the design is worth only {counted(count, 'independent sample')}"

    def _counted(self, count: int) -> str:
        return counted(count, "composite" if self.limits.draws.composite else "sample")


def limit_name(limits: MeanLimits) -> str:
    """Return such as '95% upper limit'."""
    return f"{typed(100 * limits.confidence)}% {limits.direction.choose('upper', 'lower')} limit"


def cautious_name(limits: MeanLimits) -> str:
    return f"Chebyshev's cautious {typed(100 * limits.cautious_confidence)}% limit"


def safe_side(limits: MeanLimits) -> str:
    return limits.direction.choose("under", "over")


def _nondetects_taken(limits: MeanLimits) -> str:
    return f"with each non-detect at {limits.direction.choose('its detection limit', 'zero')}"
