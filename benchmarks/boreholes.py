"""Sites with depth whose truth is known: two real ones, and made-up ones of three kinds."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from infill.workflows import Survey
from scipy.spatial import cKDTree

from tests import sites

from .known_sites import outside

FOOT = 0.3048


@cache
def real_site(name):
    """A table of hole, x, y, top_m, bottom_m and z, and the layers' boundaries."""
    if name == "kennecott":
        return _kennecott()
    table = pd.read_csv(outside("cookfarm.csv")).dropna(subset=[name])
    columns = {
        "hole": pd.factorize(table["location"])[0],
        "x": table["x"] - table["x"].min(),
        "y": table["y"] - table["y"].min(),
        "top_m": table["top_cm"] / 100,
        "bottom_m": table["bottom_cm"] / 100,
        "z": table[name],
    }
    return pd.DataFrame(columns).reset_index(drop=True), (0, 0.3, 0.6, 0.9, 1.2, 1.55)


def _kennecott():
    """Its blast holes are one bench deep. A hole here is the nearest on each bench to one place."""
    table = pd.read_csv(outside("kennecott.csv"))
    xy, bench = table[["x", "y"]].to_numpy() * FOOT, np.rint((515 - table["z"]) / 50).astype(int)
    nodes = np.array(list(np.ndindex(92, 20))) * 15.0 + xy.min(axis=0)
    rows = []
    for level in range(8):
        own = np.flatnonzero(bench == level)
        gap, nearest = cKDTree(xy[own]).query(nodes)
        for hole in np.flatnonzero(gap < 5):
            depths = level * 50 * FOOT, (level + 1) * 50 * FOOT
            rows.append((hole, *nodes[hole], *depths, table["Cu"][own[nearest[hole]]]))
    holes = pd.DataFrame(rows, columns=["hole", "x", "y", "top_m", "bottom_m", "z"])
    holes = holes[holes.groupby("hole")["z"].transform("size") >= 3].reset_index(drop=True)
    return holes, tuple(np.arange(9) * 50 * FOOT)


def layer_of(table):
    return sites.points(
        table[["x", "y"]].to_numpy(), **table.drop(columns=["x", "y"]).to_dict("list")
    )


@dataclass(frozen=True)
class MadeUpSite:
    """120 by 80 by 4 m, on cells of 4 m. It shares no code with the engine's simulation.

    A "lognormal" site is a random field whose mean falls with depth. A "buried" one has fill over
    natural ground and one or two heaps in it, which no member of the model describes. In both, a
    tenth to a third of the cells exceed the threshold. "heaps" is a buried site whose threshold
    lies well above the fill, so that little but the heaps exceeds it.
    """

    kind: str
    seed: int
    depths = (0, 0.5, 1, 2, 3, 4)
    size, cell = np.array([120, 80]), 4

    @property
    def cells(self):
        """In the order of a raster's bands, rows and columns."""
        east, north = (np.arange(self.cell / 2, side, self.cell) for side in self.size)
        depth, north, east = np.meshgrid(self._middles, north[::-1], east, indexing="ij")
        return np.column_stack([east.ravel(), north.ravel(), depth.ravel()])

    @property
    def volumes(self):
        return np.diff(self.depths).repeat(self.size.prod() // self.cell**2) * self.cell**2

    @cached_property
    def threshold(self):
        if self.kind == "heaps":
            return 300.0
        share = np.random.default_rng([self.seed, 1]).uniform(0.67, 0.9)
        return float(f"{np.quantile(self.at(self.cells), share):.3g}")

    @cached_property
    def exceeds(self):
        return self.at(self.cells) > self.threshold

    def at(self, places):
        rng = np.random.default_rng([self.seed, 0])
        lengths = rng.uniform(12, 35), rng.uniform(0.6, 2.5)
        rough, shared = rng.uniform(0.1, 0.4), rng.uniform(0, 0.3)
        logs = rough * _noise(places, self.seed) + shared * _noise(places * [1, 1, 0], self.seed)
        if self.kind == "lognormal":
            slope, sd = rng.uniform(0, 0.6), rng.uniform(0.7, 1.3)
            return 100 * np.exp(logs + sd * _field(places, lengths, rng) - slope * places[:, 2])
        base = rng.uniform(1, 2.5) + 0.4 * _field(places * [1, 1, 0], (40, 1), rng)
        logs += 0.35 * _field(places, lengths, rng) + 1.5 / (
            1 + np.exp((places[:, 2] - base) / 0.3)
        )
        for _ in range(rng.integers(1, 3)):
            centre = [*(rng.uniform(0.15, 0.85, 2) * self.size), rng.uniform(0.3, 2.5)]
            radii = [*rng.uniform(14, 35, 2), rng.uniform(0.7, 1.6)]
            logs += rng.uniform(2, 4) * np.exp(-(((places - centre) / radii) ** 2).sum(axis=1))
        return 20 * np.exp(logs)

    def analysed(self, intervals):
        """A plan's intervals with their results, as the laboratory gives them."""
        middles = (intervals["top_m"] + intervals["bottom_m"]) / 2
        values = self.at(np.column_stack([sites.xy(intervals) - sites.CORNER, middles]))
        limit = self.threshold / 10
        return intervals.assign(result=[f"{v:.4g}" if v > limit else f"<{limit:g}" for v in values])

    def survey(self, first, *later):
        first = first.assign(z=first["result"], result=None)
        area = sites.rectangle(*self.size)
        return Survey(first, "z", area, self.cell, more_samples=later, depths=self.depths)

    @property
    def _middles(self):
        return np.add(self.depths[1:], self.depths[:-1]) / 2


def _field(places, lengths, rng):
    """Matérn, of smoothness 1 and variance 1."""
    frequencies = rng.standard_normal((3, 600)) / np.sqrt(rng.chisquare(2, 600) / 2)
    phases = places / [lengths[0], lengths[0], lengths[1]] @ frequencies
    return np.cos(phases + 2 * np.pi * rng.random(600)).sum(axis=1) / np.sqrt(300)


def _noise(places, seed):
    """Independent from place to place, and the same whenever a place is asked for."""
    keys = np.rint(places * 1000).astype(np.int64) + 10**6
    return np.array([np.random.default_rng([seed, *key]).normal() for key in keys.tolist()])
