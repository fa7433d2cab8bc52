"""Raster files through rasterio or, where QGIS comes without it, through GDAL's own binding."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Callable

import numpy as np

from ..engine.arrays import Array
from ..engine.errors import InputError, OutputError
from ..engine.libraries import require
from .files import CHECKSUM_TAG, AnyPath, is_database, staged, unwritable

#: The lowest 32-bit number: no measurement takes it, and every GIS can store it.
NODATA = float(np.finfo(np.float32).min)
_OPTIONS = {
    "TILED": "YES",
    # Even a small map then has enough tiles for every core to compress some.
    "BLOCKXSIZE": "128",
    "BLOCKYSIZE": "128",
    "NUM_THREADS": "ALL_CPUS",
    "COMPRESS": "DEFLATE",
    "ZLEVEL": "1",
    "PREDICTOR": "3",
    "INTERLEAVE": "BAND",
    "BIGTIFF": "IF_SAFER",
}

#: Column and row of the corner, then width and height.
Window = tuple[int, int, int, int]


@dataclass(frozen=True)
class Layout:
    """A raster's grid. ``transform`` is GDAL's: x and its steps by column and row, then y's."""

    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: str | None
    bands: int = 1


@lru_cache(maxsize=1)
def _rasterio() -> Any:
    """Return rasterio if it works. A wheel beside QGIS's own GDAL can import, yet know no CRS."""
    try:
        require("rasterio")
        import rasterio

        rasterio.crs.CRS.from_epsg(4326).to_wkt()
    except Exception:
        return None
    return rasterio


@contextmanager
def reading(path: AnyPath) -> Iterator[tuple[Layout, Callable[[Window, tuple[int, int]], Array]]]:
    """Yield the layout, and a function that reads a window of band 1, with NaN for no data."""
    try:
        with (_rasterio_reader if _rasterio() else _gdal_reader)(str(path)) as opened:
            yield opened
    except (OSError, RuntimeError):
        raise InputError(
            f"Cannot read the raster {path}. Save it as a GeoTIFF and use that."
        ) from None


@contextmanager
def _rasterio_reader(path: str) -> Iterator[Any]:
    from rasterio.windows import Window as Part

    with _rasterio().open(path) as file:

        def read(window: Window, shape: tuple[int, int]) -> Array:
            band = file.read(1, window=Part(*window), out_shape=shape, masked=True)
            return band.astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]

        crs = file.crs.to_wkt() if file.crs else None
        yield Layout(file.shape, file.transform.to_gdal(), crs, file.count), read


@contextmanager
def _gdal_reader(path: str) -> Iterator[Any]:
    from osgeo import gdal

    file = gdal.Open(path)
    if file is None or file.RasterCount == 0:
        raise OSError(path)
    band = file.GetRasterBand(1)

    def read(window: Window, shape: tuple[int, int]) -> Array:
        values, valid = (
            np.frombuffer(part.ReadRaster(*window, *shape[::-1], gdal.GDT_Float64)).reshape(shape)
            for part in (band, band.GetMaskBand())
        )
        return np.where(valid > 0, values, np.nan) * (band.GetScale() or 1) + (
            band.GetOffset() or 0
        )

    shape, crs = (file.RasterYSize, file.RasterXSize), file.GetProjection() or None
    yield Layout(shape, file.GetGeoTransform(), crs, file.RasterCount), read


@contextmanager
def writing(
    path: AnyPath, layout: Layout, names: Sequence[str], unit: str, dtype: str
) -> Iterator[Callable[[int, Array], None]]:
    """Yield a function that writes one band, counted from 0, of a tiled and compressed GeoTIFF."""
    if is_database(path):
        raise OutputError(
            f"A raster is written as a GeoTIFF, not into {path}. End its name in .tif."
        )
    writer = _rasterio_writer if _rasterio() else _gdal_writer
    try:
        with staged(path) as stage, writer(str(stage), layout, names, unit, dtype) as write:

            def write_band(at: int, band: Array) -> None:
                values = np.where(np.isnan(band), NODATA, band).astype(dtype, order="C")
                write(at + 1, values, {CHECKSUM_TAG: str(zlib.crc32(values.data))})

            yield write_band
    except RuntimeError as error:
        raise unwritable(path, error) from None


@contextmanager
def _rasterio_writer(
    path: str, layout: Layout, names: Sequence[str], unit: str, dtype: str
) -> Iterator[Any]:
    rasterio, (height, width) = _rasterio(), layout.shape
    transform = rasterio.Affine.from_gdal(*layout.transform)
    profile = width, height, len(names), layout.crs, transform, dtype, NODATA
    with rasterio.open(path, "w", "GTiff", *profile, **_OPTIONS) as file:
        file.descriptions, file.units = tuple(names), (unit,) * len(names)

        def write(number: int, values: Array, tags: dict[str, str]) -> None:
            file.write(values, number)
            file.update_tags(number, **tags)

        yield write


@contextmanager
def _gdal_writer(
    path: str, layout: Layout, names: Sequence[str], unit: str, dtype: str
) -> Iterator[Any]:
    from osgeo import gdal

    (height, width), options = layout.shape, [f"{key}={value}" for key, value in _OPTIONS.items()]
    kind = gdal.GetDataTypeByName(dtype)
    # In a list, because dropping the last reference is the only way to close it in older GDALs.
    file = [gdal.GetDriverByName("GTiff").Create(path, width, height, len(names), kind, options)]
    if file[0] is None:
        raise OSError(gdal.GetLastErrorMsg())

    def write(number: int, values: Array, tags: dict[str, str]) -> None:
        band = file[0].GetRasterBand(number)
        band.SetMetadata(tags)
        if band.WriteRaster(0, 0, width, height, values.tobytes()) or band.FlushCache():
            raise OSError(gdal.GetLastErrorMsg())

    try:
        file[0].SetGeoTransform(layout.transform)
        file[0].SetProjection(layout.crs or "")
        for number, name in enumerate(names, 1):
            file[0].GetRasterBand(number).SetDescription(name)
            file[0].GetRasterBand(number).SetUnitType(unit)
            file[0].GetRasterBand(number).SetNoDataValue(NODATA)
        yield write
    finally:
        file.clear()
