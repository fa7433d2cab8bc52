"""Whole campaigns with the automatic model, against grids that are mapped with it too."""

import tempfile
from pathlib import Path

import numpy as np
from infill import workflows
from infill.workflows import Limit

from tests import sites

from .known_sites import MADE_UP
from .measuring import heading, on_every_core, row, with_error

SEEDS, GRIDS = 12, (100, 200)
#: Every second cell of each Walker Lake field, and the percentile that is its threshold.
_WALKER = {"Walker V": ("v", 81), "Walker U": ("u", 75)}


def _truth(name, seed):
    if name in MADE_UP:
        values, threshold = MADE_UP[name](np.random.default_rng(seed))
        return values.reshape(100, 100), threshold
    field, percentile = _WALKER[name]
    values = sites.walker_field(field)[1].reshape(300, 260)[::2, ::2]
    return values, np.percentile(values, percentile)


def misjudged(name, seed, grids=GRIDS):
    """The share misjudged by the campaign, and then by each grid."""
    values, threshold = _truth(name, seed)
    with tempfile.TemporaryDirectory() as folder:
        table = workflows.rehearse(
            None,
            Limit(threshold),
            site_model=sites.write_raster(Path(folder, "site.tif"), values, 2.0),
            strategies=["delineate", *["triangular"] * bool(grids)],
            first_count=40,
            batches=[20, 20, 20],
            fixed_counts=grids,
            repeats=1,
            refit=True,
            effort="normal",
            seed=seed,
        ).table
    return table["misjudged_share"].to_numpy()[3:]


def delineation():
    """Percent misjudged by a triangular grid of 40 and three batches of 20 from delineate."""
    heading(
        "site",
        "100 in phases",
        *(f"grid of {n}" for n in GRIDS),
        *(f"less grid of {n}" for n in GRIDS),
    )
    for name in (*_WALKER, *MADE_UP):
        shares = 100 * np.array(on_every_core(misjudged, [(name, seed) for seed in range(SEEDS)]))
        columns = [*shares.T, *(shares[:, :1] - shares[:, 1:]).T]
        row(name, *(with_error(column, ".2f") for column in columns))


PARTS = (delineation,)
