"""Numbers typed as text, with the decimal mark settled by the whole column."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from ..engine.arrays import Array
from ..engine.checks import listed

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
    """Return the text with plain spaces, digits and signs for typographic and full-width ones."""
    plain = str(text)
    if not plain.isascii():
        # Superscripts are kept, or 10³ would turn into 103.
        plain = re.sub("[^⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda run: unicodedata.normalize("NFKC", run[0]), plain)
        plain = plain.translate(_LOOKALIKES)
    return " ".join(plain.split())


def values_by_mark(numeral: str) -> dict[str, float]:
    """Return the numeral's value under each decimal mark that it allows."""
    if not re.fullmatch(NUMBER, numeral):
        return {}
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", numeral).replace(mark, "."))
        for mark, style in _STYLES.items()
        if style.fullmatch(numeral)
    }


def marks_shown(point: Array, comma: Array) -> set[str]:
    """Return the decimal marks of the numerals that can be read in one way only."""
    fits = {".": ~np.isnan(point), ",": ~np.isnan(comma)}
    return {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}


def settled(point: Array, comma: Array, mark: str | None) -> Array:
    """Return a column's numbers, from their values under each decimal mark.

    ``mark`` holds where the column shows none. NaN where that cannot settle it, as with 1,250
    among whole numbers.
    """
    shown = marks_shown(point, comma)
    if shown:
        mark = next(iter(shown)) if len(shown) == 1 else None
    if mark:
        chosen = {".": point, ",": comma}.get(mark, np.full(len(point), np.nan))
    else:
        # Of its two values, a numeral with a point has the smaller under the point.
        chosen = np.where((np.abs(point) < np.abs(comma)) & (not shown), point, np.nan)
    plain = np.isnan(point) | np.isnan(comma) | (point == comma)
    return np.where(plain, np.fmax(point, comma), chosen)


def may_be_thousands(point: Array, comma: Array) -> Array:
    """Return which numerals are such as 1.250 among whole numbers, and read as 1.25."""
    others = point[point == comma]
    among_whole = len(others) > 0 and (others == np.rint(others)).all()
    return (np.abs(point) < np.abs(comma)) & (among_whole and not marks_shown(point, comma))


def read_as_decimals(holder: str, numerals: list[str]) -> str:
    """Return the warning for numerals that ``may_be_thousands``."""
    return (
        f"{holder} holds {listed(numerals)} among whole numbers. The point is read as a decimal "
        "mark. If it parts thousands, write the numbers without it."
    )


def looks_like_no_data(values: Array) -> Array:
    """Return which values are usual codes for no data, and unlike the values around them."""
    coded = np.isin(values, _NO_DATA_CODES) | (np.abs(values) > 1e30)
    lowest = values[~coded & (values < 0)].min(initial=0.0)
    return coded & (np.abs(values) > -5 * lowest)
