"""From a laboratory's table to a point layer."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from ...engine import choices
from ...engine.checks import check_choice, check_sample_count, listed
from ...engine.errors import InputError
from ...engine.progress import Callback, Progress
from ...engine.run_log import UNLOGGED, RunLog
from ...geodata.fields import column_named, required_column
from ...geodata.files import AnyPath
from ...geodata.frame import Frame
from ...geodata.plan_layers import RESULT, RESULT_OF
from ...geodata.tables.cells import read_sheets
from ...geodata.tables.columns import coordinate, decimal_mark, typed
from ...geodata.tables.headers import column_for, table_in
from ...geodata.tables.reshaping import joined, widened
from ..shared.results import Result

_PLANNED = ("rank", "latitude", "longitude", "prediction", "lower", "upper", "gain", "score")


@dataclass(frozen=True)
class ImportResult(Result):
    """``points`` has a row for each sample, in the table's CRS."""

    points: gpd.GeoDataFrame


def import_samples(
    table: AnyPath,
    crs: Any = None,
    *,
    x_field: str | None = None,
    y_field: str | None = None,
    locations: AnyPath | gpd.GeoDataFrame | None = None,
    id_field: str | None = None,
    analyte_field: str | None = None,
    value_field: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str = "auto",
    progress: Callback = None,
) -> ImportResult:
    """Make a point layer of a laboratory's table, wide or long.

    Columns that are not named here are found by their names.

    Args:
        table: The path of a CSV, TSV or .xlsx file.
        crs: Of the coordinates, as anything that pyproj takes. By default latitude and longitude
            are WGS 84, and x and y have none.
        x_field: The column with x or the longitude, in the CRS's units.
        y_field: The column with y or the latitude.
        locations: Coordinates by sample id, where the results have none: a second table, or a point
            layer such as a plan.
        id_field: The column of sample ids, for a join or a long table.
        analyte_field: In a long table, the column that names each row's analyte.
        value_field: In a long table, the column of results.
        sheet: Of a workbook in which several sheets hold samples.
        encoding: Of a text file that is neither Unicode nor cp1252.
        decimal_mark: "auto", "point" or "comma", for numbers such as 1,250.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``points``, a row for each sample. A column with non-detects holds their limits, and one
        with ``_nd`` added to its name flags them.

    Example:
        >>> with open("results.csv", "w") as file:
        ...     for row in ("id,x,y,lead", "B1,181072,333611,299", "B2,181025,333558,<5"):
        ...         print(row, file=file)
        >>> points = import_samples("results.csv", "EPSG:28992").points
        >>> points["lead"].tolist(), points["lead_nd"].tolist()
        ([299.0, 5.0], [0, 1])
    """
    check_choice("DECIMAL_MARK", decimal_mark, choices.DECIMAL_MARKS)
    bar, log = Progress.started(progress), RunLog()
    named = [name for name in (id_field, analyte_field, value_field) if name]
    named += [name for name in (x_field, y_field) if name and locations is None]
    sheets = read_sheets(Path(table), sheet, encoding, bar.still, log)
    text = all(one.delimited for one in sheets)
    log.warn_unused("the table is no workbook", SHEET=sheet and text)
    second = locations is not None and not isinstance(locations, gpd.GeoDataFrame)
    log.warn_unused("the table is a workbook", ENCODING=encoding and not text and not second)
    rows = table_in(sheets, named, log)
    mark = _mark(rows, decimal_mark)
    label = _column(rows, id_field, "id", "")
    places = rows
    if isinstance(locations, gpd.GeoDataFrame):
        log.warn_unused(
            "the layer of locations has its own",
            X_FIELD=x_field,
            Y_FIELD=y_field,
            CRS=crs is not None and locations.crs is not None and locations.crs != _crs(crs),
        )
        places, crs, x_field, y_field = _as_table(locations), locations.crs or crs, "x", "y"
    elif locations is not None:
        named = [name for name in (x_field, y_field) if name]
        places = table_in(read_sheets(Path(locations), None, encoding, bar.still, log), named, log)
    east, north, crs = _axes(places, x_field, y_field, _crs(crs), log)
    places = _located(places, (east, north), _mark(places, decimal_mark))
    rows = places if locations is None else rows.drop(columns=[east, north], errors="ignore")
    if analyte := _column(rows, analyte_field, "analyte", ""):
        value = _column(rows, value_field, "value", "VALUE_FIELD")
        keys = [name for name in (label, east, north) if name and name in rows]
        if value and keys:
            rows = widened(rows, keys, analyte, value, mark, bar.part(0.3, 0.5), log)
        elif analyte_field:
            raise InputError(
                "A long table needs its results named in VALUE_FIELD, and an ID_FIELD."
            )
    log.warn_unused("no column names the analytes", VALUE_FIELD=value_field and not analyte)
    if locations is not None:
        rows = joined(rows, *_shared_key(rows, label, places), log)
    placed = np.isfinite(rows[[east, north]].to_numpy(dtype=float)).all(axis=1)
    if not placed.any():
        raise InputError(
            f"No row has coordinates in '{east}' and '{north}'. Check X_FIELD and Y_FIELD."
        )
    if not placed.all():
        log.warn(
            f"Skipped {np.sum(~placed):,} rows with no coordinates (row "
            f"{listed(rows.index[~placed])})."
        )
    rows = rows[placed]
    check_sample_count(len(rows))
    points = rows[[east, north]].to_numpy(dtype=float)
    if crs is not None:
        Frame.around(points, crs, log)
    columns = typed(rows, label, mark, bar.part(0.5, 1), log)
    log.note(f"Read {len(rows):,} samples.")
    return ImportResult(
        log, gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*points.T), crs=crs)
    )


def _mark(rows: pd.DataFrame, word: str) -> str | None:
    return {"point": ".", "comma": ","}.get(word) or decimal_mark(rows)


def _column(rows: pd.DataFrame, name: str | None, job: str, option: str) -> str | None:
    if name:
        return str(required_column(rows, name, "The table").name)
    return column_for(job, rows, option)


def _crs(crs: Any) -> CRS | None:
    try:
        return None if crs is None else CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"The CRS '{crs}' is unknown. Give a code such as EPSG:28992.") from None


def _axes(
    rows: pd.DataFrame, x_field: str | None, y_field: str | None, crs: CRS | None, log: RunLog
) -> tuple[str, str, CRS | None]:
    """A table may hold both kinds of coordinates. The CRS says which are meant."""
    kinds = [("x", "y"), ("longitude", "latitude")]
    for across, along in kinds[::-1] if crs is None or crs.is_geographic else kinds:
        if (x_field or column_for(across, rows)) and (y_field or column_for(along, rows)):
            east = _column(rows, x_field, across, "X_FIELD")
            north = _column(rows, y_field, along, "Y_FIELD")
            break
    else:
        raise InputError(
            f"No coordinate columns are recognised among: {listed(list(rows), 30)}. Name them in "
            "X_FIELD and Y_FIELD, or give a table of LOCATIONS."
        )
    if east == north:
        raise InputError(f"X_FIELD and Y_FIELD are both '{east}'. Name two different columns.")
    if column_for("latitude", [east]) or column_for("longitude", [north]):
        raise InputError("Latitude and longitude are swapped: X_FIELD must be the longitude.")
    in_degrees = column_for("longitude", [east]) and column_for("latitude", [north])
    if in_degrees and crs is not None and not crs.is_geographic:
        raise InputError(
            f"'{east}' and '{north}' are degrees, and '{crs.name}' is not. Set CRS to EPSG:4326."
        )
    if crs is None and in_degrees:
        log.note("No CRS is given, so latitude and longitude are taken as WGS 84.")
        crs = CRS.from_epsg(4326)
    elif crs is None:
        log.warn("No CRS is given, so the layer has none. Give it, or the points may not line up.")
    return str(east), str(north), crs


def _located(rows: pd.DataFrame, axes: tuple[str, str], mark: str | None) -> pd.DataFrame:
    """With numbers for coordinates. A note or a total under the table has none, and no error."""
    rows = rows.copy()
    wordy = np.all(
        [[not any(map(str.isdigit, str(cell))) for cell in rows[axis]] for axis in axes], axis=0
    )
    remarks = wordy | (rows.notna().sum(axis=1) == 1).to_numpy()
    for axis in axes:
        rows[axis] = coordinate(rows[axis].mask(remarks), mark, UNLOGGED)
    return rows


def _as_table(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    """A layer's ids and places. Its other fields are a plan's, and would crowd the results."""
    if not layer.geometry.geom_type.dropna().isin(["Point", "MultiPoint"]).all():
        raise InputError("The layer of locations must hold points.")
    centres = [
        (np.nan, np.nan) if s is None or s.is_empty else s.centroid.coords[0][:2]
        for s in layer.geometry
    ]
    table = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    table = table.drop(columns=["fid", "x", "y"], errors="ignore")
    if {"rank", "walk_order", RESULT} <= set(table):
        table = table.drop(columns=[*_PLANNED, "walk_order", RESULT, RESULT_OF], errors="ignore")
    return table.join(pd.DataFrame(centres, table.index, ["x", "y"])).astype(object)


def _shared_key(
    rows: pd.DataFrame, label: str | None, places: pd.DataFrame
) -> tuple[str, pd.DataFrame, str]:
    theirs = None if label is None else column_named(places, label)
    key = column_for("id", places) if theirs is None else str(theirs.name)
    if theirs is None and key and (ours := column_named(rows, key)) is not None:
        label = str(ours.name)
    if label is None or key is None:
        raise InputError(
            "Joining needs a column of sample ids in both tables. Name it in ID_FIELD."
        )
    return label, places, key
