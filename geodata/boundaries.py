"""The boundaries of a site's layers, as users give them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Union

import numpy as np

from ..engine.checks import check_number
from ..engine.errors import InputError
from ..engine.wording import typed
from .measures import factor, length_unit, scaled

MOST_LAYERS = 100
#: Numbers in metres, or text such as "0 0.5 1 2" or "0 2 5 ft".
AnyDepths = Union[Sequence[float], str, None]
_HOW = "Give the layers' boundaries from the top down, in metres below the ground, as in 0 0.5 1 2."


def layer_boundaries(depths: AnyDepths) -> tuple[float, ...]:
    """Return the layers' boundaries, rising, in metres. A flat site has none."""
    if depths is None:
        return ()
    numbers = typed_lengths("DEPTHS", depths, _HOW) if isinstance(depths, str) else list(depths)
    for number in numbers:
        check_number("A number in DEPTHS", number)
        if number < 0:
            raise InputError(f"DEPTHS holds {typed(number)}, and a depth is never negative. {_HOW}")
    if len(numbers) == 1:
        raise InputError(f"DEPTHS holds one number, and a layer needs two. {_HOW}")
    for upper, lower in zip(numbers, numbers[1:]):
        if lower <= upper:
            raise InputError(
                f"DEPTHS is out of order: {typed(lower)} comes after {typed(upper)}. {_HOW}"
            )
    if len(numbers) > MOST_LAYERS + 1:
        raise InputError(
            f"DEPTHS makes {len(numbers) - 1:,} layers, and the limit is {MOST_LAYERS}. Make them "
            "thicker."
        )
    return tuple(map(float, numbers))


def typed_lengths(name: str, text: str, how: str) -> list[float]:
    """Return metres, from numbers that may end in a unit. ``how`` ends a refusal."""
    words = text.strip().strip("[]()").strip()
    ending = re.search(r"[a-zA-Z'\"]+$", words)
    unit = length_unit(ending[0]) if ending else ""
    words = words[: ending.start()].strip() if ending and unit else words
    # Where something else parts the numbers, a comma between digits is a decimal mark.
    if re.search(r"[\s;]", words) and "." not in words:
        words = re.sub(r"(?<![\d,])(\d+),(\d+)(?![\d]|,\d)", r"\1.\2", words)
    numbers = []
    for word in filter(None, re.split(r"[\s,;]+", words)):
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", word):
            raise InputError(f"{name} holds '{word[:40]}', which is no number. {how}")
        numbers.append(float(word))
    return list(scaled(np.array(numbers), factor(unit or "m", "m") or 1))
