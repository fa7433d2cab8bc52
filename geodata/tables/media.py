"""What laboratories' words for matrices and fractions mean."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from .columns import key_of, phrase_of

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


@lru_cache(maxsize=4096)
def matrix_class(cell: Any) -> str:
    """Soil, sediment, water, leachate or gas; empty for any other word."""
    word = phrase_of(cell)
    return next((name for name, usual in MATRICES.items() if re.search(usual, word)), "")


def says_soil(cell: Any) -> bool:
    """In so many words, and not as a kind of ground."""
    return bool(re.search(_SOIL_WORDS, phrase_of(cell)))


def medium_of(cell: Any) -> str:
    """The class of a matrix, or its own name if that is unknown."""
    return matrix_class(cell) or key_of(cell)


def fraction_in(text: Any) -> str | None:
    """Of a longer name, such as WATER_DISS or 'Dissolved metals'."""
    return "dissolved" if re.search(r"\bdiss(olved)?\b|\bfiltered", phrase_of(text)) else None


def fraction_of(cell: Any) -> str:
    """Empty for the whole sample."""
    word = phrase_of(cell)
    if re.fullmatch(r"|t|tot|total( recoverable)?|tr|n|n ?a|none|u|unfiltered|recoverable", word):
        return ""
    return "dissolved" if word in ("d", "f") else fraction_in(word) or word
