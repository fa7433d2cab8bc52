"""Dates as people write them, with the order of day and month settled by the whole column."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..engine.errors import InputError
from .numerals import tidy

#: The names of a column of sampling dates, in small letters and without spaces. Likeliest first.
DATE_NAMES = (
    "dateiso",
    "(samp(le[d]?|ling)?|collect(ion|ed)?|activitystart|monitoring|survey|visit)(date|dt|day|on)"
    "(time)?|date(time)?(of)?(sampled?|sampling|collected|collection|taken)|probenahmedatum"
    "|monsterdatum|sdate",
    "date(time)?|sampled|collected|datum|fecha",
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"(?:,? |T)\d{1,2}:\d\d.*$")
_MONTH = rf"({'|'.join(_MONTHS)})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_WHOLE_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d\d?(st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*\d{{2,4}}"
    rf"|{_MONTH}[-/ ]*(\d\d?(st|nd|rd|th)?[-/, ]+)?\d{{4}}"
)
#: The days that a spreadsheet counts from 1954 to 2064.
_SERIALS = range(20_000, 60_000)


def _day(year: str, month: str | int, day: str | int) -> str:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= 69 else 2000
    try:
        return datetime.date(number, int(month), int(day)).isoformat() if number > 1800 else ""
    except ValueError:
        return ""


def possible_days(cell: Any) -> tuple[str, str]:
    """Return the cell as yyyy-mm-dd with the day first and with the month first, or empty."""
    text = _TIME.sub("", tidy(cell)).lower()
    if short := re.fullmatch(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d\d|\d{4})", text):
        return _day(short[3], short[2], short[1]), _day(short[3], short[1], short[2])
    day = ""
    if iso := re.fullmatch(r"(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?", text):
        day = _day(iso[1], iso[2], iso[3] or 1)
    elif run := re.fullmatch(r"(\d{4})(?:(\d\d)(\d\d))?(?:\.0)?", text):
        day = _day(run[1], run[2] or 1, run[3] or 1) if int(run[1]) < 2200 else ""
    elif (serial := re.fullmatch(r"(\d{5})([.,]\d*)?", text)) and int(serial[1]) in _SERIALS:
        day = (datetime.date(1899, 12, 30) + datetime.timedelta(int(serial[1]))).isoformat()
    elif (name := re.search(rf"(?<![a-z])({'|'.join(_MONTHS)})", text)) and len(text) < 40:
        numbers = sorted(re.findall(r"\d+", text), key=lambda digits: len(digits) == 4)
        if 1 <= len(numbers) <= 2 and len(numbers[-1]) in (2, 4):
            month = _MONTHS.index(name[1]) + 1
            day = _day(numbers[-1], month, numbers[0][:3] if len(numbers) == 2 else 1)
    return day, day


def is_date(cell: Any) -> bool:
    """Return whether the cell can be nothing but a date, as a bare number or 'Marsh 12' can."""
    text = _TIME.sub("", tidy(cell)).lower()
    return bool(_WHOLE_DATE.fullmatch(text)) and "1900" < max(possible_days(cell)) < "2100"


@dataclass(frozen=True)
class Dates:
    """A column's readable cells as yyyy-mm-dd ``days``. ``guessed`` is a cell that may mean two."""

    days: dict[Any, str]
    guessed: Any


def read_dates(cells: Iterable[Any], month_first: bool) -> Dates:
    """Read a column of dates. ``month_first`` holds where the cells do not settle the order."""
    read = {cell: possible_days(cell) for cell in set(cells)}
    # For each cell that can be read in one order only, whether that has the month first.
    shown = {bool(second) for first, second in read.values() if bool(first) != bool(second)}
    doubtful = [cell for cell, both in read.items() if all(both) and both[0] != both[1]]
    if len(shown) == 1:
        month_first = True in shown
    days = {
        cell: (by_month or by_day) if month_first else (by_day or by_month)
        for cell, (by_day, by_month) in read.items()
        if by_day or by_month
    }
    return Dates(days, min(doubtful, key=str) if doubtful and len(shown) != 1 else None)


@dataclass(frozen=True)
class DateRange:
    """A span of days with both its ends, as yyyy-mm-dd. An open end is empty."""

    first: str = ""
    last: str = ""

    @classmethod
    def of(cls, date_from: Any, date_to: Any) -> DateRange:
        span = cls(_bound("DATE_FROM", date_from), _bound("DATE_TO", date_to))
        if span.last and span.first > span.last:
            raise InputError(f"DATE_FROM, {span.first}, is after DATE_TO, {span.last}. Swap them.")
        return span

    def __bool__(self) -> bool:
        return bool(self.first or self.last)

    def __str__(self) -> str:
        ends = {"from": self.first, "to" if self.first else "up to": self.last}
        return " ".join(f"{word} {day}" for word, day in ends.items() if day)

    def excludes(self, day: str) -> bool:
        """Return whether the day lies outside. A missing date never does."""
        return bool(day) and not self.first <= day <= (self.last or day)


def _bound(name: str, given: Any) -> str:
    if not given:
        return ""
    iso = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)([T ].*)?", str(given).strip())
    if not (day := iso and _day(iso[1], iso[2], iso[3])):
        raise InputError(f"{name} is '{given}'. Give a date as year-month-day, as in 2024-03-31.")
    return day
