"""The one rule by which a sample, a cell, a unit or a mean is called clean."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Array
from ..checks import listed
from .limit import Limit
from .results import Results, State

#: Each reason, as a clause, with the things that it keeps from being clean: a mask, or all or none.
Doubts = Mapping[str, Union[Array, bool]]

_REASONS = {
    State.NONDETECT: "the detection limit of {} is too high to tell",
    State.ABOVE_RANGE: "{} is above the measuring range",
    State.DISPUTED: "the result for {} can be read in two ways",
    State.PRESENT: "{} is present in no stated amount",
    State.ABSENT: "{} is absent, with no detection limit",
    State.NO_LIMIT: "{} is a non-detect with no detection limit",
    State.UNREADABLE: "the result for {} is unreadable or rejected",
    State.UNMATCHED: "{} has no field, but one with a like name would exceed its limit",
}


@dataclass(frozen=True)
class Verdicts:
    """The verdicts on n things. What neither exceeds nor is clean is undecided.

    Attributes:
        withheld: By reason, the things that would be clean but for a doubt.
    """

    exceeds: Array
    clean: Array
    withheld: dict[str, Array]

    @property
    def undecided(self) -> Array:
        return ~self.exceeds & ~self.clean

    def words(self, exceeds: str, undecided: str, clean: str) -> Array:
        return np.select([self.exceeds, self.clean], [exceeds, clean], undecided).astype(object)

    def reasons(self, among: Array | int | slice = slice(None)) -> list[str]:
        """Return the doubts that keep any of these things from being clean."""
        return [reason for reason, things in self.withheld.items() if np.any(things[among])]


def judge(exceeds: Array | bool, clears: Array | bool, doubts: Doubts) -> Verdicts:
    """Decide every verdict. A thing is clean only if its figures clear it and nothing is in doubt.

    Args:
        exceeds: (n,) what is known, or all but sure, to exceed. No doubt overturns that.
        clears: (n,) what the results or the model put on the safe side of the limit.
    """
    exceeds, clears = np.broadcast_arrays(np.atleast_1d(exceeds), clears)
    seems_clean = clears & ~exceeds
    withheld = {reason: held for reason, of in doubts.items() if (held := seems_clean & of).any()}
    return Verdicts(exceeds, seems_clean & ~np.any(list(withheld.values()), axis=0), withheld)


def result_doubts(results: Results, limit: Limit, analytes: Sequence[str]) -> dict[str, Array]:
    """Return the doubts about n samples that their (n, k) results for these analytes raise."""
    return {
        _REASONS[state].format(listed_where(analytes, marks.any(axis=0))): marks.any(axis=1)
        for state, marks in results.undecided(limit).items()
        if marks.any()
    }


def lacking_doubt(lacking: Array, analytes: Sequence[str]) -> dict[str, Array]:
    """Return the doubt about samples that lack, as (n, k) marks, an analyte that may exceed."""
    names = listed_where(analytes, lacking.any(axis=0))
    return {f"there was no test for {names}, which may exceed": lacking.any(axis=1)}


def listed_where(names: Sequence[str], chosen: Array) -> str:
    return listed([name for name, wanted in zip(names, chosen) if wanted], 4)
