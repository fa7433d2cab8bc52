"""A threshold, and the side of it that matters."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..checks import check_number
from ..errors import InputError
from ..model.transforms import Transform
from ..wording import typed
from .direction import Direction


@dataclass(frozen=True)
class Limit:
    """A threshold, and the side of it that matters.

    Args:
        threshold: The action level, in the data's units.
        direction: "above" if higher values exceed it, or "below" if lower ones do.

    Example:
        >>> Limit(500).exceeded_by(620), Limit(6.5, "below").exceeded_by(7.0)
        (True, False)
    """

    threshold: float
    direction: Direction = Direction.ABOVE

    def __post_init__(self) -> None:
        check_number("THRESHOLD", self.threshold)
        object.__setattr__(self, "direction", Direction.of(self.direction))

    def __str__(self) -> str:
        return f"{self.direction} {typed(self.threshold)}"

    def excess(self, values: Array) -> Array:
        """Return how far values, in the data's units, exceed. It is negative on the safe side."""
        return self.direction.oriented(values - self.threshold)

    def exceeded_by(self, values: Array) -> Array:
        """Return which values, in the data's units, exceed. One on the threshold does not."""
        return self.excess(values) > 0

    def overrules(self, direction: Direction) -> bool:
        """Return whether it sets aside a direction that was asked for, and is not the default."""
        return direction not in (Direction.ABOVE, self.direction)

    def level(self, transform: Transform) -> float:
        """Return the threshold on the scale of a transform."""
        return transform.level(self.threshold, self.direction)

    def check_priced(self) -> None:
        if self.threshold == 0:
            raise InputError(
                "Leaving a unit costs its value divided by the THRESHOLD, times the cost of "
                "treating it, so the THRESHOLD cannot be 0. Give the action level."
            )
