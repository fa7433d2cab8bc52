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
    r"|\bnra\b|\b(10|2|8) ?: ?1\b|\b\d*wat\b|^wl$|\bbs ?en ?\d\b|12457|^aus (ace|rw|tet)\b",
    "gas": r"\bgas|vapou?r|\bair\b|luft|^(gs|aa|ai|sv)$",
    "water": r"water|aqueous|liquid|wasser|\beau|^(w|w[a-z]|gw|sw|aq)$",
    "sediment": r"^(?!.*soil).*sediment|^(se|sed|sd)$",
    SOIL: rf"{_SOIL_WORDS}|soil|ground|\bfill|clay|sand|silt|gravel|loam|peat",
}

#: Stricter than the words of a matrix, since they are looked for in free text.
_LEACHING_TEST = re.compile(
    r"leach(ate|able|ing)|eluat|tclp|splp|aslp|\bnra\b|\bcen ?(10|2|8)\b|^cen$|\bbs ?en ?[1-4]\b"
    r"|12457|\b(10|8) ?: ?1\b|\bl s ?=? ?(10|2|8)\b"
)
#: An extraction of the whole content, a description of soil, or words about several tests.
_NOT_ONLY_LEACHED = re.compile(
    r"(?<!acetic )\bacid\b|regia|digest|hcl|hno3|solvent|hexane|acetone|methanol|\bdcm\b"
    r"|odour|stain|clay|sand|gravel|made ground|suite|\bfor\b|(soil|solid|total)s? (and|&|\+)"
)
_WATER_EXTRACT = re.compile(
    r"(water|aqueous) extract|\b(water|h2o) sol(uble)?\b|\b2 ?: ?1\b|\b\d*wat\b"
)
_WATER_SOLUBLE_TESTS = re.compile(
    r"\bph\b|boron|sul(ph|f)ate|\bso4|chloride|nitr[ai]te|ammoni|magnesium|conductiv|cyanide|phenol"
    r"|valent|\b(cr|chromium) ?(vi|iii|6)\b|^(b|cl|mg|no3|phs)$"
)


@lru_cache(maxsize=4096)
def matrix_class(cell: Any) -> str:
    """Return soil, sediment, water, leachate or gas, or nothing for any other word."""
    word = phrase_of(cell)
    return next((name for name, usual in MATRICES.items() if re.search(usual, word)), "")


def says_soil(cell: Any) -> bool:
    """Return whether the cell says soil in so many words, and not as a kind of ground."""
    return bool(re.search(_SOIL_WORDS, phrase_of(cell)))


def medium_of(cell: Any) -> str:
    """Return the class of a matrix, or its own name if that is unknown."""
    return matrix_class(cell) or key_of(cell)


def extract_named(text: Any) -> str:
    """Return the extract of soil that a text names: leachate, water (as for boron), or none."""
    words = phrase_of(text)
    if _NOT_ONLY_LEACHED.search(words):
        return ""
    if _LEACHING_TEST.search(words):
        return "leachate"
    return "water" if _WATER_EXTRACT.search(words) else ""


def is_water_soluble_test(analyte: Any) -> bool:
    """Return whether a soil's content of the analyte is usually measured in a water extract."""
    return bool(_WATER_SOLUBLE_TESTS.search(phrase_of(analyte)))


def fraction_in(text: Any) -> str | None:
    """Return the fraction in a longer name, such as WATER_DISS or 'Dissolved metals'."""
    return "dissolved" if re.search(r"\bdiss(olved)?\b|\bfiltered", phrase_of(text)) else None


def fraction_of(cell: Any) -> str:
    """Return the fraction that a cell names, which is empty for the whole sample."""
    word = phrase_of(cell)
    if re.fullmatch(r"|t|tot|total( recoverable)?|tr|n|n ?a|none|u|unfiltered|recoverable", word):
        return ""
    return "dissolved" if word in ("d", "f") else fraction_in(word) or word
