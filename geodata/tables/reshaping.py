"""A long table turned wide, and coordinates joined from a second table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ..holes import depth_fields
from ..laboratory import is_missing, looks_like_result, one_unit, read_flags, read_results
from ..numerals import tidy
from .columns import text_of
from .headers import column_for


def _keys(column: pd.Series) -> pd.Series:
    """Ids as they are meant, whatever their case and spacing."""
    return text_of(column).map(lambda text: tidy(text).casefold(), na_action="ignore")


def widened(
    table: pd.DataFrame,
    keys: list[str],
    analyte: str,
    value: str,
    mark: str | None,
    progress: Progress,
    log: RunLog,
) -> pd.DataFrame:
    """A row for each sample and a column for each analyte. A repeated analysis is a further row."""
    nameless = table[analyte].isna()
    if (nameless & table[value].notna()).any():
        rows = listed(table.index[nameless & table[value].notna()])
        raise InputError(
            f"The result in row {rows} has no '{analyte}'. Fill it in, or remove the row."
        )
    table = table[~nameless]
    if (unkeyed := table[keys].isna().all(axis=1)).any():
        raise InputError(
            f"Row {listed(table.index[unkeyed])} has no '{keys[0]}'. Give one in every row."
        )
    others = [name for name in table if name not in (*keys, analyte, value)]
    about = {job: column_for(job, others) for job in ("unit", "flag", "detected", "limit")}
    depths = []
    if table.duplicated([*keys, analyte]).any():
        varied = [n for n in others if table[n].groupby(table[analyte]).nunique().max() > 1]
        depths = depth_fields(name for name in varied if name not in about.values())
    keys, others = keys + depths, [name for name in others if name not in depths]
    kinds = _keys(table[analyte])
    sample = (
        pd.DataFrame({key: _keys(table[key]).fillna("") for key in keys})
        .groupby(keys, sort=False)
        .ngroup()
    )
    repeat = sample.groupby([sample, kinds]).cumcount()
    if repeat.any():
        log.warn(
            f"Row {listed(table.index[repeat > 0])} repeats an analysis, and becomes a sample of "
            "its own."
        )
    row = table.index.to_series().groupby([sample, repeat]).transform("first")
    steady = [
        n for n in others if n not in about.values() and table[n].groupby(row).nunique().max() <= 1
    ]
    if dropped := [name for name in others if name not in (*steady, *about.values())]:
        log.warn(f"{listed(dropped, 10)}: left out, since it differs among a sample's analytes.")
    wide = table[[name for name in table if name in (*keys, *steady)]].groupby(row).first()
    columns = {}
    for _, part in table.groupby(kinds, sort=False):
        progress.check_cancelled()
        name = " ".join(str(part[analyte].iloc[0]).split())
        if name.lower() in (*(other.lower() for other in wide), "fid", "geometry"):
            name = f"{name}_result"
        columns.update(_analyte(part, name, value, about, mark, row, log))
    # A flag is 0 for a sample that was not analysed at all.
    columns = {
        n: c.reindex(wide.index, fill_value=False).astype(int) if c.dtype == bool else c
        for n, c in columns.items()
    }
    return pd.concat([wide, pd.DataFrame(columns)], axis=1).sort_index()


def _analyte(
    part: pd.DataFrame,
    name: str,
    value: str,
    about: dict[str, str | None],
    mark: str | None,
    row: pd.Series,
    log: RunLog,
) -> dict[str, pd.Series]:
    cells, rows = part[value].rename(name), row[part.index].to_numpy()
    if about["unit"] and (unit := one_unit(part[about["unit"]], name)):
        log.note(f"'{name}' is in {unit}.")
    if not all(is_missing(cell) or looks_like_result(cell) for cell in cells):
        return {name: cells.set_axis(rows)}
    flags = read_flags(part[about["flag"]]) if about["flag"] else np.zeros(len(part), dtype=bool)
    if about["detected"]:
        flags = (
            flags | _keys(part[about["detected"]]).isin(["n", "no", "false", "0", "f"]).to_numpy()
        )
    if about["limit"]:
        bare = (
            np.array([not any(map(str.isdigit, str(cell))) for cell in cells])
            & part[about["limit"]].notna()
        )
        bare &= flags | ~cells.map(is_missing).astype(bool)
        cells, flags = cells.mask(bare, part[about["limit"]]), flags | bare.to_numpy()
    results = read_results(cells, log, pd.Series(flags.astype(int), part.index), mark)
    columns = {name: pd.Series(results.values, rows)}
    if results.nondetect.any():
        columns[f"{name}_nd"] = pd.Series(results.nondetect, rows)
    return columns


def joined(
    table: pd.DataFrame, key: str, places: pd.DataFrame, place_key: str, log: RunLog
) -> pd.DataFrame:
    """The table with the columns of each sample's place."""
    places = places[places[place_key].notna()].drop_duplicates()
    theirs, ours = _keys(places[place_key]), _keys(table[key])
    if theirs.duplicated().any():
        twice = listed(places[place_key][theirs.duplicated()].tolist())
        raise InputError(
            f"LOCATIONS lists {twice} more than once, with different entries. Keep one row."
        )
    lost = ~ours.isin(theirs)
    if lost.all():
        raise InputError(
            f"No '{key}' of the table (such as {table[key].iloc[0]}) is among the '{place_key}' of "
            f"LOCATIONS (such as {places[place_key].iloc[0]}). Name the shared column in ID_FIELD."
        )
    if (lost & ours.notna()).any():
        log.warn(f"LOCATIONS does not list {listed(table[key][lost & ours.notna()].tolist())}.")
    if unused := places[place_key][~theirs.isin(ours)].tolist():
        log.note(f"LOCATIONS: {listed(unused)} has no result, and is left out.")
    taken = {name.lower() for name in table}
    added = places.set_axis(theirs)[
        [n for n in places if n != place_key and n.lower() not in taken]
    ]
    return pd.concat([table, added.reindex(ours).set_axis(table.index)], axis=1)
