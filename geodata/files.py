"""Writing files so that a failure neither leaves half of one nor loses one. It needs no library."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Callable, Union

from ..engine.errors import OutputError

AnyPath = Union[str, "os.PathLike[str]"]

#: Added to a file's name, it names the file that says what Infill wrote there.
MARK_ENDING = ".infill"
#: The tag in which each band of a raster states the CRC-32 of the cells that Infill wrote.
CHECKSUM_TAG = "INFILL_CHECKSUM"
#: Files that hold many layers, and that can take one more without harm to the rest.
_DATABASES = (".gpkg", ".sqlite", ".db")
#: Files beside a dataset that describe it, and would mislead about one that takes its place:
#: endings added to its name, and by its own ending those that replace that ending.
_ADDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal", MARK_ENDING)
_SWAPPED = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".dbf": (".cpg",),
    ".csv": (".csvt", ".prj"),
    ".gml": (".gfs", ".xsd"),
    ".tab": (".dat", ".id", ".map", ".ind"),
}
#: Formats whose CRS is in a .prj file.
_WITH_PRJ = (".shp", ".asc", ".bil", ".flt")
#: A run holds this file of its folder locked, and the system unlocks it however the run ends.
_LOCK = ".lock"


def unwritable(path: AnyPath, reason: object) -> OutputError:
    return OutputError(
        f"Cannot write {path}: {reason}. Choose another place, or close whatever has it open, "
        "such as its layer in QGIS."
    )


@contextmanager
def writing_to(path: AnyPath) -> Iterator[None]:
    """Turn any error of the system's into one that names the file and a remedy."""
    try:
        yield
    except OSError as error:
        raise unwritable(path, error.strerror or error) from None


def is_database(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in _DATABASES


def has_content(path: AnyPath) -> bool:
    """Return whether it is a file that holds anything. An empty one only reserves a name."""
    return os.path.isfile(path) and os.path.getsize(path) > 0


def dataset_files(path: AnyPath) -> list[Path]:
    """Return the file, and those that would belong to it, whether or not they exist."""
    path = Path(path)
    swapped = [path.with_suffix(ending) for ending in _SWAPPED.get(path.suffix.lower(), ())]
    added = [path.with_name(path.name + ending) for ending in _ADDED]
    return [path, *(file for file in swapped if not _of_another(file, path)), *added]


def _of_another(file: Path, dataset: Path) -> bool:
    """Return whether a .prj beside a CSV file belongs to a shapefile or a grid of the same name."""
    others = () if dataset.suffix.lower() == ".shp" else _WITH_PRJ
    return file.suffix == ".prj" and any(dataset.with_suffix(end).exists() for end in others)


def same_file(first: AnyPath, second: AnyPath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


@contextmanager
def staged(path: AnyPath) -> Iterator[Path]:
    """Yield a path to write instead. On success its folder's files all move into place."""
    with staging([path]) as stages:
        yield stages[0]
        move_into_place([path], stages)


@contextmanager
def staging(paths: Sequence[AnyPath]) -> Iterator[list[Path]]:
    """Yield a namesake of each path in a folder of its own, which is removed at the end."""
    with writing_to(", ".join(map(str, paths))), ExitStack() as folders:
        stages = [_stage_for(Path(path).resolve(), folders) for path in paths]
        try:
            yield stages
        except OutputError:
            check_room(stages)  # A driver that fails for want of room seldom says so.
            raise


def staged_files(stage: Path) -> list[Path]:
    """Return what has been written for one path."""
    return sorted(file for file in stage.parent.iterdir() if file.name != _LOCK)


def _stage_for(target: Path, folders: ExitStack) -> Path:
    with writing_to(target):
        if target.exists() and not target.is_file():
            raise unwritable(target, "it is not a file")
        if not target.parent.is_dir():
            raise unwritable(target, "its folder does not exist")
        for file in filter(Path.is_file, dataset_files(target)):
            if not os.access(file, os.W_OK):
                raise unwritable(file, "it is read-only")
            # On Windows even this fails while any program, QGIS included, has the file open.
            if not is_database(target):
                file.replace(file)
        _clear_abandoned(target.parent)
        return _locked_folder(target.parent, folders) / target.name


def _locked_folder(parent: Path, folders: ExitStack) -> Path:
    while True:  # Another run may clear the folder in the instant before it is locked.
        # On Windows mkdtemp makes its files private, and hangs where it may not write.
        (folder := parent / f".infill-{secrets.token_hex(6)}").mkdir()
        folders.callback(shutil.rmtree, folder, ignore_errors=True)
        with suppress(FileNotFoundError, BlockingIOError):
            _lock(folder, folders)
            if (folder / _LOCK).exists():
                return folder


def _lock(folder: Path, held: ExitStack) -> bool:
    """Lock a folder, or raise if a run has it. Return False if the file system has no locks."""
    if sys.platform == "win32":  # There, a file that is open cannot be removed.
        (folder / _LOCK).unlink(missing_ok=True)
        held.enter_context((folder / _LOCK).open("ab"))
        return True
    import fcntl

    file = held.enter_context((folder / _LOCK).open("ab"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def _clear_abandoned(parent: Path) -> None:
    """Remove the folders of runs that were killed."""
    for folder in parent.glob(".infill-" + "[0-9a-f]" * 12):
        with suppress(OSError), ExitStack() as held:
            if not folder.is_symlink() and _lock(folder, held):
                if sys.platform == "win32":
                    held.close()
                shutil.rmtree(folder)


def check_room(stages: Sequence[Path], spare: int = 0) -> None:
    """Raise if the disk is full, where GDAL and Qt cut a file short in silence.

    ``spare`` is how many more bytes must fit.
    """
    for stage in stages:
        for path in filter(Path.is_file, staged_files(stage)):
            with open(path, "ab", buffering=0) as file:
                size = file.tell()
                # The first write may still find a part of a block.
                for _ in range(2 + spare // 65_536):
                    file.write(bytes(65_536))
                file.truncate(size)


def move_into_place(
    paths: Sequence[AnyPath], stages: Sequence[Path], then: Sequence[Callable[[], None]] = ()
) -> None:
    """Move all the staged files, ``then`` take those steps. A failure undoes every move."""
    check_room(stages)
    # Where a file belongs, the new one if there is any, and the earlier one's second name.
    moves: list[tuple[Path, Path | None, Path]] = []
    for target, stage in zip((Path(path).resolve() for path in paths), stages):
        new = {target.with_name(file.name): file for file in staged_files(stage)}
        if not new:
            continue
        for place in dict.fromkeys([*new, *dataset_files(target)]):
            if not _of_another(place, target) and (place in new or place.is_file()):
                moves.append((place, new.get(place), stage.with_name(f".earlier-{len(moves)}")))
    with ExitStack() as undoing:
        for place, file, earlier in moves:
            with writing_to(place):
                _keep(place, earlier)
                if file is None:
                    place.unlink()
                else:
                    file.replace(place)
            undoing.callback(_bring_back, earlier, place)
        for step in then:
            step()
        undoing.pop_all()


def _bring_back(earlier: Path, place: Path) -> None:
    with suppress(OSError):
        if earlier.exists():
            earlier.replace(place)
        else:
            place.unlink()


def _keep(file: Path, name: Path) -> None:
    if file.is_file():
        try:
            os.link(file, name)
        except OSError:  # Not every file system has hard links.
            shutil.copy2(file, name)


def write_text(path: AnyPath, text: str) -> None:
    with staged(path) as stage:
        stage.write_text(text, encoding="utf-8")
