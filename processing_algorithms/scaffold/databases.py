"""GeoPackages and SQLite files, in which one table is replaced and all else is left alone."""

from __future__ import annotations

import hashlib
import re
import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ...engine.errors import OutputError
from ...geodata.files import unwritable
from .datasets import field_names, layers_of, opened, quietly, rows_of

#: By table, a query for its rows. Each begins with the name of the layer that the row is about.
_ORDERS = {
    "gpkg_contents": "SELECT table_name, rowid + 0 FROM gpkg_contents",
    "gpkg_geometry_columns": "SELECT table_name, rowid + 0 FROM gpkg_geometry_columns",
    "geometry_columns": "SELECT f_table_name, rowid + 0 FROM geometry_columns",
}
_DESCRIPTIONS = {
    "gpkg_contents": "SELECT table_name, description FROM gpkg_contents WHERE description > ''",
    "gpkg_metadata": "SELECT table_name, metadata FROM gpkg_metadata JOIN gpkg_metadata_reference "
    "ON id = md_file_id WHERE md_standard_uri LIKE '%qgis%'",
}
_MARKS = "SELECT tbl_name, name FROM sqlite_master WHERE name GLOB 'infill_mark_*'"


def _name(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'


@contextmanager
def changing(path: Path) -> Iterator[Database]:
    """Open the database, locked against other writers. Only its ``commit`` changes the file."""
    with quietly(), closing(Database(path)) as database:
        try:
            database.begin()
            yield database
        except RuntimeError as error:
            raise _failure(path, error) from None


class Database:
    """An open database. GDAL raises errors only if a plugin asks it to, so results are checked."""

    def __init__(self, path: Path) -> None:
        self.path, self._dataset = path, opened(path, update=True)
        driver = None if self._dataset is None else self._dataset.GetDriver().ShortName
        if driver not in ("GPKG", "SQLite"):
            raise OutputError(
                f"{path} cannot be opened as a database, so no layer can be added to it. "
                "Choose another file, or close whatever is writing to it."
            )

    def begin(self) -> None:
        # Wiping the pages of a table that is dropped would need room for a copy of them all.
        self._query("PRAGMA secure_delete = OFF")
        _check(self._dataset.StartTransaction())
        # GDAL's own transaction would wait for its lock until the commit, when it is too late.
        self._query("END")
        self._query("BEGIN EXCLUSIVE")

    def reserve(self, size: int) -> None:
        """Take that many bytes of the disk now, as free pages for the tables to come.

        SQLite ends a transaction when the disk fills, and GDAL would go on to write outside it.
        """
        self._query("PRAGMA cache_size = 1")
        try:
            self._query("CREATE TABLE infill_room (filling BLOB)")
            for _ in range(0, size, 65_536):
                self._query("INSERT INTO infill_room VALUES (zeroblob(65536))")
            self._query("DROP TABLE infill_room")
        except RuntimeError:
            raise unwritable(self.path, "it cannot grow, so the disk may be full") from None
        self._query("PRAGMA cache_size = 2000")

    def commit(self) -> None:
        try:
            _check(self._dataset.CommitTransaction())
        except RuntimeError as error:
            raise _failure(self.path, error) from None
        self._dataset = None

    def close(self) -> None:
        """Undo what is not committed."""
        if self._dataset is not None:
            with suppress(RuntimeError):
                self._dataset.RollbackTransaction()
            # After a failed write it is the next reading that undoes it. GDAL must write no more.
            with suppress(RuntimeError):
                self._query(_MARKS)
                self._query("PRAGMA query_only = 1")
        self._dataset = None

    def holds(self, table: str) -> bool:
        """Return whether anything has that name: a layer, a raster, a view, or QGIS's styles."""
        return bool(self._about(table, "SELECT name, type FROM sqlite_master"))

    def layer(self, table: str) -> Any:
        """Return the layer of that name, or None if there is none."""
        with suppress(RuntimeError):
            return self._dataset.GetLayerByName(table)
        return None

    @property
    def takes_shapes(self) -> bool:
        """Whether it is spatial. A plain SQLite file cannot say which column is a geometry."""
        return self.holds("gpkg_contents") or self.holds("geometry_columns")

    def is_untouched(self, table: str) -> bool | None:
        """Return whether the table is as it was when it was marked. None if it has no mark.

        It is True, too, if there is no such table.
        """
        if not self.holds(table):
            return True
        marks = self._about(table, _MARKS)
        return marks[0].endswith(self._digest(table)) if marks else None

    def mark(self, table: str) -> None:
        """Put the checksum in an empty index's name, which no program shows and edits leave."""
        key = self.layer(table).GetFIDColumn()
        name = f"infill_mark_{secrets.token_hex(4)}_{self._digest(table)}"
        self._query(f"CREATE INDEX {name} ON {_name(table)} ({_name(key)}) WHERE 0")

    def put(self, table: str, stage: Path) -> None:
        """Copy that file's table in, in the place of any of that name, and mark it."""
        from osgeo import ogr

        staged = opened(stage)
        source, order = staged.GetLayerByName(table), self._catalogued(table, _ORDERS)
        if self.layer(table) is not None:  # Asking for it also lists it, if SpatiaLite hides it.
            names = [layer.GetName().lower() for layer in layers_of(self._dataset)]
            _check(self._dataset.DeleteLayer(names.index(table.lower())))
        options = [f"FID={source.GetFIDColumn()}", "LAUNDER=NO"]
        layer = self._dataset.CreateLayer(
            table, source.GetSpatialRef(), source.GetGeomType(), options
        )
        _check(layer is None)
        for field in source.schema:
            _check(layer.CreateField(field))
        places = list(range(len(source.schema)))
        for row in source:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetFromWithMap(row, True, places)
            feature.SetFID(row.GetFID())
            _check(layer.CreateFeature(feature))
        _check(layer.SyncToDisk())
        # A path that names no layer means the first, so that must stay the first.
        for catalogue, now in self._catalogued(table, _ORDERS).items():
            for old, new in zip(map(int, order.get(catalogue, [])), map(int, now)):
                move = f"UPDATE {catalogue} SET rowid = {old} WHERE rowid = {new}"  # noqa: S608 # nosec
                self._query(move)
        self.mark(table)

    def export(self, table: str, path: Path) -> None:
        """Copy the table to another file of this format, which is made if there is none."""
        copy = opened(path, update=True) or self._dataset.GetDriver().Create(str(path), 0, 0, 0, 0)
        _check(copy is None or copy.CopyLayer(self.layer(table), table) is None)

    def _digest(self, table: str) -> str:
        """Return a checksum of the table's fields, its rows, and what describes it."""
        layer = self.layer(table)
        typed = [
            text for texts in self._catalogued(table, _DESCRIPTIONS).values() for text in texts
        ]
        digest = hashlib.sha256(ascii([field_names(layer), typed]).encode())
        for cells, shape in rows_of(layer):
            digest.update(ascii(cells).encode() + shape)
        return digest.hexdigest()[:32]

    def _catalogued(self, table: str, queries: dict[str, str]) -> dict[str, list[str]]:
        """Return what each of those catalogues that this database has says about the table."""
        return {name: self._about(table, sql) for name, sql in queries.items() if self.holds(name)}

    def _about(self, table: str, sql: str) -> list[str]:
        """Return the query's entries for the table. SQLite ignores the case of names."""
        return [entry for name, entry in self._query(sql) if name.lower() == table.lower()]

    def _query(self, sql: str) -> list[list[str]]:
        from osgeo import gdal

        gdal.ErrorReset()
        if (result := self._dataset.ExecuteSQL(sql)) is None:
            _check(gdal.GetLastErrorType() >= gdal.CE_Failure)
            return []
        try:
            return [cells for cells, _ in rows_of(result)]
        finally:
            self._dataset.ReleaseResultSet(result)


def _check(failure: Any) -> None:
    from osgeo import gdal

    if failure:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gives no reason")


def _failure(path: Path, error: RuntimeError) -> OutputError:
    """Return the error with SQLite's reason alone, before which GDAL repeats the statement."""
    return unwritable(path, re.split(r":\n|failed ?: ", str(error))[-1].strip())
