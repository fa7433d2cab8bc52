"""Checks of single settings, and the limits on the size of a job."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .errors import InputError
from .wording import typed

MOST_CELLS = 25_000_000
MOST_SAMPLES = 1_000_000
MOST_POINTS = 10_000


def check_choice(name: str, word: str, words: Sequence[str]) -> None:
    if word not in words:
        raise InputError(f"{name} is '{word}'. Choose one of: {', '.join(words)}.")


def check_number(
    name: str,
    number: float | None,
    *,
    above: float | None = None,
    least: float | None = None,
    below: float | None = None,
    most: float | None = None,
) -> None:
    """Refuse a number that is not finite or lies outside its bounds. None is allowed."""
    if number is None:
        return
    if not math.isfinite(number):
        raise InputError(f"{name} is {number}. Give a finite number.")
    for broken, wanted, bound in (
        (above is not None and number <= above, "more than", above),
        (least is not None and number < least, "at least", least),
        (below is not None and number >= below, "less than", below),
        (most is not None and number > most, "at most", most),
    ):
        if broken:
            raise InputError(
                f"{name} is {typed(number)}, but must be {wanted} {typed(bound or 0)}."
            )


def check_count(name: str, count: int | None, least: int = 1, most: int = MOST_POINTS) -> None:
    check_number(name, count, least=least, most=most)
    if count is not None and count != int(count):
        raise InputError(f"{name} is {typed(count)}. Give a whole number.")


def check_seed(seed: int) -> None:
    check_count("SEED", seed, 0, 2**63)


def check_sample_count(count: int) -> None:
    if count > MOST_SAMPLES:
        raise InputError(
            f"There are {count:,} samples and the limit is {MOST_SAMPLES:,}. "
            "Select a part of the survey, or thin it first."
        )


def listed(items: Sequence[object], most: int = 5) -> str:
    """Return the first few items for a message, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def share_of(name: str, percent: float) -> float:
    """Return a confidence in percent as a share. A value such as 0.95 is a slip, and is refused."""
    if 0 < percent <= 1:
        raise InputError(f"{name} is in percent. For {percent:g}, give {100 * percent:g}.")
    check_number(name, percent, above=1, below=100)
    return percent / 100
