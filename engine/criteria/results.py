"""Laboratory results with their states, and what each says of a limit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from .direction import Direction
from .limit import Limit

Self = TypeVar("Self", bound="Results")


class State(IntEnum):
    """What a result's value means. A plain result with no value was not tested."""

    PLAIN = 0
    #: The value is a detection limit, or the top of the measuring range.
    NONDETECT, ABOVE_RANGE = 1, 2
    #: The value is used, but the laboratory's cell may mean another.
    DISPUTED = 3
    #: These have no value. Present and absent are said of asbestos.
    PRESENT, ABSENT, NO_LIMIT, UNREADABLE = 4, 5, 6, 7
    #: The analyte has no field, but one with a like name would exceed its limit.
    UNMATCHED = 8


@dataclass(frozen=True)
class Results:
    """The results of n samples: (n,) for one analyte, or (n, k) for several.

    Attributes:
        values: In ``unit``, and NaN where there is no number.
        states: A ``State`` for each value.
    """

    values: Array
    states: Array
    unit: str = ""

    @classmethod
    def untested(cls: type[Self], count: int) -> Self:
        return cls(np.full(count, np.nan), np.zeros(count, dtype=np.int8))

    @classmethod
    def joined(cls: type[Self], parts: Sequence[Results], unit: str = "") -> Self:
        """Return the samples of all the parts, end to end."""
        values, states = zip(*((part.values, part.states) for part in parts))
        return cls(np.concatenate(values), np.concatenate(states), unit)

    @classmethod
    def side_by_side(cls: type[Self], parts: Sequence[Results]) -> Self:
        """Return a column for each of several analytes."""
        values, states = zip(*((part.values, part.states) for part in parts))
        return cls(np.column_stack(values), np.column_stack(states))

    def __getitem__(self: Self, key: Any) -> Self:
        return replace(self, values=self.values[key], states=self.states[key])

    def where(self: Self, chosen: Array, other: Results) -> Self:
        """Return these results, with the other's in the places that are ``chosen``."""
        values = np.where(chosen, other.values, self.values)
        return replace(self, values=values, states=np.where(chosen, other.states, self.states))

    def marked(self: Self, chosen: Array, state: State) -> Self:
        """Return these results, with the ``chosen`` ones in that state."""
        values = np.where(chosen & (state >= State.PRESENT), np.nan, self.values)
        return replace(self, values=values, states=np.where(chosen, np.int8(state), self.states))

    @property
    def tested(self) -> Array:
        return ~np.isnan(self.values) | (self.states != State.PLAIN)

    @property
    def nondetect(self) -> Array:
        return self.states == State.NONDETECT

    def exceeding(self, limit: Limit) -> Array:
        """Return which results are known to exceed. A bound on the limit itself does."""
        bounds = State.ABOVE_RANGE, State.NONDETECT
        outward, inward = limit.direction.choose(bounds, bounds[::-1])
        on_it = (self.states == outward) & (self.values == limit.threshold)
        found = (self.states == State.PRESENT) & (limit.direction is Direction.ABOVE)
        return (limit.exceeded_by(self.values) & (self.states != inward)) | on_it | found

    def undecided(self, limit: Limit) -> dict[State, Array]:
        """Return, by their state, the results that cannot tell whether the limit is exceeded."""
        reaching = {
            State.NONDETECT: self.values > limit.threshold,
            State.ABOVE_RANGE: self.values < limit.threshold,
            State.PRESENT: limit.direction is Direction.BELOW,
            State.ABSENT: limit.direction is Direction.BELOW,
        }
        left = ~self.exceeding(limit)
        return {
            state: (self.states == state) & left & reaching.get(state, True)
            for state in State
            if state != State.PLAIN
        }

    def cannot_tell(self, limit: Limit) -> Array:
        return np.any(list(self.undecided(limit).values()), axis=0)

    def severity(self, limit: Limit) -> Array:
        """Return numbers that rank results from the untested to the one that exceeds most.

        Those that cannot tell come between the ones that clear the limit and the ones that exceed.
        """
        detected = ~np.isnan(self.values) & limit.direction.is_firm(self.nondetect)
        rank = np.select(
            [self.exceeding(limit), self.cannot_tell(limit), detected, self.tested], [4, 3, 2, 1], 0
        )
        beyond = np.nan_to_num(limit.excess(self.values))
        return rank + np.arctan(beyond / (abs(limit.threshold) or 1)) / 4
