"""Which of a layer's fields hold the results of one analyte, and those results in one unit."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, Callable

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.results import Results, State
from ...engine.errors import InputError
from ...engine.run_log import RunLog
from ...engine.wording import counted
from ..field_names import SHARED_UNIT_FIELDS, UNIT_ENDINGS
from ..fields import column_named, required_column
from ..laboratory import FAULTS, is_missing, read_results
from ..measures import is_concentration, is_unit, unit_in_name
from ..numerals import looks_like_no_data
from ..plan_layers import RESULT, RESULT_OF, is_plan, written_by_infill
from ..presence import is_asbestos, presence_of
from ..row_names import labelled, named

#: The import puts up to four fields after an analyte's: flag, unit, qualifiers and note.
MOST_BESIDE = 4


def _is_doubt(note: object) -> bool:
    return isinstance(note, str) and note.split(":")[0] in FAULTS


#: What the cells of a field with each ending are like.
_CUT: dict[str, Callable[[Any], bool]] = {
    "_nd": lambda cell: cell in (0, 1),
    "_unit": lambda cell: isinstance(cell, str) and is_unit(cell),
    "_note": _is_doubt,
}


def layer_results(
    name: str,
    table: pd.DataFrame,
    field: str | None,
    log: RunLog,
    *,
    flag_field: str | None = None,
    unit: str = "",
    lenient: bool = False,
) -> Results:
    """Return each row's first result among the fields that can hold one, in ``unit`` if known.

    ``lenient`` is as in ``read_results``.
    """
    if not field:
        raise InputError("Choose the FIELD of the SAMPLES that holds the results, or give LIMITS.")
    table = labelled(table, log.lengths)
    columns = _sources(name, table, field, log)
    if flag_field and name == "SAMPLES":
        required_column(table, flag_field, name)
    found = Results.untested(len(table))
    for column in columns:
        label, direct = str(column.name), str(column.name).lower() == field.lower()
        own = column_named(table, flag_field) if flag_field and direct else None
        flags = _beside(table, label, "_nd") if own is None else own
        if flags is not None and own is None:
            log.note(f"{name}: '{flags.name}' marks the non-detects of '{label}'.")
        if not direct and all(map(is_missing, column)):
            continue
        # Under the field's name, a typed 'NAD' is known to be said of asbestos.
        column = column.rename(field) if label.lower() == RESULT and is_asbestos(field) else column
        results = read_results(column, log, flags, _units_of(table, label), unit, lenient)
        results = _as_noted(results, _beside(table, label, "_note"), is_asbestos(field))
        coded = _no_data_codes(name, column, log)
        results = results.where(coded, Results.untested(len(table)))
        clash = np.abs(found.values - results.values) > 1e-9 * np.abs(found.values)
        clash |= (
            found.tested & (results.states > State.NONDETECT) & (results.states != found.states)
        )
        if clash.any():
            log.warn(
                f"{name}: '{label}' differs from '{columns[0].name}' in "
                f"{named(table.index[clash])}, so those samples clear no ground. Correct one."
            )
        new = ~found.tested & results.tested
        if new.any() and not direct:
            log.note(f"{name}: {new.sum():,} results for '{field}' come from '{label}'.")
            if label.lower() == RESULT:
                _warn_of_unrecorded(name, table[new], field, log)
        found, unit = found.where(new, results), results.unit
        found = found.marked(clash & (found.states == State.PLAIN), State.DISPUTED)
        low = np.isin(found.states, (State.NONDETECT, State.ABSENT))
        found = found.marked(clash & low, State.UNREADABLE)
    return replace(found, unit=unit)


def _no_data_codes(name: str, column: pd.Series, log: RunLog) -> Array:
    """Find them as they are written, since a change of unit would hide them."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float).to_numpy()
    if (coded := looks_like_no_data(np.nan_to_num(numbers))).any():
        log.warn(
            f"{name}: '{column.name}' holds {numbers[coded][0]:g}, a code for no data, in "
            f"{counted(int(coded.sum()), 'sample')} ({named(column.index[coded])}). That is taken "
            "as not tested."
        )
    return coded


def _sources(name: str, table: pd.DataFrame, field: str, log: RunLog) -> list[pd.Series]:
    """Return the field, and in a plan or a later batch its joined copies and what was typed."""
    if name == "SAMPLES":
        required_column(table, field, name)
    if field.lower() == "fid":
        raise InputError(
            "The FIELD is 'fid', which numbers the features. Choose the results' field."
        )
    # A later plan's 'value' or 'score' is no result, though the FIELD may share its name.
    fields = table if name == "SAMPLES" else table.drop(columns=written_by_infill(table))
    columns = [column_named(fields, field)]
    if name != "SAMPLES" or is_plan(table):
        # A join prefixes the field with its table's name, or numbers it if the name is taken.
        joined = re.compile(rf".+_{re.escape(field)}|{re.escape(field)}_\d", re.IGNORECASE)
        columns += [fields[other] for other in fields.columns if joined.fullmatch(str(other))]
        columns.append(_typed(name, table, field, log))
    found = {column.name: column for column in columns if column is not None}
    return list(found.values()) or [required_column(fields, field, name)]


def _typed(name: str, table: pd.DataFrame, field: str, log: RunLog) -> pd.Series | None:
    """Return the typed results, but for those of a plan that was made for another field."""
    typed, recorded = column_named(table, RESULT), column_named(table, RESULT_OF)
    if typed is None or recorded is None:
        return typed
    known = ~typed.map(is_missing).astype(bool) & ~recorded.map(is_missing).astype(bool)
    meant = recorded.map(lambda text: str(text).strip().lower())
    if field.lower() == RESULT:
        analytes = meant[known].unique()
        if len(analytes) and (name != "SAMPLES" or len(analytes) > 1):
            log.warn(
                f"{name}: '{typed.name}' holds results of {listed(analytes)}. Check that all "
                "the results are of one analyte."
            )
        return typed
    other = known & (meant != field.lower())
    if other.any():
        log.warn(
            f"{name}: '{typed.name}' holds results of {listed(recorded[other].unique())}, so "
            f"{other.sum():,} are not used for '{field}'. Put those of '{field}' in a field of "
            f"that name, or correct '{recorded.name}'."
        )
    return typed.astype(object).mask(other.to_numpy(dtype=bool))


def _warn_of_unrecorded(name: str, used: pd.DataFrame, field: str, log: RunLog) -> None:
    recorded = column_named(used, RESULT_OF)
    if recorded is None or any(map(is_missing, recorded)):
        log.warn(
            f"{name} does not record what its '{RESULT}' was analysed for, so it is taken as "
            f"'{field}'. To make sure, write the field's name in a text field '{RESULT_OF}'."
        )


def _fits_a_shapefile(name: str) -> bool:
    return len(name.encode()) <= 10


def _beside(table: pd.DataFrame, label: str, ending: str) -> pd.Series | None:
    """Return the field named ``label`` and ``ending``, even if a shapefile has cut that short."""
    whole = column_named(table, label + ending)
    if whole is not None or ending not in _CUT:
        return whole
    if _fits_a_shapefile(label + ending) or not _fits_a_shapefile(label):
        return None
    # Naphthalene_nd becomes Naphthal_1, so only its place and its cells tell what it is.
    names, stem = list(table.columns), label.encode()[:8].decode(errors="ignore")
    for other in names[names.index(label) + 1 :][:MOST_BESIDE]:
        rest = str(other).removeprefix(stem)
        cut = f"{label}_".startswith(str(other)[: len(label) + 1]) or re.fullmatch(r"[_\d]\d", rest)
        if not _fits_a_shapefile(str(other)) or rest == str(other) or not cut:
            break
        cells = [cell for cell in table[other].unique() if not is_missing(cell)]
        if cells and all(map(_CUT[ending], cells)):
            return table[other]
        if any(isinstance(cell, float) and cell not in (0, 1) for cell in cells):
            break  # It is the next analyte.
    return None


def _as_noted(results: Results, notes: pd.Series | None, asbestos: bool) -> Results:
    """Give the results the states that the import noted. One typed in since then stands."""
    states = results.states.copy()
    for at, note in enumerate([] if notes is None else notes):
        if _is_doubt(note):
            fault, _, written = note.partition(":")
            if fault == "above" and states[at] == State.PLAIN:
                states[at] = State.ABOVE_RANGE
            elif not results[at].tested:
                states[at] = presence_of(written) if asbestos else State.UNREADABLE
    return replace(results, states=states)


def _units_of(table: pd.DataFrame, label: str) -> pd.Series | None:
    """Return the field of each row's unit. One called just 'unit' may be a stratum or a depth."""
    for ending in UNIT_ENDINGS:
        if (own := _beside(table, label, ending)) is not None:
            return own
    if unit_in_name(label):
        return None
    for name in SHARED_UNIT_FIELDS:
        if (shared := column_named(table, name)) is not None:
            return shared.astype(object).where([is_concentration(str(cell)) for cell in shared])
    return None
