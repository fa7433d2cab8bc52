"""What a field's name says by itself. It needs no library."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

#: A layer that comes back from a GPX file has this before each field's name.
GPX_PREFIX = "ogr_"
#: After an analyte's name, these name the field of its unit.
UNIT_ENDINGS = ("_unit", "_units", " unit", " units")
#: Such a field gives the unit of every analyte that states none.
SHARED_UNIT_FIELDS = ("unit", "units")

_DEPTH_WORD = re.compile(
    r".*(depth|dpth|tiefe|teufe|diepte|profond|profund|dybde|djup).*|(samp(le)?|spec)?(top|base|bot)"
    r"|bottom|from|to|upper|lower|dep|z|zcoord|elev(ation)?|level|rl|[mf]?t?bg[ls]|m?aod|horizon"
    r"|interval|von"
)


def bare_name(name: Any) -> str:
    """Return the name in small letters, and without the prefix of a GPX file."""
    return str(name).lower().removeprefix(GPX_PREFIX)


def words_apart(name: str) -> str:
    """Return the name in small letters, with a space before a capital as in SampleDepth."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()


def named_like_depths(names: Iterable[Any]) -> list[Any]:
    """Return the names that are such as top_m, SampleDepth, 'From (ft)' or Z."""

    def words(name: Any) -> list[str]:
        return re.findall(r"[^\W\d_]+", words_apart(str(name)))

    return [name for name in names if any(map(_DEPTH_WORD.fullmatch, words(name)))]
