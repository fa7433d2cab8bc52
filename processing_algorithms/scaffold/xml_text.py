"""Keeping the user's names and words as text in GPX, KML and GML, which GDAL does not ensure."""

from __future__ import annotations

import re
import secrets
from functools import cache
from html import escape
from typing import Any
from xml.parsers import expat

#: XML has no way to write these.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def escaped(text: str) -> str:
    return escape(_UNWRITABLE.sub("", text))


def is_well_formed(document: bytes) -> bool:
    try:
        expat.ParserCreate().Parse(document, True)
    except expat.ExpatError:
        return False
    return True


@cache
def _is_name(text: str) -> bool:
    return not set(text) & set(": \t\r\n") and is_well_formed(f"<{text}/>".encode())


def element_name(name: str) -> str:
    """Return the name, with an underscore for each character that XML forbids there."""
    name = "".join(letter if _is_name(f"a{letter}") else "_" for letter in name)
    return name if _is_name(name[:1]) else f"_{name}"


def element_names(names: list[str], hyphen: str) -> dict[str, str]:
    """Return a distinct element name for each field, with ``hyphen`` for a hyphen."""
    spelt = {name: element_name(name.replace("-", hyphen)) for name in names}
    chosen = {name: name for name in names if spelt[name] == name}
    taken = set(map(str.lower, chosen))
    for name in (name for name in names if spelt[name] != name):
        new, number = spelt[name], 1
        while new.lower() in taken:
            new = f"{spelt[name]}_{(number := number + 1)}"
        chosen[name] = new
        taken.add(new.lower())
    return chosen


class StandIns:
    """Plain words that GDAL is given for any text that looks like markup, which goes in after.

    Which of it GDAL escapes depends on its version, on the driver, and on the text itself.
    """

    def __init__(self) -> None:
        self._prefix = f"t{secrets.token_hex(8)}"
        self._numbers: dict[str, int] = {}

    def of(self, cell: Any) -> Any:
        if not isinstance(cell, str) or escaped(cell) == cell:
            return cell
        return f"{self._prefix}{self._numbers.setdefault(cell, len(self._numbers))}t"

    def restored(self, document: str) -> str:
        texts = list(map(escaped, self._numbers))
        return re.sub(rf"{self._prefix}(\d+)t", lambda word: texts[int(word[1])], document)
