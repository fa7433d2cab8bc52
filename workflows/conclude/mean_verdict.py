"""What a mean's confidence limit lets one say of a threshold, and how far to trust that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...engine.criteria.direction import Direction
from ...engine.criteria.limit import Limit
from ...engine.criteria.verdicts import judge
from ...engine.errors import InputError
from ...engine.means.confidence_limits import FEWEST, MeanLimits
from ...engine.means.goodness_of_fit import excessive_skew, varies
from ...engine.run_log import RunLog
from ...engine.wording import counted, shown, typed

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
    """docs/means.md has how often each verdict is wrong.

    Attributes:
        asked: The method, or "auto".
        assumed_random: Whether the samples are only taken to be random.
        gaps: What else is known to speak against a clean verdict, as clauses.
    """

    limits: MeanLimits
    asked: str = "auto"
    limit: Limit | None = None
    unit: str = ""
    composite: bool = False
    assumed_random: bool = False
    gaps: Sequence[str] = ()

    @property
    def direction(self) -> Direction:
        return self.limits.direction

    @cached_property
    def method(self) -> str:
        return self.limits.choice[0] if self.asked == "auto" else self.asked

    @property
    def bound(self) -> float:
        """The confidence limit on the side that matters."""
        return self.limits.limit(self.method)

    @property
    def cautious(self) -> float:
        """What a weak limit is checked by. Chebyshev's own fails too where skew is strong, since
        the standard error is then too small. So it is given a fifth of the chance of error."""
        return self.limits.draws.estimate.chebyshev(self._cautious_share, self.direction)

    @property
    def cautious_name(self) -> str:
        return f"Chebyshev's cautious {typed(100 * self._cautious_share)}% limit"

    @property
    def _cautious_share(self) -> float:
        return 1 - (1 - self.limits.confidence) / 5

    @property
    def confidence(self) -> str:
        return f"{typed(100 * self.limits.confidence)}%"

    @property
    def bound_name(self) -> str:
        return f"{self.confidence} {self.side('upper', 'lower')} limit"

    def side(self, above: str, below: str) -> str:
        return above if self.direction.sign > 0 else below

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
            log.warn(
                f"The {self.bound_name} may be too {self.side('low', 'high')}: {self.weakness}."
            )

    @cached_property
    def weakness(self) -> str | None:
        """Why the limit may cover the true mean less often than it states."""
        draws, count = self.limits.draws, len(self.limits.draws.values)
        if draws.censored.any() and len(draws.detects) < _FEWEST_DETECTS:
            found = f"only {len(draws.detects)}" if len(draws.detects) else "none"
            return f"{found} of {self.counted(count)} had a detected result"
        if not varies(draws.values):
            return "the results are all equal, so their error cannot be estimated"
        if draws.effective_count < FEWEST:
            return self._too_few
        if (skew := excessive_skew(self.direction.sign * draws.filled)) is not None:
            return (
                f"{self.counted(count)} are too few for a skew of {self.direction.sign * skew:.1f}"
            )
        if self.method in DISTRIBUTIONS and not self.limits.follows(DISTRIBUTIONS[self.method]):
            return f"the results do not fit a {DISTRIBUTIONS[self.method]} distribution"
        return None

    @cached_property
    def verdict(self) -> str | None:
        """The site is dirty until shown otherwise, so a limit on the threshold is not clean."""
        if self.limit is None:
            return None
        draws = self.limits.draws
        # Non-detects alone say nothing of how low the mean is.
        mean = (
            draws.estimate.mean
            if self.direction.sign > 0 or len(draws.detects)
            else draws.least.min()
        )
        exceeds = self.limit.exceeded_by(self.best_case)
        clears = not exceeds and self.clears(self.bound) and self.clears(mean)
        found = judge(exceeds, clears, dict.fromkeys(self.doubts if clears else (), True))
        return str(found.words("exceeds", "doubtful" if clears else "undecided", "clean")[0])

    def clears(self, value: float) -> bool:
        return self.limit is not None and self.direction.sign * (self.limit.threshold - value) > 0

    @cached_property
    def doubts(self) -> list[str]:
        """What speaks against a limit that clears the threshold."""
        draws, found = self.limits.draws, list(self.gaps)
        if draws.effective_count < (_FEWEST_COMPOSITES if self.composite else FEWEST):
            found.append(self._too_few)
        elif not varies(draws.values) and (draws.least == draws.most).all():
            found.append(str(self.weakness))
        rivals = [name for name in self._rivals if not self.limits.obstacle(name)]
        worst = max(rivals, key=lambda name: self.direction.sign * self.limits.limit(name))
        if not self.clears(rival := self.limits.limit(worst)):
            found.append(f"the limit by {NAMES[worst]} is {self.amount(rival)}")
        elif not self.clears(rival := self.limits.students_at_worst):
            taken = self.side("at its detection limit", "at zero")
            found.append(f"with each non-detect {taken}, Student's limit is {self.amount(rival)}")
        elif not len(draws.detects):
            if not self.clears(draws.most.max()):
                found.append("some detection limits are not under the threshold")
        elif self.weakness and not self.clears(self.cautious):
            found.append(f"{self.cautious_name} is {self.amount(self.cautious)}")
        return found

    def amount(self, number: float) -> str:
        return f"{shown(number, self._digits)} {self.unit}".strip()

    @property
    def _rivals(self) -> list[str]:
        """The methods that must agree with a clean verdict."""
        suited = [name for name, shape in DISTRIBUTIONS.items() if self.limits.follows(shape)]
        return ["t", "bootstrap_t", *suited]

    @property
    def best_case(self) -> float:
        """The opposite limit. Student's is the safe one on the short side of skewed results."""
        return self.limits.opposite.students_at_worst

    @property
    def _too_few(self) -> str:
        draws = self.limits.draws
        if (count := draws.effective_count) == len(draws.values):
            return f"there are only {self.counted(count)}"
        return f"the design is worth only {counted(count, 'independent sample')}"

    @cached_property
    def _digits(self) -> int:
        """Enough to tell the limit from the threshold."""
        threshold = float("nan") if self.limit is None else self.limit.threshold
        return next((n for n in range(4, 9) if shown(self.bound, n) != shown(threshold, n)), 4)

    def counted(self, count: int) -> str:
        """Such as '6 composites'."""
        return counted(count, "composite" if self.composite else "sample")
