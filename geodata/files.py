"""Writing files so that a failure neither leaves half of one nor loses one. It needs no library."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Union

from ..engine.errors import OutputError

AnyPath = Union[str, "os.PathLike[str]"]

#: Files beside a dataset that describe it, and would mislead about one that takes its place:
#: endings added to its name, and by its own ending those that replace that ending.
_ADDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SWAPPED = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt", ".prj"),
    ".gml": (".gfs", ".xsd"),
    ".tab": (".dat", ".id", ".map", ".ind"),
}


def unwritable(path: AnyPath, reason: object) -> OutputError:
    return OutputError(
        f"Cannot write {path}: {reason}. Choose another place, or close whatever has it open, "
        "such as its layer in QGIS."
    )


def dataset_files(path: AnyPath) -> list[Path]:
    """The file, and those that would belong to it, whether or not they exist."""
    path = Path(path)
    swapped = [path.with_suffix(ending) for ending in _SWAPPED.get(path.suffix.lower(), ())]
    added = [path.with_name(path.name + ending) for ending in _ADDED]
    return [path, *(file for file in swapped if not _of_a_shapefile(file, path)), *added]


def _of_a_shapefile(file: Path, dataset: Path) -> bool:
    """A CSV file shares the name of its .prj with any shapefile beside it."""
    other = dataset.suffix.lower() != ".shp" and dataset.with_suffix(".shp").exists()
    return other and file.suffix == ".prj"


def same_file(first: AnyPath, second: AnyPath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


@contextmanager
def staged(path: AnyPath) -> Iterator[Path]:
    with staged_together([path]) as (stage,):
        yield stage


@contextmanager
def staged_together(paths: Sequence[AnyPath]) -> Iterator[list[Path]]:
    """Paths to write instead. On success all that is in their folders moves into place, or none."""
    targets, stages = [Path(path).resolve() for path in paths], []
    try:
        for target in targets:
            stages.append(_stage_for(target))
        try:
            yield stages
        except OutputError:
            _check_room(stages)  # A driver that fails for want of room seldom says so.
            raise
        _check_room(stages)
        _commit(targets, stages)
    except OSError as error:
        raise unwritable(", ".join(map(str, paths)), error.strerror or error) from None
    finally:
        for stage in stages:
            shutil.rmtree(stage.parent, ignore_errors=True)


def _stage_for(target: Path) -> Path:
    try:
        if target.exists() and not target.is_file():
            raise unwritable(target, "it is not a file")
        if not target.parent.is_dir():
            raise unwritable(target, "its folder does not exist")
        for file in filter(Path.is_file, dataset_files(target)):
            if not os.access(file, os.W_OK):
                raise unwritable(file, "it is read-only")
            # On Windows even this fails while any program, QGIS included, has the file open.
            file.replace(file)
        # On Windows mkdtemp makes its files private, and hangs where it may not write.
        folder = target.with_name(f".infill-{secrets.token_hex(6)}")
        folder.mkdir()
    except OSError as error:
        raise unwritable(target, error.strerror or error) from None
    return folder / target.name


def _check_room(stages: list[Path]) -> None:
    """GDAL and Qt cut a file short in silence if the disk fills. Writing past its end raises."""
    for stage in stages:
        for path in filter(Path.is_file, stage.parent.iterdir()):
            with open(path, "ab", buffering=0) as file:
                size = file.tell()
                for _ in range(2):  # The first write may still find a part of a block.
                    file.write(bytes(65_536))
                file.truncate(size)


def _commit(targets: list[Path], stages: list[Path]) -> None:
    """Each earlier file keeps a second name until the last new one is in place."""
    # Where a file belongs, the new one if there is any, and the earlier one's second name.
    moves: list[tuple[Path, Path | None, Path]] = []
    for target, stage in zip(targets, stages):
        new = {target.with_name(file.name): file for file in sorted(stage.parent.iterdir())}
        if not new:
            continue
        for place in dict.fromkeys([*new, *dataset_files(target)]):
            if not _of_a_shapefile(place, target) and (place in new or place.is_file()):
                moves.append((place, new.get(place), stage.with_name(f".earlier-{len(moves)}")))
    done = []
    try:
        for place, file, earlier in moves:
            _keep(place, earlier)
            if file is None:
                place.unlink()
            else:
                file.replace(place)
            done.append((place, earlier))
    except OSError as error:
        failure = unwritable(place, error.strerror or error)
        for place, earlier in reversed(done):
            with suppress(OSError):
                if earlier.exists():
                    earlier.replace(place)
                else:
                    place.unlink()
        raise failure from None


def _keep(file: Path, name: Path) -> None:
    if file.is_file():
        try:
            os.link(file, name)
        except OSError:  # Not every file system has hard links.
            shutil.copy2(file, name)


def write_text(path: AnyPath, text: str) -> None:
    with staged(path) as stage:
        stage.write_text(text, encoding="utf-8")
