"""Write the made-up works into resources/example. No part of it is a real site or result.

Run it as ``python -m scripts.works``. The same seed gives the same files.
"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from infill.engine.arrays import Array
from infill.workflows import import_samples
from shapely.geometry import Point, Polygon, box

from .package import ROOT

SEED = 1906
#: The British grid, and a corner far out in the North Sea, so that no real ground is accused.
CRS, CORNER = "EPSG:27700", np.array([600_000.0, 600_000.0])
OUTLINE = Polygon([(0, 0), (170, 0), (170, 70), (135, 110), (0, 110)])
BUILDINGS = {"Retort house": box(70, 66, 104, 84), "Gatehouse": box(6, 6, 20, 16)}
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


def tables(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The surveyor's list of holes, and the laboratory's row for each result."""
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
    rows, values = [], concentrations(places, rng)
    for at, (hole, top, bottom) in enumerate(taken):
        for name, (unit, limit, *_) in ANALYTES.items():
            value = float(f"{values[name][at]:.3g}")
            result = f"{value:g}" if value >= limit else f"<{limit:g}"
            rows.append((names[hole], top, bottom, "2026-03-09", name, result, unit))
    columns = ["Location", "Top (m)", "Base (m)", "Date sampled", "Analyte", "Result", "Unit"]
    return holes, pd.DataFrame(rows, columns=columns).assign(Project="Made-up works")


def write(folder: Path) -> None:
    holes, results = tables()
    holes.to_csv(folder / "works_holes.csv", index=False)
    results.to_csv(folder / "works_lab.csv", index=False)
    imported = import_samples(folder / "works_lab.csv", CRS, locations=folder / "works_holes.csv")
    layers = {"samples": imported.points}
    for name, shapes in {"area": {"Made-up works": OUTLINE}, "buildings": BUILDINGS}.items():
        placed = gpd.GeoSeries(list(shapes.values()), crs=CRS).translate(*CORNER)
        layers[name] = gpd.GeoDataFrame({"name": list(shapes)}, geometry=placed)
    for name, layer in layers.items():
        (path := folder / f"works_{name}.gpkg").unlink(missing_ok=True)
        layer.to_file(path, driver="GPKG")


if __name__ == "__main__":
    write(ROOT / "resources" / "example")
