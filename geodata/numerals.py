"""Numbers typed as text, with the decimal mark settled by the whole column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ..engine.arrays import Array

#: Digits with any marks between them, and an optional exponent.
NUMBER = r"[+-]?(?:\d(?:[\d.,' ]*\d)?[.,]?|[.,]\d+)(?:[eE][+-]?\d+)?"

_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other}' ])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_LOOKALIKES = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u2019": "'",
        "\u2264": "<",
        "\u2265": ">",
        "\ufeff": "",
        "\u200b": "",
    }
)
_NO_DATA_CODES = (-99, -999, -9999, -99999, -32768)


def tidy(text: object) -> str:
    """Plain spaces, digits and signs in place of their typographic and full-width forms."""
    # Superscripts are kept, or 10³ would turn into 103.
    plain = "".join(c if c in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in str(text))
    return " ".join(plain.translate(_LOOKALIKES).split())


def readings(numeral: str) -> dict[str, float]:
    """The numeral's value under each decimal mark that it allows."""
    if not re.fullmatch(NUMBER, numeral):
        return {}
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", numeral).replace(mark, "."))
        for mark, style in _STYLES.items()
        if style.fullmatch(numeral)
    }


def marks_shown(numerals: Iterable[str]) -> set[str]:
    """The decimal marks of the numerals that can be read in one way only."""
    return {next(iter(read)) for read in map(readings, set(numerals)) if len(read) == 1}


def number_of(numeral: str, marks: set[str]) -> float | None:
    """None where the column's ``marks`` cannot settle it, as with 1,250 among whole numbers."""
    read = readings(numeral)
    if len(set(read.values())) == 1:
        return next(iter(read.values()))
    if len(marks) == 1:
        return read[next(iter(marks))]
    return read["."] if not marks and "." in numeral else None


def looks_like_no_data(values: Array) -> Array:
    """The usual codes for a missing value, unless they may be values like those around them."""
    coded = np.isin(values, _NO_DATA_CODES) | (np.abs(values) > 1e30)
    lowest = values[~coded & (values < 0)].min(initial=0.0)
    return coded & (np.abs(values) > -5 * lowest)
