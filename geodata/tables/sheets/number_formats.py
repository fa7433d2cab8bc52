"""A spreadsheet's number format can show a < or a U that the cell's value lacks."""

from __future__ import annotations

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from ...laboratory import parse_result

_LITERAL = r'"([^"]*)"|\\(.)|([<>%])'
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d*\.?\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
#: By the number of sections: all; positive and zero, then negative; positive, negative, zero.
_USUAL: dict[int, list[tuple[str, float] | None]] = {
    1: [None],
    2: [(">=", 0), None],
    3: [(">", 0), ("<", 0), None],
}


class _Section(NamedTuple):
    """``times`` is 100 for a percentage, and 0 where only the text ``before`` is shown."""

    condition: tuple[str, float] | None
    before: str
    after: str
    times: int


def as_formatted(number: float, code: str | None) -> float | str:
    """The number itself, unless its format makes another result of it. It is never rounded."""
    fitting = (
        section
        for section in _sections(code or "")
        if not section.condition or _COMPARISONS[section.condition[0]](number, section.condition[1])
    )
    _, before, after, times = next(fitting, _Section(None, "", "", 1))
    if not (before or after):
        return number
    text = f"{(abs(number) if before else number) * times:.14g}" if times else ""
    if re.fullmatch(r"-?[0-9]+[.][0-9]{3}", text):
        text += "0"  # With four decimals, the point cannot be taken for a thousands separator.
    return f"{before}{text}{after}"


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts = code.split(";")[:3]
    conditions = [(m[1], float(m[2])) if m else None for m in map(_CONDITION.search, parts)]
    return [
        _Section(condition, *_affixes(re.sub(r"\[.*?\]|[_*].", "", part)))
        for condition, part in zip(conditions if any(conditions) else _USUAL[len(parts)], parts)
    ]


def _affixes(section: str) -> tuple[str, str, int]:
    def literals(part: str) -> str:
        return "".join(map("".join, re.findall(_LITERAL, part))).strip()

    masked = re.sub(_LITERAL, lambda literal: " " * len(literal[0]), section)
    if not (digits := re.search(r"[0#?](.*[0#?])?|General", masked, re.IGNORECASE)):
        whole = literals(section)
        return (whole, "", 0) if parse_result(whole).sign in ("<", ">") else ("", "", 1)
    before, after = literals(section[: digits.start()]), literals(section[digits.end() :])
    signed, suffix = parse_result(f"{before}1"), parse_result(f"1 {after}")
    before = before if signed.has_number and signed.sign else ""
    after = f" {after}" if suffix.point == 1 and (suffix.unit or suffix.letters) else ""
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", section)
    return before, after, 100 if percent and after else 1
