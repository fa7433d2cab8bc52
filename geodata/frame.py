"""The working CRS, in which every length is in metres on the ground."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import ProjError
from shapely.geometry.base import BaseGeometry
from shapely.ops import transform

from ..engine.arrays import Array
from ..engine.errors import InputError
from ..engine.lengths import METRES, Lengths
from ..engine.run_log import RunLog
from .datums import CHOSEN_OPERATIONS

_SCALE_TOLERANCE = 0.01


def reprojected(points: Array, source: CRS | None, target: CRS | None) -> Array:
    if source is None or target is None or source == target:
        return points
    return _apply(_transformer(source, target), points)


def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"Coordinates cannot be carried from '{source.name}' to '{target.name}'. "
            "Save the layers in one CRS."
        ) from None


def _apply(transformer: Transformer, points: Array, backward: bool = False) -> Array:
    # Lists, because pyproj takes an array of one for a scalar.
    east, north = points[:, 0].tolist(), points[:, 1].tolist()
    return np.column_stack(
        transformer.transform(east, north, direction="INVERSE" if backward else "FORWARD")
    )


@dataclass(frozen=True)
class Frame:
    """``source`` is the samples' CRS, in which points are returned. None is a local grid."""

    source: CRS | None
    working: CRS | None
    #: Metres in one unit of the working CRS.
    unit: float = 1.0
    #: The units that the user reads.
    lengths: Lengths = METRES

    @classmethod
    def around(
        cls, points: Array, crs: CRS | None, log: RunLog, length_unit: str = "auto"
    ) -> Frame:
        """Return the frame for these points, given in ``crs``. The log takes on its units."""
        own = 1.0 if crs is None or crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        log.lengths = Lengths.chosen(length_unit, own)
        return replace(cls._true_around(points, crs, log), lengths=log.lengths)

    @classmethod
    def _true_around(cls, points: Array, crs: CRS | None, log: RunLog) -> Frame:
        if crs is None:
            # A toy site may fill the unit square, but no real one is so small so far from 0.
            if _like_degrees(points, 0.2) and np.abs(points).max() > 1:
                raise InputError(
                    "The layers have no CRS, and their coordinates look like degrees. Set their "
                    "CRS to EPSG:4326, or to the one that they are in."
                )
            log.warn(
                "The layers have no CRS, so their coordinates are taken as metres on a local grid. "
                "If they are feet, set the layers' CRS and run again."
            )
            return cls(None, None)
        flat = crs.sub_crs_list[0] if crs.is_compound else crs
        unit = flat.axis_info[0].unit_conversion_factor
        if flat.geodetic_crs is None:
            return cls(crs, flat, unit)
        probes = points[:: len(points) // 200 + 1]
        degrees = _degrees(probes, flat)
        if not np.isfinite(degrees).all() or np.any(np.abs(degrees) > [360, 90]):
            east, north = probes[np.argmax(np.abs(probes[:, 1]))]
            swapped = flat.is_geographic and np.all(np.abs(probes) <= [90, 360])
            cause = (
                "Latitude and longitude seem swapped: x must be longitude"
                if swapped
                else "The layer's CRS is probably wrong: set the one that the coordinates are in"
            )
            raise InputError(
                f"The point ({east:.8g}, {north:.8g}) is not on Earth in '{crs.name}'. {cause}."
            )
        if flat.is_projected:
            if _like_degrees(points, 1):
                raise InputError(
                    f"The coordinates look like degrees: in '{crs.name}' the site would be under a "
                    "metre across. Set the CRS to EPSG:4326, or to the one that they are in."
                )
            if _true_to_scale(probes, degrees, flat, unit):
                log.note(f"Working CRS: {flat.name}.")
                return cls(crs, flat, unit)
        local = _local_projection(degrees, flat)
        log.note(f"'{crs.name}' is not true to scale here. Working CRS: {local.name}.")
        return cls(crs, local)

    @property
    def wkt(self) -> str | None:
        return None if self.working is None else self.working.to_wkt()

    def metres(self, points: Array, crs: CRS | None = None) -> Array:
        """Return metres, from (n, 2) points in ``crs`` or else in the source CRS."""
        return reprojected(points, crs or self.source, self.working) * self.unit

    def shapes_in_metres(
        self, shapes: Sequence[BaseGeometry], crs: CRS | None
    ) -> list[BaseGeometry]:
        crs = crs or self.source
        same = crs is None or self.working is None or crs == self.working
        carrier = None if same else _transformer(crs, self.working)

        def move(east: Any, north: Any, _: Any = None) -> Any:
            points = np.column_stack([east, north])
            moved = (points if carrier is None else _apply(carrier, points)) * self.unit
            if not np.isfinite(moved).all():
                raise InputError(
                    "A layer lies too far from the samples to share a map with them. "
                    "Check its CRS, and that latitude and longitude are not swapped."
                )
            return tuple(moved.T)

        untouched = same and self.unit == 1
        return [s if untouched and not s.has_z else transform(move, s) for s in shapes]

    def coordinates(self, points: Array, crs: CRS | None = None) -> Array:
        """Return coordinates in ``crs``, or else in the source CRS, from (n, 2) metres."""
        for target, pipeline, backward in CHOSEN_OPERATIONS.get():
            if crs is not None and CRS(target) == crs:
                # As in QGIS, one whose grid is missing gives way to PROJ's own choice.
                with suppress(ProjError):
                    return _apply(
                        Transformer.from_pipeline(pipeline), self.coordinates(points), backward
                    )
        return reprojected(points / self.unit, self.working, crs or self.source)

    def degrees(self, points: Array) -> Array:
        """Return WGS 84 longitude and latitude; NaN on a local grid."""
        if self.working is None or self.working.geodetic_crs is None:
            return np.full((len(points), 2), np.nan)
        return self.coordinates(points, CRS.from_epsg(4326))

    def north(self, point: Array) -> float | None:
        """Return true north there, in degrees clockwise from y, or None on a local grid."""
        latitudes = self.degrees(point + np.array([[0, 0], [1, 0], [0, 1]]))[:, 1]
        bearing = float(np.degrees(np.arctan2(*(latitudes[1:] - latitudes[0]))))
        return None if np.isnan(bearing) else bearing

    def point_layer(self, points: Array, columns: Mapping[str, Any]) -> gpd.GeoDataFrame:
        geometry = gpd.points_from_xy(*self.coordinates(points).T)
        return gpd.GeoDataFrame(dict(columns), geometry=geometry, crs=self.source)

    def shape_layer(
        self, shapes: Sequence[BaseGeometry], columns: Mapping[str, Any]
    ) -> gpd.GeoDataFrame:
        def move(east: Any, north: Any) -> Any:
            points = np.column_stack([east, north]) / self.unit
            return tuple((points if self._back is None else _apply(self._back, points)).T)

        if self._back is not None or self.unit != 1:
            shapes = [transform(move, shape) for shape in shapes]
        return gpd.GeoDataFrame(
            dict(columns), geometry=gpd.array.from_shapely(list(shapes)), crs=self.source
        )

    @cached_property
    def _back(self) -> Transformer | None:
        return None if self.working == self.source else _transformer(self.working, self.source)


def _like_degrees(points: Array, width: float) -> bool:
    """Return whether they could be longitudes and latitudes, and span less than this width."""
    return bool(np.all(np.abs(points) <= [180, 90]) and 0 < np.ptp(points, axis=0).max() < width)


def _degrees(points: Array, crs: CRS) -> Array:
    """Return longitude and latitude on the CRS's own datum."""
    geodetic = crs.geodetic_crs
    angles = points if crs.is_geographic else reprojected(points, crs, geodetic)
    return angles * np.degrees(geodetic.axis_info[0].unit_conversion_factor)


def _true_to_scale(points: Array, degrees: Array, crs: CRS, unit: float) -> bool:
    operation = crs.coordinate_operation
    if operation is not None and "Pseudo Mercator" in operation.method_name:
        return False
    for step in ([1, 0], [0, 1], [0.5**0.5, 0.5**0.5]):
        beside = _degrees(points + np.array(step) * 10 / unit, crs)
        ground = np.array(crs.get_geod().inv(*degrees.T.tolist(), *beside.T.tolist())[2])
        if not np.all(np.abs(10 - ground) <= _SCALE_TOLERANCE * ground):
            return False
    return True


def _local_projection(degrees: Array, crs: CRS) -> CRS:
    """Return a transverse Mercator through the site, which may straddle 180°."""
    longitude = round(float(np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))), 2)
    latitude = round(float(degrees[:, 1].mean()), 2)
    return ProjectedCRS(
        TransverseMercatorConversion(latitude, longitude),
        name=f"Local transverse Mercator at latitude {latitude}, longitude {longitude}",
        geodetic_crs=crs.geodetic_crs.to_2d() if hasattr(crs, "to_2d") else crs.geodetic_crs,
    )
