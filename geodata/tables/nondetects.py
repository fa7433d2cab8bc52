"""What a column of qualifiers or flags says of non-detects, by its codes and by their results.

A non-detect is written as its limit. Limits are low and they repeat, and measurements do not.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ..flags import NO, YES
from ..laboratory import LETTERS, is_missing, parse_result
from .columns import Columns, each, empty, groups_of, key_of, stated
from .names import is_aside, plain
from .table import Table

_YES = YES | {"censored"}
_PHRASES = {
    "<": r"\*?(not detected.*|non-? ?detect.*|below .*(limit|level).*|less than|lt|<=?)",
    # These come with a number where the laboratory could estimate one.
    "trace": r"detected,? not quantified|\*?present (below|<).*|between .*",
    ">": r"\*?(present (above|>).*|above .*|greater than|gt|>=?)",
    "r": r"reject(ed)?",
    "": r"=|eq|detect(ed)?|ok|accepted|final|historical|preliminary|provisional|validated",
}
#: They leave a result as it stands: estimated, found in a blank, diluted, over the calibration.
_HARMLESS = re.compile(r"[jbde]{1,3}[+-]?")

_MOST_JUDGED = 20_000

_MOST_CODES = 6
#: ICES writes D under the limit of detection, and Q under that of quantification.
_ICES = {"d", "q", "<", ">", "<~d", "<~q"}


@lru_cache(maxsize=4096)
def codes_in(cell: Any) -> tuple[str, ...]:
    """Return what a qualifier says: '<', '>', 'trace', 'r' for rejected, or codes in capitals."""
    if is_missing(cell):
        return ()
    text = key_of(cell)[:200]
    for meaning, usual in _PHRASES.items():
        if re.fullmatch(usual, text):
            return (meaning,) if meaning else ()
    written = parse_result(cell)
    if written.sign == "<" and written.usual and not (written.unit or written.letters):
        return ("<",)
    words = re.findall(r"[<>]|[^\s,;/|<>()]+", text)
    if any(len(word) > 4 for word in words):
        return (text.upper(),)
    return tuple(code for word in words for code in _meanings(word))


def _meanings(word: str) -> list[str]:
    letters = word.strip("*#")
    if word in ("<", ">") or letters == "nd":
        return [">" if word == ">" else "<"]
    if re.fullmatch("[uj]?r[uj]?", letters):
        return ["r"]
    if "u" in letters and re.fullmatch(rf"{LETTERS}|u[a-z]?\d?", letters):
        return ["<"]
    return [word.upper()]


def is_understood(code: str) -> bool:
    return code in _PHRASES or bool(_HARMLESS.fullmatch(code.lower()))


def has_code(cells: Array, code: str) -> Array:
    return each(cells, lambda cell: code in codes_in(cell), bool)


def has_numbers(cells: Iterable[Any]) -> bool:
    return any(parse_result(cell).has_number for cell in cells)


def has_nondetects(results: Array) -> bool:
    return any(parse_result(cell).sign == "<" for cell in stated(results, 100_000))


def is_boolean(cells: Array) -> bool:
    words = set(map(key_of, stated(cells)))
    return bool(words) and words <= _YES | NO


def _marks_among(words: list[Any]) -> list[Any]:
    """Return the different cells that mark non-detects, if all of them are short codes."""
    if has_numbers(words):
        return []
    long = [word for word in words if any(len(c) > 5 for c in codes_in(word))]
    # A remark such as 'see U' is none.
    marks = [w for w in words if "<" in codes_in(w) and (len(codes_in(w)) == 1 or len(w) < 5)]
    return marks if len(long) <= len(words) / 3 else []


def _is_u(mark: str) -> bool:
    return len(mark) < 5 and "u" in key_of(mark)


def holds_signs(cells: Array) -> bool:
    """Return whether it holds a bare <, which is no result, as 'Not detected' may be."""
    return bool({"<", "<="} & set(map(key_of, _marks_among(stated(cells, 200)))))


def holds_marks(cells: Array, signs_only: bool = False) -> bool:
    """Return whether it is a column of short codes, some of which mark non-detects.

    LT beside LV in every row is a country, and ND beside SD a state. ``signs_only`` excludes U.
    """
    words = stated(cells, 200)
    marks = [mark for mark in _marks_among(words) if not (signs_only and _is_u(mark))]
    if not marks or any("<" in mark or len(mark) > 3 for mark in marks):
        return bool(marks)
    codes = {code for word in words for code in codes_in(word)}
    foreign = any(len(code) > 1 and not is_understood(code) for code in codes)
    return not foreign or bool(empty(cells).mean() > 0.2)


def as_signs(cells: Array, name: str, detects: bool = False) -> Array:
    """Return a column of yes and no as one of < and nothing, and any other as it is.

    ``detects`` says that yes is a detect.
    """
    if detects:
        return each(cells, lambda c: "<" if key_of(c) in NO or "<" in codes_in(c) else None)
    # Among qualifiers, N and X are codes.
    words = set(map(key_of, stated(cells)))
    lettered = re.search("qual|q$", plain(name)) and words.isdisjoint({"1", "1.0", "true"})
    if is_boolean(cells) and not lettered:
        return each(cells, lambda cell: "<" if key_of(cell) in _YES else None)
    return cells


def rough_numbers(results: Array) -> Array:
    """Return the numbers with no decimal mark settled, which serves only for judging marks."""
    return each(results, lambda cell: np.fmax(*parse_result(cell)[:2]), float)


class Likeness(NamedTuple):
    """How much some marked results look like limits.

    Attributes:
        likely: Most of them are the lowest of their analyte, or repeat, or equal a stated limit.
        compared: Some analyte has both these and others, or a stated limit.
        tied: Besides, some of them repeat or equal that limit.
        sure: Besides, none is as high as a result of its analyte that is not marked.
    """

    likely: bool
    compared: bool
    tied: bool
    sure: bool


@dataclass(frozen=True)
class Evidence(Columns):
    """The results against which marks are judged.

    Attributes:
        value, limit: Each result's number and its stated limit, in one unit for an analyte.
        analyte: A number for each analyte.
        nondetect: Those that are known to be non-detects already.
    """

    value: Array
    limit: Array
    analyte: Array
    nondetect: Array

    @cached_property
    def _groups(self) -> list[Array]:
        """The rows of each analyte that have a number. Of a long table, some will do."""
        rows = np.flatnonzero(~np.isnan(self.value))
        if len(rows) > _MOST_JUDGED:
            rows = np.random.default_rng(0).choice(rows, _MOST_JUDGED, replace=False)
        return [rows[at] for at in groups_of(self.analyte[rows])]

    def likeness(self, marked: Array, close: bool = False) -> Likeness:
        """Judge the marked results. With ``close``, low ones count only if nearly equal.

        That is for a column that describes samples, since the cleanest ground is low too.
        """
        fitting, judged, compared, tied, lowest = 0, 0, False, False, True
        for rows in (rows[~self.nondetect[rows]] for rows in self._groups):
            own, rest = self.value[rows[marked[rows]]], np.sort(self.value[rows[~marked[rows]]])
            stated = np.isclose(own, self.limit[rows[marked[rows]]], atol=0)
            if not len(own) or (len(rows) == 1 and not stated.any()):
                continue
            _, which, counts = np.unique(own, return_inverse=True, return_counts=True)
            under, up_to = (np.searchsorted(rest, own, side) for side in ("left", "right"))
            repeated = counts[which] >= np.maximum(max(2, len(own) / 4), 4 * (up_to - under))
            low = (up_to <= len(rest) / 10) & (len(rest) > 0)
            low &= not close or own.max() <= 1.5 * own.min()
            fitting, judged = fitting + np.sum(stated | repeated | low), judged + len(own)
            compared |= bool(len(rest) or stated.any())
            tied |= bool((len(rest) and (repeated & low).any()) or stated.sum() > 1)
            lowest &= bool((stated | ((up_to == 0) & (repeated | low))).all())
        likely = bool(fitting >= max(0.6 * judged, 1))
        return Likeness(likely, compared, likely and tied, likely and tied and lowest)

    def vary(self) -> bool:
        """Return whether an analyte's results off their limits are too many or far apart."""
        rows = np.flatnonzero((self.value != self.limit) & (self.value > 0) & ~self.nondetect)
        own = [self.value[rows[at]] for at in groups_of(self.analyte[rows])]
        return any(len(set(some)) > 3 or some.max() > 10 * some.min() for some in own)

    def marks_the_high(self, marked: Array) -> bool:
        """Return whether a marked result is mostly above the unmarked ones of its analyte."""
        above = pairs = 0
        for rows in self._groups:
            own, rest = self.value[rows[marked[rows]]], np.sort(self.value[rows[~marked[rows]]])
            above, pairs = above + np.searchsorted(rest, own).sum(), pairs + len(own) * len(rest)
        return bool(above > 0.7 * pairs)

    def contradicted(self, marked: Array) -> Array:
        """Return the marked results that cannot be non-detects; none if marks are believed.

        A non-detect may be above a stated limit, which is often the lower of a laboratory's two.
        So the marks must also miss the results that say < themselves, or else be on nearly every
        result above its limit, however far above.
        """
        above = ~self.nondetect & (self.value > np.nan_to_num(self.limit))
        doubted = marked & above
        if not doubted.any() or self.likeness(doubted).likely:
            return np.zeros(len(marked), dtype=bool)
        missed = self.nondetect.any() and doubted.sum() >= 0.8 * marked.sum()
        limited = ~np.isnan(self.limit[doubted]).all()
        nearly_all = doubted.sum() >= (0.9 if limited else 1) * above.sum()
        if missed and (nearly_all or self.marks_the_high(doubted)):
            return marked & ~self.nondetect
        times = (self.value / np.where(np.isnan(self.limit), 1, self.limit))[doubted]
        spread = [times[at].max() / times[at].min() for at in groups_of(self.analyte[doubted])]
        return doubted & (nearly_all and max(spread) > (3 if limited else 10))


class Flag(NamedTuple):
    """The rows that a column may mark as non-detects. Unless it is ``sure``, the user must say."""

    marked: Array
    sure: bool


def may_be_flags(cells: Array) -> bool:
    return 0 < len(stated(cells, 10 * _MOST_CODES)) <= _MOST_CODES or holds_marks(cells)


def flag_in(cells: Array, heading: str, evidence: Evidence, of_results: bool) -> Flag | None:
    """Return what a column that is not known as one of qualifiers marks, if it behaves like one.

    ``of_results`` says that it differs among a sample's results, or bears an analyte's name.
    """
    if holds_marks(cells):
        return _flag_of_marks(cells, heading, evidence, of_results)
    keys = each(cells, lambda cell: "" if is_missing(cell) else key_of(cell))
    codes, boolean = set(keys.tolist()), is_boolean(cells)
    if codes - {""} <= _ICES and "d" in codes:
        # Elsewhere D is a dilution, which the high results need.
        marked = np.isin(keys, sorted(_ICES - {">"}))
        like = evidence.likeness(marked, close=not of_results)
        if like.likely and like.compared and not evidence.marks_the_high(marked):
            return Flag(marked, sure=True)
    words = not has_numbers(codes)
    terse = boolean or (words and "" in codes and max(map(len, codes)) <= 3)
    # A table that has non-detects has its way to mark them, and is unlikely to have a second.
    doubtful = evidence.nondetect.any() or is_aside(heading)
    found = []
    # J, for an estimate, marks the lowest detects.
    for code in sorted(codes - {"j"}) if len(codes) > 1 or (terse and of_results) else []:
        marked = keys == code
        like = evidence.likeness(marked, close=not of_results)
        plainly = terse or (of_results and words and len(codes) == 2)
        if like.sure and (of_results or not doubtful) and (code or boolean):
            found.append(Flag(marked, sure=plainly and not is_aside(heading)))
        elif not doubtful and (code or boolean):
            blank = boolean and of_results and np.isnan(evidence.value[marked]).all()
            likely = like.likely and (terse or (plainly and like.compared))
            if blank or like.tied or (likely and not evidence.marks_the_high(marked)):
                found.append(Flag(marked, sure=False))
    return max(found, key=lambda flag: flag.sure, default=None)


def _flag_of_marks(cells: Array, heading: str, evidence: Evidence, of_results: bool) -> Flag | None:
    """Return what a column of U, ND or 'not detected' marks. They may be of something else."""
    marked = has_code(cells, "<")
    likeness = evidence.likeness(marked, close=not of_results)
    if likeness.sure:
        return Flag(marked, sure=True)
    # U is also 'UKAS accredited' and 'undisturbed'.
    lettered, high = not holds_marks(cells, signs_only=True), evidence.marks_the_high(marked)
    if lettered and (high or is_aside(heading) or re.search("type|zone|class", plain(heading))):
        return None
    blank = (marked == np.isnan(evidence.value)).all()
    if blank or (of_results and (not lettered or empty(cells).any())):
        return Flag(marked, sure=True)
    # 'Not detected', said of a sample, may be a finding of its own.
    terse = all(len(str(cell)) < 5 for cell in stated(cells[marked]))
    return Flag(marked, sure=terse) if likeness.likely and not high else None


def signs_of(table: Table, name: str, detects: bool, given: bool, evidence: Evidence) -> Array:
    """Return a column of qualifiers or detect flags, with < for whatever in it marks a non-detect.

    ``detects`` says that yes is a detect, and ``given`` that the user named the column.
    """
    cells, heading = table.columns[name], table.heading(name)
    signs = as_signs(cells, heading, detects)
    marked = has_code(signs, "<")
    if is_boolean(cells) and marked.any():
        # A 'flag' may mark anything.
        vague = re.search("(flags?|qualifier)$", plain(heading)) and not (detects or given)
        vague = vague and not re.search("nd|det|cens|below|bdl", plain(heading))
        believed = _believed(table, name, marked, bool(vague), evidence)
        return np.where(believed, "<", None)
    codes = {key_of(cell) for cell in stated(cells, 50)}
    if codes <= _ICES and re.search("qflag|censoring", plain(heading)):
        return each(cells, lambda cell: "<" if key_of(cell) in _ICES - {">"} else cell)
    if not may_be_flags(cells) or table.is_ags:
        return signs
    # Only codes that mean nothing to us, or that mean two things, are judged by their results.
    unknown = np.where(~marked & (detects | each(cells, _is_open_to_doubt, bool)), cells, None)
    if not stated(unknown, 1):
        return signs
    known = replace(evidence, nondetect=evidence.nondetect | marked)
    flag = flag_in(unknown, "", known, of_results=True)
    if flag is None:
        return signs
    if not (flag.sure or given):
        raise unsure_flags(table, [name])
    return with_flag(table, name, flag, signs)


def _believed(table: Table, name: str, marked: Array, vague: bool, evidence: Evidence) -> Array:
    """Return the non-detects of a column of yes and no, which its name says are the ``marked``."""
    heading, others = table.heading(name), ~marked & ~empty(table.columns[name])
    if marked.all() and evidence.vary():
        table.warn(
            f"'{heading}' marks every result as a non-detect, though they vary, so "
            "it is not used, and they are read as detects."
        )
        return others
    reverse, high = evidence.likeness(others, close=True), evidence.marks_the_high(marked)
    if evidence.likeness(marked).likely or not (high or evidence.take(marked).vary()):
        return marked
    if vague and reverse.likely and not reverse.sure:
        raise unsure_flags(table, [name])
    if not (reverse.sure or (vague and high)):
        return marked
    table.warn(
        f"'{heading}' marks the higher results, so they are read as detects"
        f"{', and the others, which repeat, as non-detects' if reverse.sure else ''}."
    )
    return others & reverse.sure


def _is_open_to_doubt(cell: object) -> bool:
    return key_of(cell) == "d" or not all(map(is_understood, codes_in(cell)))


def with_flag(table: Table, name: str, flag: Flag, signs: Array | None) -> Array:
    """Return the signs with < where the flag marks a non-detect. The log says how it was read."""
    codes = stated(table.columns[name][flag.marked], 5)
    if not all("<" in codes_in(code) for code in codes) or not codes:
        said = " or ".join(f"'{code}'" for code in codes) or "an empty cell"
        table.warn(
            f"{said} in '{table.heading(name)}' is taken to mark a non-detect, since "
            "its results look like limits. If it does not, set QUALIFIER_FIELD to -."
        )
    return np.where(flag.marked, "<", signs)


def tell_of_idle_marks(table: Table, name: str) -> None:
    """Warn of a column that is no flag, if it looks like one at first sight."""
    if holds_marks(table.columns[name]) and empty(table.columns[name]).any():
        table.warn(
            f"'{table.heading(name)}' holds marks such as U or ND, but not beside "
            "results that look like limits, so they are read as detects."
        )


def unsure_flags(table: Table, names: list[str]) -> InputError:
    more = " (in DETECTED_FIELD if it says yes for a detect)"
    if not table.is_long:
        one = len(names) == 1
        more += ", and its analyte in VALUE_FIELD" if one else ", with semicolons between names"
    return table.undecided(names, "may mark non-detects", "qualifier", more)
