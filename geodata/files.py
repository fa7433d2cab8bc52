"""Writing files so that a failure neither leaves half of one nor loses one. It needs no library."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Union

from ..engine.errors import OutputError

AnyPath = Union[str, "os.PathLike[str]"]

#: Files beside a dataset that describe the one being replaced, and would mislead about the new.
_STALE = (".aux.xml", ".ovr", "-wal", "-shm")


def unwritable(path: AnyPath, reason: object) -> OutputError:
    return OutputError(
        f"Cannot write {path}: {reason}. Choose another place, or close whatever has it open."
    )


@contextmanager
def staged(path: AnyPath) -> Iterator[Path]:
    """A path to write instead. What is written in its folder moves into place on success."""
    target = Path(path).resolve()
    try:
        if target.exists() and not target.is_file():
            raise unwritable(path, "it is not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise unwritable(path, "it is read-only")
        if not target.parent.is_dir():
            raise unwritable(path, "its folder does not exist")
        folder = Path(tempfile.mkdtemp(prefix=".infill-", dir=target.parent))
    except OSError as error:
        raise unwritable(path, error.strerror) from None
    try:
        yield folder / target.name
        written = sorted(folder.iterdir())
        for file in written:
            file.replace(target.with_name(file.name))
        for stale in (target.name + ending for ending in _STALE):
            if written and folder / stale not in written:
                target.with_name(stale).unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error.strerror or error) from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_text(path: AnyPath, text: str) -> None:
    with staged(path) as stage:
        stage.write_text(text, encoding="utf-8")
