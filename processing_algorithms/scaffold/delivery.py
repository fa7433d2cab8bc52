"""Putting a run's files and tables in place: all or none, and never over a person's work."""

from __future__ import annotations

import itertools
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...engine.errors import OutputError
from ...geodata import files
from . import marks, unmarked
from .call import Call
from .databases import Database, changing
from .datasets import layer_names, layers_of, opened, quietly, texts_of
from .stores import Store, check_targets, reload_layers

#: Formats whose layers have names of their own, but which GDAL cannot add to without loss.
_WITH_LAYERS = (".xlsx", ".ods", ".kml", ".kmz", ".gml", ".geojson", ".json", ".fgb")


@dataclass(frozen=True)
class Target:
    """Where an output goes.

    Attributes:
        name: The output's.
        geometry: That of a layer; None for a raster or a document.
        is_copy: Whether all its fields are the user's, so that none shows who wrote it.
        is_bare: Whether the user named a database and no layer of it.
        stage: Where to write it until it is delivered. One that is not written is skipped.
    """

    name: str
    store: Store
    geometry: str | None = None
    is_copy: bool = False
    is_bare: bool = False
    stage: Path = Path()

    @property
    def path(self) -> Path:
        return Path(self.store.path).resolve()

    @property
    def table(self) -> str | None:
        """The name of its table, or None unless it is one layer of a database."""
        return self.store.table if files.is_database(self.store.path) else None


@contextmanager
def delivering(call: Call, targets: list[Target]) -> Iterator[Delivery]:
    """Stage the targets, refusing any that cannot be delivered. Only ``deliver`` changes files."""
    with files.staging([target.store.path for target in targets]) as stages:
        named = [replace(_with_table(t, targets), stage=stage) for t, stage in zip(targets, stages)]
        delivery = Delivery(call, named)
        delivery.check()
        yield delivery


def _with_table(target: Target, targets: list[Target]) -> Target:
    """Name a target's table: by default as its file, with its output's name if that is shared."""
    if not files.is_database(target.store.path):
        return target
    sharing = [t for t in targets if t.path == target.path and not t.store.table]
    table = target.store.table or target.path.stem + (
        f"_{target.name.lower()}" if sharing[1:] else ""
    )
    if target.path.suffix.lower() != ".gpkg":  # As GDAL spells it in SQLite.
        table = re.sub("[-#']", "_", table.encode().lower().decode())
    return replace(target, store=Store(target.store.path, table), is_bare=not target.store.table)


class Delivery:
    def __init__(self, call: Call, targets: list[Target]) -> None:
        self.call, self.targets = call, targets
        self.stages = {target.name: target.stage for target in targets}

    def check(self) -> None:
        """Raise if anything would be lost."""
        self._check_use(self.targets)
        with ExitStack() as held:
            _unmarked(self.targets, _databases(self.targets, held))

    def deliver(self) -> dict[str, str]:
        """Check again, for results typed in meanwhile, put all in place, and return where."""
        made = [target for target in self.targets if files.staged_files(target.stage)]
        stages = [target.stage for target in made]
        files.check_room(stages)
        for target in (target for target in made if target.table is None):
            marks.mark(target.stage)
        self._check_use(made)
        with ExitStack() as held, ExitStack() as undoing:
            _fill_new_databases(made)
            databases = _databases(made, held)
            copies = _keep(_unmarked(made, databases), databases, undoing)
            for path, database in databases.items():
                _put([target for target in made if target.path == path], database)
            commits = [database.commit for database in databases.values()]
            files.move_into_place([target.path for target in made], stages, commits)
            undoing.pop_all()
        for folder in copies:
            self.call.note(
                "Outputs with no checksum, such as those of an earlier release, are replaced. In "
                f"case you had edited them, copies are in {folder}."
            )
        reload_layers([target.store for target in made])
        return {target.name: self._place(target) for target in made}

    def _check_use(self, targets: list[Target]) -> None:
        self.call.check_cancelled()
        stores = {target.name: target.store for target in targets}
        check_targets(stores, self.call.sources, self.call.context.project())

    def _place(self, target: Target) -> str:
        """Return what opens the output, and no other layer."""
        path = target.store.path
        if target.table is None:
            # A shapefile without geometry is its table alone.
            alone = target.path.suffix.lower() == ".shp" and not target.path.exists()
            return str(Path(path).with_suffix(".dbf")) if alone else path
        if target.is_bare:
            if set(layer_names(target.path)) - {"layer_styles", "qgis_projects"} == {target.table}:
                return path
            self.call.note(f"{target.name} is the layer '{target.table}' of {path}.")
        return f"{path}|layername={target.table}"


def _databases(targets: list[Target], held: ExitStack) -> dict[Path, Database]:
    """Open and lock the targets' databases that exist already."""
    paths = sorted({t.path for t in targets if t.table and files.has_content(t.path)})
    return {path: held.enter_context(changing(path)) for path in paths}


def _fill_new_databases(made: list[Target]) -> None:
    """Gather the layers of each new database in the first one's staged file."""
    for path in {t.path for t in made if t.table and not files.has_content(t.path)}:
        first, *others = (target for target in made if target.path == path)
        with changing(first.stage) as database:
            database.mark(str(first.table))
            _put(others, database)
            database.commit()


def _put(targets: list[Target], database: Database) -> None:
    if size := sum(target.stage.stat().st_size for target in targets):
        database.reserve(size)
        files.check_room([targets[0].stage], spare=size)  # For SQLite's journal.
    for target in targets:
        database.put(str(target.table), target.stage)
        for file in files.staged_files(target.stage):
            file.unlink()


def _unmarked(targets: list[Target], databases: dict[Path, Database]) -> list[Target]:
    """Return the targets whose files only look untouched. Raise if any work would be lost."""
    found = []
    for target in targets:
        database = databases.get(target.path)
        with quietly():
            if untouched := _is_untouched(target, database):
                continue
            with _earlier_layer(target, database) as earlier:
                if untouched is False or not _looks_untouched(target, earlier):
                    raise _refusal(target, earlier, changed=untouched is False)
        found.append(target)
    return found


def _is_untouched(target: Target, database: Database | None) -> bool | None:
    """Return whether what is there still has its checksum, or nothing is; None if unmarked."""
    if database is not None:
        if target.geometry != "table" and not database.takes_shapes:
            raise OutputError(
                f"{target.store.path} is no spatial database, so it cannot take {target.name}. "
                "Choose a GeoPackage."
            )
        return database.is_untouched(str(target.table))
    if target.table or not marks.parts_of(target.path):
        return True
    wanted = target.store.table if target.path.suffix.lower() in _WITH_LAYERS else None
    names = layer_names(target.path) if wanted else []
    if others := [other for other in names if _laundered(other) != _laundered(wanted or "")]:
        raise OutputError(
            f"{target.name} cannot be added to {target.store.path}, since that format is written "
            f"whole and its layer '{others[0]}' would be lost. Choose a GeoPackage, or "
            "another file."
        )
    return marks.is_untouched(target.path)


def _laundered(name: str) -> str:
    """Return a layer's name without what some formats change in it."""
    return re.sub(r"\W", "_", name).lower().strip("_")


def _looks_untouched(target: Target, earlier: Any) -> bool:
    if earlier is None:
        return not target.table and unmarked.file_looks_untouched(marks.parts_of(target.path)[0])
    if not target.is_copy:
        return unmarked.layer_looks_untouched(earlier)
    # Only the new layer can tell, once it is written.
    later = opened(target.stage)
    return all(unmarked.is_within(earlier, layer) for layer in layers_of(later)[:1])


def _keep(targets: list[Target], databases: dict[Path, Database], undoing: ExitStack) -> list[Path]:
    """Copy them into a new folder beside them, and return those folders."""
    folders = {path: _new_folder(path, undoing) for path in {t.path.parent for t in targets}}
    for target in targets:
        folder = folders[target.path.parent]
        if target.table:
            databases[target.path].export(target.table, folder / target.path.name)
        else:
            for file in filter(Path.is_file, files.dataset_files(target.path)):
                shutil.copy2(file, folder)
    return list(folders.values())


def _new_folder(parent: Path, undoing: ExitStack) -> Path:
    names = ("infill-earlier" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
    folder = next(parent / name for name in names if not (parent / name).exists())
    folder.mkdir()
    undoing.callback(shutil.rmtree, folder, ignore_errors=True)
    return folder


@contextmanager
def _earlier_layer(target: Target, database: Database | None) -> Iterator[Any]:
    """Return the layer that is there now, or None if there is none or a file has several."""
    if database is not None:
        yield database.layer(str(target.table))
    elif target.geometry is None:
        yield None
    else:
        dataset = opened(part := marks.parts_of(target.path)[0])
        yield unmarked.only_layer(dataset, part)


def _refusal(target: Target, earlier: Any, changed: bool) -> OutputError:
    if target.table:
        what = f"the layer '{target.table}' of {target.store.path}"
        way = f"Choose another file, or another layer as in {target.path.name}|layername=new"
    else:
        what, way = str(marks.parts_of(target.path)[0]), "Choose another file"
    if earlier is not None and (field := unmarked.field_of_results(*texts_of(earlier))):
        return OutputError(
            f"{target.name} would overwrite {what}, a plan with entries in its field '{field}'. "
            f"{way}, and give this one as MORE_SAMPLES."
        )
    why = "has been changed since it was made" if changed else "is no untouched output of Infill"
    return OutputError(
        f"{target.name} would overwrite {what}, which {why}. {way}. Or, if you no longer need "
        "it, delete it first."
    )
