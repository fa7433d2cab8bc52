"""What laboratories' words for matrices, fractions and quality-control samples mean."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from ...engine.arrays import Array
from .table import each, key_of, stated

SOIL = "soil"
_SOIL_WORDS = r"\bsoil|solid|boden|grond|\bsol\b|suelo|^s[os]?$"
#: In order: a leachate of a soil is no soil, and nor is soil gas. Short codes are EQuIS's.
MATRICES = {
    "leachate": r"leach|elu[at]|(^|water |aqueous )extract\b|tclp|splp|aslp|\bwac\b|\bcen\b"
    r"|\bnra\b|\b(10|2|8) ?: ?1\b|\b\d*wat\b|^wl$",
    "gas": r"\bgas|vapou?r|\bair\b|luft|^(gs|aa|ai|sv)$",
    "water": r"water|aqueous|liquid|wasser|\beau|^(w|w[a-z]|gw|sw|aq)$",
    "sediment": r"^(?!.*soil).*sediment|^(se|sed|sd)$",
    SOIL: rf"{_SOIL_WORDS}|soil|ground|\bfill|clay|sand|silt|gravel|loam|peat",
}
_CONTROL_WORDS = re.compile(
    r"blank|rins(at)?e|spike|surrogate|reference material|calibration|(check|reference) standard"
    r"|\blab(oratory)? ?(control|dup|rep)|^(trip|field|equip|method) [bs]$|^lab d$"
)
_CONTROL_CODES = {
    *("tb", "eb", "fb", "rb", "ab", "lb", "mb", "ms", "msd", "sd", "bs", "bd", "bsd", "lr"),
    *("lcs", "lcsd", "lcs d", "ms d", "crm", "srm", "rm", "ts", "ncp"),
}
_NORMAL_CODES = {"n", "normal", "fd", "field d", "fr", "reg"}
_CONTROL_ID = re.compile(
    r"(\S+ )??((trip|field|method|equipment|equip|lab|laboratory|rinsate|rinse|matrix|blank) ?)*"
    r"(blank|blk|rinsate|spike|lcsd?|crm|srm)( ?(dup(licate)?|sample|[a-z]?\d+[a-z]?))*"
)
_CONTROL_HINT = re.compile("bl|rins|spike|lcs|rm", re.IGNORECASE)
_SCREENING_ID = re.compile(
    r"screen|criteri|guideline|standard|threshold|limit|\blevels?\b|\bvalues?\b|s4ul|c4sl"
    r"|\b(gac|sgv|hil|eil|hsl|rsl|mcl)s?\b"
)


def _spaced(cell: Any) -> str:
    return " ".join(re.sub(r"[_#()/.-]", " ", key_of(cell)[:200]).split())


@lru_cache(maxsize=4096)
def matrix_class(cell: Any) -> str:
    """Soil, sediment, water, leachate or gas; empty for any other word."""
    word = _spaced(cell)
    return next((name for name, usual in MATRICES.items() if re.search(usual, word)), "")


def says_soil(cell: Any) -> bool:
    """In so many words, and not as a kind of ground."""
    return bool(re.search(_SOIL_WORDS, _spaced(cell)))


def medium_of(cell: Any) -> str:
    """The class of a matrix, or its own name if that is unknown."""
    return matrix_class(cell) or key_of(cell)


def fraction_in(text: Any) -> str | None:
    """Of a longer name, such as WATER_DISS or 'Dissolved metals'."""
    return "dissolved" if re.search(r"\bdiss(olved)?\b|\bfiltered", _spaced(text)) else None


def fraction_of(cell: Any) -> str:
    """Empty for the whole sample."""
    word = _spaced(cell)
    if re.fullmatch(r"|t|tot|total( recoverable)?|tr|n|n ?a|none|u|unfiltered|recoverable", word):
        return ""
    return "dissolved" if word in ("d", "f") else fraction_in(word) or word


def control_types(cells: list[Any]) -> set[Any]:
    """Those of a column's sample types that are quality control. A field duplicate is none.

    Short codes count only beside a code for normal samples, since SD may also be a sediment.
    """
    words = {cell: _spaced(cell) for cell in cells}
    coded = bool(_NORMAL_CODES & set(words.values()))
    return {
        cell
        for cell, word in words.items()
        if (coded and word in _CONTROL_CODES) or _CONTROL_WORDS.search(word)
    }


def of_control_type(types: Array) -> Array:
    """Which rows of a column of sample types are quality control."""
    return each(types, control_types(stated(types)).__contains__, bool)


def is_control_result(cell: Any) -> bool:
    """Surrogates, internal standards and spiked compounds, by their result type."""
    return bool(re.fullmatch(r"surr?(ogate)?s?|is|internal standard|sc|spike.*", _spaced(cell)))


def is_control_id(cell: Any) -> bool:
    hint = isinstance(cell, str) and _CONTROL_HINT.search(cell)
    return bool(hint and _CONTROL_ID.fullmatch(_spaced(cell)))


def is_screening_id(cell: Any) -> bool:
    return bool(_SCREENING_ID.search(_spaced(cell)))
