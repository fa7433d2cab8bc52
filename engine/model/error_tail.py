"""The heavy tail of a kriging error, on the side of the site's mean.

Few samples show more pattern than the ground has, and a lump of slag can lie beside a clean result.
So ground that is kriged low is high, and ground that is kriged high is low, more often than a
normal error allows. docs/validation.md, "Chances on real ground", has the evidence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


def error_tail_weight(holes: int) -> float:
    """Return the weight for a model of so many holes: 1 for 15, a half for 125."""
    return round(min(2.5 / holes ** (1 / 3), 1.0), 3)


@dataclass(frozen=True)
class ErrorTail:
    """A normal score z stands for an error of sinh(bz)/b standard deviations, room permitting.

    The room ends at the trend. So the median stays, and the tail reaches no value that the site at
    large would not. The curve is that of Jones and Pewsey (2009).

    Attributes:
        weight: b, which is positive.
        room: (2, ...) the least and the most that may be added to z, on either side of zero. The
            methods take arrays that broadcast against each half.
    """

    weight: float
    room: Array

    def errors(self, scores: Array) -> Array:
        """Return the standardised errors that these normal scores stand for."""
        heavy = np.sinh(self.weight * np.clip(scores, -40, 40)) / self.weight
        return scores + np.clip(heavy - scores, *self.room)

    def scores(self, errors: Array) -> Array:
        """Return the normal scores of standardised errors, which may be infinite."""
        return errors - np.clip(self._added(errors), *self.room)

    def slopes(self, errors: Array) -> Array:
        """Return the derivative of ``scores``."""
        added = self._added(errors)
        has_room = (self.room[0] < added) & (added < self.room[1])
        return np.where(has_room, 1 / np.hypot(1, self.weight * errors), 1.0)

    def _added(self, errors: Array) -> Array:
        finite = np.clip(errors, -1e9, 1e9)
        return finite - np.arcsinh(self.weight * finite) / self.weight
