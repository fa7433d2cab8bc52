"""The side of a limit on which results exceed it."""

from __future__ import annotations

from enum import Enum
from typing import TypeVar

import numpy as np

from .. import choices
from ..arrays import Array
from ..checks import check_choice

Choice = TypeVar("Choice")


class Direction(str, Enum):
    """Whether high values or low ones are the concern. It equals the word that users give.

    Other code works on ``oriented`` values, among which the higher is always the worse.
    """

    ABOVE = "above"
    BELOW = "below"

    @classmethod
    def of(cls, word: str) -> Direction:
        check_choice("DIRECTION", word, choices.DIRECTIONS)
        return cls(word)

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return repr(self.value)

    @property
    def opposite(self) -> Direction:
        return self.choose(Direction.BELOW, Direction.ABOVE)

    @property
    def has_sources(self) -> bool:
        """Whether what exceeds spreads from sources, as a contaminant does."""
        return self is Direction.ABOVE

    def choose(self, above: Choice, below: Choice) -> Choice:
        """Return the one of two words, or the like, that suits this direction."""
        return above if self is Direction.ABOVE else below

    def oriented(self, values: Array) -> Array:
        """Return the values, negated if low ones are the concern. Doing so twice restores them."""
        return self.choose(1, -1) * values

    def worst(self, values: Array, axis: int | None = None) -> Array:
        """Return the worst of the values, ignoring NaN."""
        return self.choose(np.fmax, np.fmin).reduce(values, axis=axis)

    def worst_first(self, values: Array) -> Array:
        """Return the indexes of (n,) values from the worst to the best, with ties in order."""
        return np.argsort(-self.oriented(values), kind="stable")

    def is_firm(self, nondetect: Array) -> Array:
        """Return which results are truly as bad as their value. A non-detect can only be lower."""
        return np.logical_not(nondetect) | (self is Direction.BELOW)

    def cautious_share(self, confidence: float) -> float:
        """Return the share of a distribution under its one-sided limit on the side that matters."""
        return self.choose(confidence, 1 - confidence)
