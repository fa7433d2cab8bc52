"""A threshold, and the side of it that matters."""

from __future__ import annotations

from dataclasses import dataclass

from .. import choices
from ..arrays import Array
from ..checks import check_choice, check_number
from ..errors import InputError
from ..model.transforms import Transform
from ..wording import typed


def sign_of(direction: str) -> int:
    """+1 for high values and -1 for low ones."""
    check_choice("DIRECTION", direction, choices.DIRECTIONS)
    return 1 if direction == "above" else -1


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
    direction: str = "above"

    def __post_init__(self) -> None:
        check_number("THRESHOLD", self.threshold)
        sign_of(self.direction)

    def __str__(self) -> str:
        return f"{self.direction} {typed(self.threshold)}"

    @property
    def sign(self) -> int:
        return sign_of(self.direction)

    def exceeded_by(self, values: Array) -> Array:
        """Which values, in the data's units, lie beyond the threshold. One on it does not."""
        return self.sign * (values - self.threshold) > 0

    #: Its name in the first release.
    passed_by = exceeded_by

    def level(self, transform: Transform) -> float:
        return transform.level(self.threshold, self.sign)

    def check_priced(self) -> None:
        if self.threshold == 0:
            raise InputError(
                "Leaving a unit costs its value divided by the THRESHOLD, times the cost of "
                "treating it, so the THRESHOLD cannot be 0. Give the action level."
            )
