"""Real sites with enough results to hold some back, and made-up ones whose every cell is known."""

import os
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from infill.engine.model.covariance import Covariance
from infill.engine.model.embedding import Embedding
from scipy.spatial.distance import cdist

from tests import sites

from .measuring import gstat, has_gstat

#: The folder of the data sets that may not be passed on. docs/validation.md names their sources.
OUTSIDE = os.environ.get("OUTSIDE", "")


def outside(name):
    """The path of one of those files, or None where it is not at hand."""
    path = Path(OUTSIDE, name)
    return path if OUTSIDE and path.exists() else None


@dataclass(frozen=True)
class RealSite:
    """A hot site has a source and a long upper tail."""

    name: str
    hot: bool
    xy: np.ndarray
    values: np.ndarray


def _from_table(label, table, fields, hot):
    for field in fields.split():
        rows = table.dropna(subset=["x", "y", field]).drop_duplicates(["x", "y"])
        rows = rows.sample(min(len(rows), 1500), random_state=0)
        xy = rows[["x", "y"]].to_numpy(float)
        yield RealSite(f"{label} {field}", hot, xy - xy.min(axis=0), rows[field].to_numpy(float))


def gstat_tables():
    with tempfile.TemporaryDirectory() as folder:
        gstat("sites", folder)
        return {file.stem: pd.read_csv(file) for file in Path(folder).iterdir()}


def _tables():
    """Each table's name, its hot fields and its mild ones."""
    walker = pd.DataFrame(sites.walker_field()[0], columns=["x", "y"])
    walker = walker.assign(V=sites.walker_field("v")[1], U=sites.walker_field("u")[1])
    yield "Walker", walker, "U", "V"
    meuse = sites.meuse("samples")
    yield "Meuse", meuse.assign(x=meuse.geometry.x, y=meuse.geometry.y), "", "zinc"
    if has_gstat():
        tables = gstat_tables()
        yield "SIC2004", tables["sic2004"], "joker", "dayx"
        yield "Jura", tables["jura"], "Cu Pb", "Cd Ni"
        yield "SIC97", tables["sic97"], "", "rainfall"
        yield "Robena", tables["coalash"], "", "coalash"
    if OUTSIDE:
        read = lambda name: pd.read_csv(Path(OUTSIDE, f"{name}.csv"))  # noqa: E731
        yield "murray", read("murray"), "As Pb", ""
        yield "kola_moss", read("kola_moss"), "Ni Cu As", "Hg"
        yield "cotton", read("cotton"), "", "ECe"
        yield "camg", read("camg"), "", "Ca Mg"
        yield (
            "ashfield",
            read("ashfield").query("DepthType == 'Surface'"),
            "As Cu Pb Zn",
            "Cr Al",
        )
        yield "kennecott", read("kennecott").query("360 <= z < 375"), "", "Cu"


@cache
def real_sites():
    found = []
    for label, table, hot, mild in _tables():
        found += _from_table(label, table, hot, True)
        found += _from_table(label, table, mild, False)
    return found


def _gaussian(covariance, rng):
    structured = Embedding.of(covariance, (100, 100), 1.0).pair(rng)[0]
    return structured + rng.normal(0, covariance.nugget**0.5, len(structured))


def _sources(rng, power):
    """Four plumes, 10 to 60 times a background of 40."""
    cells = np.indices((100, 100)).reshape(2, -1).T + 0.5
    distances = cdist(cells, rng.uniform(10, 90, (4, 2))) / rng.uniform(4, 8, 4)
    plumes = np.exp(-(distances**power)) @ rng.uniform(10, 60, 4)
    texture = _gaussian(Covariance("exponential", 0.4, 0.6, 30), rng)
    return 40 * (1 + plumes) * np.exp(0.3 * texture), 200


def _lognormal(rng, covariance, percentile):
    values = np.exp(1.2 * _gaussian(covariance, rng))
    return values, np.percentile(values, percentile)


#: By name, a function from a random generator to 100 by 100 values and their threshold.
MADE_UP = {
    "sharp sources": lambda rng: _sources(rng, 2),
    "sources with long skirts": lambda rng: _sources(rng, 1),
    "lognormal, spherical": lambda rng: _lognormal(
        rng, Covariance("spherical", 0.05, 0.95, 40), 80
    ),
    "lognormal, Matérn": lambda rng: _lognormal(rng, Covariance("matern", 0.02, 0.98, 40, 1.5), 85),
    "pure noise": lambda rng: _lognormal(rng, Covariance("spherical", 1, 0, 1), 80),
}
SQUARES = [*MADE_UP, "Walker Lake V", "Walker Lake U"]


def square_site(name, rng):
    """100 by 100 values, by column and then row, and their threshold."""
    if name in MADE_UP:
        values, threshold = MADE_UP[name](rng)
        return values.reshape(100, 100), threshold
    lake = sites.walker_field(name[-1].lower())[1].reshape(300, 260)[::3, 30:230:2]
    return lake, np.percentile(lake, 80)
