"""Files as GDAL itself opens them, since a layer of QGIS's would make its CRS in this thread."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...geodata.files import AnyPath

#: Otherwise reading a GML file leaves another file beside it, and may fetch its schema.
_ONLY_READ = ["WRITE_GFS=NO", "DOWNLOAD_SCHEMA=NO"]


@contextmanager
def quietly() -> Iterator[None]:
    """Keep GDAL from printing its remarks on files that Infill only looks into."""
    from osgeo import gdal

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def opened(path: AnyPath, *, update: bool = False, raster: bool = False) -> Any:
    """Return the dataset, or None if there is none. It closes with the last reference to it."""
    from osgeo import gdal

    flags = (gdal.OF_RASTER if raster else gdal.OF_VECTOR) | (gdal.OF_UPDATE if update else 0)
    with quietly(), suppress(RuntimeError):
        if os.path.isfile(path):
            return gdal.OpenEx(str(path), flags, open_options=_ONLY_READ)
    return None


def layers_of(dataset: Any) -> list[Any]:
    """Return the dataset's layers, which can be used only while it is open."""
    count = 0 if dataset is None else dataset.GetLayerCount()
    return [dataset.GetLayer(at) for at in range(count)]


def layer_names(path: AnyPath) -> list[str]:
    dataset = opened(path)
    return [layer.GetName() for layer in layers_of(dataset)]


def field_names(layer: Any) -> list[str]:
    return [field.GetName() for field in layer.schema]


def rows_of(layer: Any) -> Iterator[tuple[list[str], bytes]]:
    """Return each row's cells as text, and its geometry as well-known binary."""
    places = range(len(layer.schema))
    layer.ResetReading()
    for feature in layer:
        shape = feature.GetGeometryRef()
        cells = [feature.GetFieldAsString(at) for at in places]
        yield cells, b"" if shape is None else bytes(shape.ExportToIsoWkb(1))


def texts_of(layer: Any) -> tuple[list[str], Iterator[list[str]]]:
    """Return a layer's field names, and each row's cells as text."""
    return field_names(layer), (cells for cells, _ in rows_of(layer))


def row_count(path: AnyPath, name: str) -> int:
    """Count a layer's rows one by one, since a header can promise rows that were never saved."""
    dataset = opened(path)
    with quietly(), suppress(RuntimeError):
        layer = None if dataset is None else dataset.GetLayerByName(name)
        return 0 if layer is None else sum(1 for _ in layer)
    return 0
