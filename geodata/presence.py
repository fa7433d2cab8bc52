"""The words in which laboratories say whether a sample holds asbestos."""

from __future__ import annotations

import re

from ..engine.criteria.results import State
from .numerals import tidy

_MINERALS = r"chrysotil|amosit|crocidolit|tremolit|actinolit|anthophyllit"
_ASBESTOS = re.compile(rf"asbest|amiante|amianto|\bacms?\b|{_MINERALS}", re.IGNORECASE)
_NONE = re.compile(
    r"(n\.?a\.?d|n\.?[fd]\.?d?|nad?is|nbfo|nfo|nvf|nil|none|no|n|false|absent|neg(ative)?)\.?"
    r"|(no|non|not|none)[ -][\w /-]*?(detect(ed)?|found|present|observed|identified|seen|visible)"
    r"|no (visible |bulk )?(asbestos|acm|fib(re|er)s?)|asbestos (not detected|absent|free)"
)
_SOME = re.compile(
    rf"{_MINERALS}|\b(present|detected|identified|found|pos(itive)?|yes|true|trace)\b|^y$"
    r"|fib(re|er|rous)|insulat|cement|\baib\b|lagging|\bacms?\b|asbestos"
)
_NEGATION = re.compile(r"\b(no|non|not|none|nad)\b")


def is_asbestos(name: str) -> bool:
    return bool(_ASBESTOS.search(name.replace("_", " ")))


def presence_of(cell: object) -> State:
    """Return present if any finding in the cell says so, absent if all do, and else unreadable."""
    states = {_finding(text.strip()) for text in tidy(cell).lower().split(";")}
    return State.PRESENT if State.PRESENT in states else max(states)


def _finding(text: str) -> State:
    if _NONE.fullmatch(text):
        return State.ABSENT
    return State.PRESENT if _SOME.search(text) and not _NEGATION.search(text) else State.UNREADABLE
