"""Numbers as people write them, and parameters by their labels. It needs no library."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from decimal import Decimal

#: No measurement lies nearer to 0, nor further from it.
_LEAST, _MOST = 1e-15, 1e18
#: Quoted text, which is the user's; or else a word in capitals that is no part of a path.
_NAME = re.compile(r"(?<!\w)'[^']*'(?!\w)|(?<![\w/\\.-])[A-Z][A-Z_]+(?![\w/\\-]|\.\w)")


def shown(number: float, digits: int = 4) -> str:
    """Return a number to so many figures, or to the unit if larger, and with no exponent."""
    if math.isnan(number):
        return "–"
    if abs(number) >= _MOST:
        return f"{'over ' if number > 0 else 'under -'}{_MOST:,.0f}"
    if abs(number) < _LEAST:
        return "0"
    whole = abs(number) >= 10 ** (digits - 1)
    return f"{number:,.0f}" if whole else f"{Decimal(f'{number:.{digits}g}'):,f}"


def typed(number: float) -> str:
    """Return a number with every figure that a user would have given."""
    return shown(number, 10)


def percent(chance: float) -> str:
    """Return a chance from 0 to 1 in percent. None is rounded to certainty, either way."""
    if math.isnan(chance):
        return "–"
    if not 1e-4 <= chance <= 1 - 1e-4:
        return "under 0.01%" if chance < 0.5 else "over 99.99%"
    return f"{shown(round(100 * chance, 1 if 0.01 <= chance <= 0.99 else 2))}%"


def counted(count: int, thing: str) -> str:
    """Return words such as '1 sample' or '1,200 samples'."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def relabelled(text: str, labels: Mapping[str, str], keep_names: bool = False) -> str:
    """Return the text with each parameter's name, such as CELL_SIZE, as its label in quotes.

    Those who type the names keep them, and get the label too where it tells more.
    """

    def worded(found: re.Match[str]) -> str:
        name, label = found[0], labels.get(found[0])
        if label is None or (keep_names and label.upper().replace(" ", "_") == name):
            return name
        return f"{name} (“{label}”)" if keep_names else f"“{label}”"

    return _NAME.sub(worded, text)
