"""Write the made-up works into resources/example. No part of it is a real site or result.

Run it as ``python -m scripts.works``. The same seed gives the same files.
"""

from __future__ import annotations

from copy import deepcopy
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from infill.engine.arrays import Array
from infill.workflows import import_samples
from scipy.spatial.distance import cdist
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from .package import ROOT

SEED = 1906
#: The British grid, and a corner far out in the North Sea, so that no real ground is accused.
CRS, CORNER = "EPSG:27700", np.array([600_000.0, 600_000.0])
OUTLINE = Polygon([(0, 0), (170, 0), (170, 70), (135, 110), (0, 110)])
BUILDINGS = {"Retort house": box(70, 66, 104, 84), "Gatehouse": box(6, 6, 20, 16)}
#: As an old map shows them, which is roughly.
HISTORY = {"Slag heap": Point(46, 50).buffer(27, 6), "Tar well": box(102, 18, 136, 52)}
#: Examples, and no regulator's.
LIMITS = (
    ("Lead", 750, "mg/kg"),
    ("Arsenic", 640, "mg/kg"),
    ("Cadmium", 190, "mg/kg"),
    ("Benzo(a)pyrene", 35, "mg/kg"),
    ("Benzene", 0.1, "mg/kg"),
)
#: The XRF's reading over the truth, its relative error, and its detection limit.
XRF = (0.75, 0.3, 30.0)
INTERVALS = ((0.0, 0.5), (0.5, 1.0), (1.0, 2.0), (2.0, 3.0), (3.0, 4.0))
#: For each analyte: its unit, its reporting limit, its usual level in natural ground and in fill,
#: and how many times higher it is at the heart of the slag heap and of the tar well.
ANALYTES = {
    "Lead": ("mg/kg", 15.0, 22.0, 150.0, 22.0, 1.5),
    "Arsenic": ("mg/kg", 5.0, 9.0, 20.0, 7.0, 1.0),
    "Cadmium": ("mg/kg", 0.5, 0.15, 0.6, 6.0, 1.0),
    "Benzo(a)pyrene": ("mg/kg", 0.1, 0.04, 1.2, 2.0, 300.0),
    "Benzene": ("ug/kg", 5.0, 1.0, 2.0, 1.0, 2500.0),
}


def roughness(places: Array, lengths: tuple[float, float], rng: np.random.Generator) -> Array:
    """A smooth random field with a variance of one, and these lengths across and down."""
    frequencies = rng.standard_normal((3, 200)) / np.array(
        [[lengths[0]], [lengths[0]], [lengths[1]]]
    )
    return np.cos(places @ frequencies + 2 * np.pi * rng.random(200)).sum(axis=1) / 10


def concentrations(places: Array, rng: np.random.Generator) -> dict[str, Array]:
    """Fill over natural ground, a buried slag heap, and a tar well that leaks downward."""

    def blob(centre: tuple[float, ...], radii: tuple[float, ...]) -> Array:
        return np.exp(-(((places - centre) / radii) ** 2).sum(axis=1))

    base = 1.5 + 0.5 * roughness(places * [1, 1, 0], (45, 1), rng)
    fill = 1 / (1 + np.exp((places[:, 2] - base) / 0.35))
    slag, tar = blob((48, 48, 1.0), (38, 30, 1.3)), blob((118, 34, 2.2), (30, 26, 1.8))
    shared, found = roughness(places, (14, 0.7), rng), {}
    for name, (_, _, natural, made, by_slag, by_tar) in ANALYTES.items():
        level = np.log(natural) + fill * np.log(made / natural)
        level += slag * np.log(by_slag) + tar * np.log(by_tar)
        own = roughness(places, (9, 0.5), rng) + 0.8 * rng.standard_normal(len(places))
        found[name] = np.exp(level + 0.35 * shared + 0.25 * own)
    return found


def xrf_readings(places: Array, taken: Array, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Lead in the samples of every third hole, and in probes to 2 m between the holes.

    ``rng`` is as it stands before the samples' ``concentrations``, so both see the same lead.
    """
    nodes = np.array([(8 + 14 * i + 7 * (j % 2), 7 + 16 * j) for j in range(7) for i in range(12)])
    clear = OUTLINE.buffer(-1).difference(unary_union(list(BUILDINGS.values())).buffer(2))
    nodes = nodes[cdist(nodes, places[:, :2]).min(axis=1) > 5]
    probes = np.array(
        [(*n, *ends) for n in nodes if clear.contains(Point(n)) for ends in INTERVALS[:3]]
    )
    rows = np.vstack([np.column_stack([places[:, :2], taken[:, 1:]]), probes])
    lead = concentrations(np.column_stack([rows[:, :2], rows[:, 2:].mean(axis=1)]), rng)["Lead"]
    bias, error, limit = XRF
    shown = bias * lead * np.exp(error * rng.standard_normal(len(lead)))
    columns = {
        "top_m": rows[:, 2],
        "bottom_m": rows[:, 3],
        "Pb": [f"{value:.0f}" if value >= limit else f"<{limit:g}" for value in shown],
    }
    layer = gpd.GeoDataFrame(
        columns, geometry=gpd.points_from_xy(*(rows[:, :2] + CORNER).T), crs=CRS
    )
    return layer[np.append(taken[:, 0] % 3 == 0, np.ones(len(probes), dtype=bool))]


def tables(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame, gpd.GeoDataFrame]:
    """The surveyor's list of holes, the laboratory's row for each result, and the readings."""
    rng = np.random.default_rng(seed)
    nodes = np.array([(12 + 24 * i + 6 * (j % 2), 11 + 22 * j) for j in range(5) for i in range(7)])
    xy = np.array(
        [
            place
            for place in np.round(nodes + rng.uniform(-7, 7, nodes.shape), 1)
            if OUTLINE.contains(Point(place))
            and all(shape.distance(Point(place)) > 2 for shape in BUILDINGS.values())
        ]
    )
    names = [f"BH{number:02d}" for number in range(1, len(xy) + 1)]
    holes = pd.DataFrame({"Location": names, "Easting": xy[:, 0], "Northing": xy[:, 1]})
    holes[["Easting", "Northing"]] += CORNER
    # Some holes meet an obstruction, and stop short.
    reaches = rng.choice([2, 3, 4, 5], len(xy), p=[0.1, 0.15, 0.35, 0.4])
    taken = [(hole, *ends) for hole, reach in enumerate(reaches) for ends in INTERVALS[:reach]]
    places = np.array([(*xy[hole], (top + bottom) / 2) for hole, top, bottom in taken])
    readings = xrf_readings(places, np.array(taken), deepcopy(rng))
    rows, values = [], concentrations(places, rng)
    for at, (hole, top, bottom) in enumerate(taken):
        for name, (unit, limit, *_) in ANALYTES.items():
            value = float(f"{values[name][at]:.3g}")
            result = f"{value:g}" if value >= limit else f"<{limit:g}"
            rows.append((names[hole], top, bottom, "2026-03-09", name, result, unit))
    columns = ["Location", "Top (m)", "Base (m)", "Date sampled", "Analyte", "Result", "Unit"]
    return holes, pd.DataFrame(rows, columns=columns).assign(Project="Made-up works"), readings


def write(folder: Path) -> None:
    holes, results, readings = tables()
    limits = pd.DataFrame(LIMITS, columns=["analyte", "threshold", "unit"], dtype=object)
    limits.to_csv(folder / "works_limits.csv", index=False)
    holes.to_csv(folder / "works_holes.csv", index=False)
    results.to_csv(folder / "works_lab.csv", index=False)
    imported = import_samples(folder / "works_lab.csv", CRS, locations=folder / "works_holes.csv")
    layers = {"samples": imported.points, "readings": readings}
    drawn = {"area": {"Made-up works": OUTLINE}, "buildings": BUILDINGS, "history": HISTORY}
    for name, shapes in drawn.items():
        placed = gpd.GeoSeries(list(shapes.values()), crs=CRS).translate(*CORNER)
        layers[name] = gpd.GeoDataFrame({"name": list(shapes)}, geometry=placed)
    for name, layer in layers.items():
        (path := folder / f"works_{name}.gpkg").unlink(missing_ok=True)
        layer.to_file(path, driver="GPKG")


if __name__ == "__main__":
    write(ROOT / "resources" / "example")
