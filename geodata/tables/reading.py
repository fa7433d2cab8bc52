"""From files to tidy records: finding their tables, placing them, and calling their readers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyproj import CRS

from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import UNLOGGED, RunLog
from .account import Account
from .blocks import blocks_of, table_of
from .coordinates import crs_of, located
from .filling import filled_in
from .glossaries import with_codes_spelt_out
from .layouts.ags import ags_tables
from .layouts.ags_groups import ags_version
from .layouts.crosstab import crosstab_tables, is_crosstab
from .layouts.long import long_records
from .layouts.wide import wide_records
from .options import Options
from .placing import placed
from .records import Records, stacked
from .roles import check_named, with_roles
from .sheets.sheet import Sheet, column_letters, unreadable
from .sheets.text import decoded, delimited, geoeas_sheet
from .sheets.workbooks import gdal_sheets, xlsx_sheets
from .table import Names, Table
from .unnamed_columns import with_unnamed_roles

MOST_BYTES = 2_000_000_000


@dataclass(frozen=True)
class Reader:
    """``crs`` is the one that the user gave."""

    options: Options
    crs: CRS | None
    encoding: str | None
    account: Account

    def records(
        self,
        paths: Sequence[Path],
        sheet: str | None,
        locations: Path | Table | None,
        progress: Progress,
    ) -> tuple[Records, CRS | None]:
        files = _with_partners(paths, locations, self.account)
        found = [
            t
            for path, bar in progress.part(0, 0.5).shares(files)
            for t in self._tables(path, sheet, bar)
        ]
        names = Names()  # Files in two folders can share a name.
        found = [replace(table, name=names.unique(table.name)) for table in found]
        places = [locations] if isinstance(locations, Table) else []
        if isinstance(locations, Path):
            places = self._for_places._tables(locations, None, progress.still)
        self._check_settings(found, sheet, more_files=isinstance(locations, Path))
        check_named([*found, *places], self.options)
        found = with_codes_spelt_out(found, self.account)
        tables = self._prepared(found, progress.part(0.5, 0.6))
        places = self._for_places._prepared(places, progress.still)
        if locations is not None and not any(place.is_located for place in places):
            raise InputError(
                "No coordinate columns are recognised in LOCATIONS, among: "
                f"{', '.join(list(places[0].columns)[:30])}. Name them in X_FIELD and Y_FIELD."
            )
        if sheet and locations is None and not any(table.is_located for table in tables):
            places = self._other_sheets(files, sheet, progress.still)
        tables = placed(tables, places, locations is not None, self.options, self.account)
        tables = [self._with_unnamed_roles(table) for table in tables]
        crs = crs_of([table for table in tables if table.is_located], self.crs, self.account)
        parts = [
            (long_records if table.is_long else wide_records)(table, self.options, self.account)
            for table in progress.part(0.6, 1).over(tables)
        ]
        return stacked(parts), crs

    @property
    def _for_places(self) -> Reader:
        return replace(self, options=replace(self.options, layout="auto"))

    def _other_sheets(self, files: list[Path], sheet: str, progress: Progress) -> list[Table]:
        """The named sheet may have its coordinates in another."""
        quiet = replace(self._for_places, account=Account(UNLOGGED))
        tables = [
            t for path in files for t in quiet._tables(path, None, progress) if t.title != sheet
        ]
        return [
            table
            for table in quiet._prepared(tables, progress)
            if table.is_located and not table.is_long
        ]

    def _check_settings(self, tables: list[Table], sheet: str | None, more_files: bool) -> None:
        workbooks = [bool(table.title) for table in tables]
        log = self.account.log
        log.warn_unused("the table is no workbook", SHEET=sheet and not any(workbooks))
        log.warn_unused(
            "the table is a workbook", ENCODING=self.encoding and all(workbooks) and not more_files
        )

    def _tables(self, path: Path, title: str | None, progress: Progress) -> list[Table]:
        opened = open_table(path, title, self.encoding, progress.still, self.account.log)
        if not isinstance(opened, str):
            tables = self._of_sheets(opened)
        elif ags_version(opened):
            tables = ags_tables(
                opened, path.name, self.crs, self.options, progress.still, self.account
            )
        elif sheet := geoeas_sheet(opened, path.name, progress.still):
            tables = [replace(table, layout="Geo-EAS") for table in self._of_sheets([sheet])]
        else:
            tables = self._of_sheets([delimited(opened, path.name, progress.still)])
        if not tables:
            raise InputError(
                f"{path.name} is empty. Choose a file with a row of names and rows of samples."
            )
        if not any(map(len, tables)):
            raise InputError(f"{tables[0].name} has a row of names, but no sample under it.")
        for table in tables:
            if not len(table):
                self.account.log.note(f"{table.name} holds no table, and is not read.")
        return [replace(table, file=str(path)) for table in tables if len(table)]

    def _of_sheets(self, sheets: list[Sheet]) -> list[Table]:
        tables, named = [], list(self.options.named.values())
        for sheet in sheets:
            if sheet.rows and is_crosstab(sheet.rows, self.options):
                found = crosstab_tables(sheet.rows, sheet.name, self.options, self.account)
                tables += [replace(table, title=sheet.title) for table in found]
            elif sheet.rows:
                blocks = blocks_of(sheet.rows, named)
                for left, block in blocks:
                    corner = f", from {column_letters(left)}{min(block)}" if len(blocks) > 1 else ""
                    tables.append(table_of(sheet, sheet.name + corner, block, named, self.account))
        return tables

    def _with_unnamed_roles(self, table: Table) -> Table:
        """A date or a depth that only its cells show may be given once for several rows too."""
        found = with_unnamed_roles(table, self.options, self.account)
        return table if found.roles == table.roles else filled_in(found, self.options, self.account)

    def _prepared(self, tables: list[Table], progress: Progress) -> list[Table]:
        prepared = []
        for table in progress.over(tables):
            table = with_roles(table, self.options)
            table = located(table, self.crs, self.options, self.account)
            prepared.append(filled_in(table, self.options, self.account))
        return prepared


def _with_partners(paths: Sequence[Path], locations: object, account: Account) -> list[Path]:
    """ESdat's two files differ in one word of their names, and either calls for the other."""
    files = list(dict.fromkeys(paths))
    for path in paths:
        if word := re.search(
            r"(?<![a-z])(Chemistry|Sample)(?=\w{0,3}\.csv$)", path.name, re.IGNORECASE
        ):
            other = "Sample" if word[1].lower() == "chemistry" else "Chemistry"
            partner = path.with_name(path.name[: word.start()] + other + path.name[word.end() :])
            if partner not in (*files, locations) and all(map(_is_esdat, (path, partner))):
                account.log.note(
                    f"{partner.name} is the other half of {path.name}, and is read too."
                )
                files.append(partner)
    return files


def _is_esdat(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"samplecode" in file.read(2000).replace(b"\0", b"").lower()
    except OSError:
        return False


def open_table(
    path: Path, sheet: str | None, encoding: str | None, progress: Progress, log: RunLog
) -> list[Sheet] | str:
    """A workbook's sheets, or a text file's text."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path.name} is {size / 1e9:.1f} GB, and the limit is 2 GB. Split it, or remove "
                "the columns that are not needed."
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the table {path}: {error.strerror}.") from None
    if content.startswith(b"PK\x03\x04"):
        if b"opendocument.spreadsheet" in content[:200] or path.suffix.lower() == ".ods":
            return gdal_sheets(content, "ODS", path.name, sheet, progress)
        return xlsx_sheets(content, path.name, sheet, progress, log)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return gdal_sheets(content, "XLS", path.name, sheet, progress)
    if content.startswith((b"%PDF", b"SQLite format", b"\x1f\x8b")):
        raise unreadable(path.name)
    return decoded(content, path.name, encoding, log)
