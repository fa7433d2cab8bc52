"""Real and synthetic sites, and a plain kriging that shares no code with the engine."""

from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from infill.workflows import ModelSettings, Survey
from scipy.spatial.distance import cdist
from shapely.geometry import box

DATA = Path(__file__).parent / "data"
EXAMPLE = Path(__file__).parents[1] / "resources" / "example"
UTM = "EPSG:32611"
#: The south-west corner of Walker Lake, and of every synthetic site.
CORNER = np.array([500_000.0, 4_300_000.0])

MEUSE_MODEL = ModelSettings("log", "spherical", nugget=0.05, partial_sill=0.59, range=900)
WALKER_MODEL = ModelSettings("none", "spherical", nugget=6000, partial_sill=60_000, range=50)
#: The excursion paper's field.
UNIT_MODEL = ModelSettings("none", "exponential", nugget=0, partial_sill=1, range=75, mean=0)


@cache
def _read(path):
    return gpd.read_file(path)


def meuse(name):
    return _read(EXAMPLE / f"meuse_{name}.gpkg").copy()


def meuse_survey(field="zinc", cell_size=40, **more):
    return Survey(meuse("samples"), field, meuse("area"), cell_size, **more)


def walker_survey(field="V", cell_size=1):
    return Survey(
        _read(DATA / "walker_samples.gpkg"), field, _read(DATA / "walker_area.gpkg"), cell_size
    )


@cache
def walker_field(name="v"):
    """Every cell's centre and value."""
    import rasterio

    with rasterio.open(DATA / f"walker_{name}.tif") as file:
        values = file.read(1).astype(float)
    row, column = np.indices(values.shape).reshape(2, -1)
    return CORNER + np.column_stack([column + 0.5, 299.5 - row]), values.ravel()


def walker_at(points, name="v"):
    column, row = np.floor(points - CORNER).astype(int).T
    return walker_field(name)[1].reshape(300, 260)[299 - row, column]


def cost_curve_area():
    """The part of Walker Lake that the reference cost curve covers."""
    return polygons(box(0, 120, 110, 300))


def reference(name):
    return pd.read_csv(DATA / f"{name}.csv")


def polygons(*shapes, **columns):
    """From metres east and north of the corner."""
    geometry = gpd.GeoSeries(list(shapes), crs=UTM).translate(*CORNER)
    return gpd.GeoDataFrame(columns, geometry=geometry)


def rectangle(width, height=None):
    return polygons(box(0, 0, width, height or width))


def points(places, **columns):
    """From metres east and north of the corner."""
    geometry = gpd.points_from_xy(*(np.reshape(places, (-1, 2)) + CORNER).T)
    return gpd.GeoDataFrame(columns, geometry=geometry, crs=UTM)


def xy(layer):
    return np.column_stack([layer.geometry.x, layer.geometry.y])


def spherical(nugget, partial_sill, reach):
    def covariance(first, second):
        h = np.minimum(cdist(first, second) / reach, 1)
        return partial_sill * (1 - 1.5 * h + 0.5 * h**3) + nugget * (h < 1e-9)

    return covariance


def exponential(nugget, partial_sill, reach):
    def covariance(first, second):
        h = cdist(first, second) / reach
        return partial_sill * np.exp(-3 * h) + nugget * (h < 1e-9)

    return covariance


def gaussian_field(places, covariance, rng):
    factor = np.linalg.cholesky(covariance(places, places) + 1e-9 * np.eye(len(places)))
    return factor @ rng.standard_normal(len(places))


def random_survey(count=30, side=100.0, seed=0, cell_size=None, skewed=False):
    rng = np.random.default_rng(seed)
    places = rng.random((count, 2)) * side
    values = gaussian_field(places, exponential(0.1, 0.9, side / 2), rng)
    samples = points(places, z=np.exp(values) if skewed else values + 10)
    return Survey(samples, "z", rectangle(side), cell_size or side / 20)


def textbook_kriging(covariance, places, values, targets, basis=None, noise=0.0):
    """The mean and covariance at the targets, from the bordered system of universal kriging."""
    basis = basis or (lambda at: np.ones((len(at), 1)))
    terms = basis(places)
    measured = covariance(places, places) + noise * np.eye(len(places))
    system = np.block([[measured, terms], [terms.T, np.zeros((terms.shape[1],) * 2)]])
    sides = np.vstack([covariance(places, targets), basis(targets).T])
    weights = np.linalg.solve(system, sides)
    return values @ weights[: len(places)], covariance(targets, targets) - sides.T @ weights


def meuse_posterior(targets):
    samples = meuse("samples")
    logs = np.log(samples["zinc"].to_numpy(float))
    return textbook_kriging(spherical(0.05, 0.59, 900), xy(samples), logs, targets)


def write_raster(path, values, size=1.0, corner=CORNER, crs=UTM):
    """``corner`` is the south-west one."""
    import rasterio

    rows, columns = values.shape
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1] + rows * size)
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, "float64", np.nan
    ) as file:
        file.write(values.astype(float), 1)
    return path


def raster_at(raster, places):
    west, size, _, north, _, _ = raster.layout.transform
    return raster.values[
        ((north - places[:, 1]) // size).astype(int), ((places[:, 0] - west) // size).astype(int)
    ]


def holding(centres, size, places):
    """Which square cells hold any of the places, if only on their edge."""
    return (cdist(centres, places, "chebyshev") <= size / 2).any(axis=1)


def warned(result, *texts):
    """Whether one of its warnings holds all the texts."""
    return any(all(text in warning for text in texts) for warning in result.warnings)


def doubted(result, output, *words):
    """Whether one of the doubts that an output carries has all these words."""
    return any(all(word in doubt for word in words) for doubt in result.doubts_of(output))
