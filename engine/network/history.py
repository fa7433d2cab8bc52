"""What the stations' past results say: which are closed, and which must go on being watched."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..criteria.direction import Direction
from ..criteria.limit import Limit
from .mann_kendall import MannKendall

_YEAR = 365.25
#: A station is closed after so long a silence, unless it is usual to wait half as long.
_SILENCE = 3 * _YEAR
#: An exceedance counts for so long, since it may come and go with the seasons.
_RECENT = 2 * _YEAR
#: A trend is also sought in so many last rounds, since a long fall would hide a new rise.
_LAST_ROUNDS = 8
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class History:
    """One station's (n,) results, in any order.

    Attributes:
        days: Counted from any origin, and NaN where there is no date.
        values: In the data's units, and NaN where the station was visited and gave no result.
    """

    days: Array
    values: Array
    nondetect: Array
    direction: Direction

    @property
    def visits(self) -> Array:
        """The days on which it was sampled, in order."""
        return np.unique(self.days[~np.isnan(self.days)])

    def exceeds(self, limit: Limit) -> bool:
        """Return whether any result of its last two years exceeds, or any with no date."""
        dated = ~np.isnan(self.days + self.values)
        old = self.days < self.days[dated].max(initial=-np.inf) - _RECENT
        firm = self.direction.is_firm(self.nondetect)
        return bool(np.any(limit.exceeded_by(self.values) & firm & ~old))

    def worsens(self) -> bool:
        """Return whether its rounds' worst results tend to get worse, in all or of late."""
        dated = np.flatnonzero(~np.isnan(self.days + self.values))
        values = np.where(self.nondetect, -np.inf, self.values)
        worst_first = dated[self.direction.worst_first(values[dated])]
        rounds = worst_first[np.unique(self.days[worst_first], return_index=True)[1]]
        tests = (
            MannKendall.of(self.values[own], self.nondetect[own])
            for own in (rounds, rounds[-_LAST_ROUNDS:])
        )
        return any(test.p_value(self.direction) < _SIGNIFICANCE for test in tests)


def long_closed(histories: Sequence[History]) -> Array:
    """Return which stations have gone unsampled far longer than they, or most others, ever did.

    None is closed unless some station has two rounds.
    """
    visits = [history.visits for history in histories]
    waits = np.array([np.diff(days).max(initial=0) for days in visits])
    if not waits.any():
        return np.zeros(len(visits), dtype=bool)
    lasts = np.array([days[-1] if len(days) else np.nan for days in visits])
    # The present is a day that three stations have reached, so a mistyped year closes none.
    present = np.sort(lasts[~np.isnan(lasts)])[-3:][0]
    usual = np.median(waits[waits > 0])
    undated = np.array([np.any(np.isnan(h.days) & ~np.isnan(h.values)) for h in histories])
    return (present - lasts > np.maximum(_SILENCE, 2 * np.maximum(waits, usual))) & ~undated
