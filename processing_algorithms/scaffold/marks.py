"""The mark by which a later run knows that Infill wrote a file, and that nobody has changed it.

A mark is a checksum. A table's is in ``databases.py``, and a raster is given its own as it is
written. Those two are of the values alone, since QGIS adds styles and pyramids to their files.
"""

from __future__ import annotations

import hashlib
import re
import zlib
from contextlib import suppress
from pathlib import Path

from ...geodata.files import CHECKSUM_TAG, MARK_ENDING, dataset_files, has_content
from .datasets import opened, quietly

RASTER_EXTENSIONS = ("tif", "tiff")
_MARK = re.compile(rb"(?<=infill-checksum-)[0-9a-f]{32}")
_BLANK = b"0" * 32
_COMMENT = (rb"\n?\Z", b"\n<!-- %s -->\n")
_MEMBER = (rb"\A\{\r?\n", b'\\g<0>  "infill": "%s",\n')
#: By a file's ending, where its mark goes and how it is written, so that an edit leaves it there.
#: Other formats have no such place, or lose it when they are saved, and get a file beside them.
_PLACES = {
    ".html": _COMMENT,
    ".htm": _COMMENT,
    ".gml": _COMMENT,
    ".gpx": _COMMENT,
    ".kml": (rb"<Document[^>]*>\r?\n", b'\\g<0>    <Snippet maxLines="0">%s</Snippet>\n'),
    ".json": _MEMBER,
    ".geojson": _MEMBER,
    ".pdf": (rb"(?=startxref\s+\d+\s+%%EOF\s*\Z)", b"%%%s\n"),
}
#: The companions of a file that hold a part of its rows.
_PARTS = (".dbf", ".dat", ".map")


def parts_of(path: Path) -> list[Path]:
    """Return the files whose content is lost if this one is replaced."""
    files = dataset_files(path)
    return [f for f in files if (f == path or f.suffix.lower() in _PARTS) and has_content(f)]


def is_raster(path: Path) -> bool:
    return path.suffix.lower().lstrip(".") in RASTER_EXTENSIONS


def mark(stage: Path) -> None:
    """Mark a finished file that is no database."""
    if not (parts := parts_of(stage)) or is_raster(stage):
        return
    if place := _PLACES.get(stage.suffix.lower()):
        pattern, form = place
        blank = form % (b"infill-checksum-" + _BLANK)
        data, found = re.subn(pattern, blank, _MARK.sub(_BLANK, stage.read_bytes()), count=1)
        if found:
            stage.write_bytes(_MARK.sub(_digest(data), data))
            return
    lines = [b"Infill replaces these files only while they have these checksums."]
    _beside(stage).write_bytes(b"\n".join([*lines, *map(_line, parts), b""]))


def is_untouched(path: Path) -> bool | None:
    """Return whether the file is as it was when it was marked. None if it has no mark."""
    if _beside(path).is_file():
        return set(map(_line, parts_of(path))) <= set(_beside(path).read_bytes().splitlines())
    if is_raster(path):
        return _raster_is_untouched(path)
    if path.suffix.lower() in _PLACES and (stated := _MARK.search(data := path.read_bytes())):
        return stated[0] == _digest(_MARK.sub(_BLANK, data))
    return None


def _beside(path: Path) -> Path:
    return path.with_name(path.name + MARK_ENDING)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest()[:32].encode()


def _line(part: Path) -> bytes:
    return _digest(part.read_bytes()) + b" " + ascii(part.suffix.lower()).encode()[1:-1]


def _raster_is_untouched(path: Path) -> bool | None:
    dataset = opened(path, raster=True)
    bands = [dataset.GetRasterBand(at + 1) for at in range(dataset.RasterCount if dataset else 0)]
    stated = [band.GetMetadataItem(CHECKSUM_TAG) for band in bands]
    if not any(stated):
        return None
    with quietly(), suppress(RuntimeError):
        return all(str(zlib.crc32(b.ReadRaster() or b"")) == own for b, own in zip(bands, stated))
    return False
