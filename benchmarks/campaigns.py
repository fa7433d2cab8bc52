"""Whole campaigns with the automatic model, against grids that are mapped with it too."""

import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from infill import workflows
from infill.engine.layout.patterns import Pattern
from infill.workflows import Limit, ModelSettings

from tests import sites

from .known_sites import MADE_UP
from .measuring import heading, on_every_core, row, with_error

SEEDS, GRIDS = 12, (100, 200)
_PHASES = {"first_count": 40, "batches": [20, 20, 20], "effort": "normal"}
#: Every second cell of each Walker Lake field, and the percentile that is its threshold.
_WALKER = {"Walker V": ("v", 81), "Walker U": ("u", 75)}


def _truth(name, seed):
    if name in MADE_UP:
        values, threshold = MADE_UP[name](np.random.default_rng(seed))
        return values.reshape(100, 100), threshold
    field, percentile = _WALKER[name]
    values = sites.walker_field(field)[1].reshape(300, 260)[::2, ::2]
    return values, np.percentile(values, percentile)


def _shares(name, seed, model=None, **job):
    values, threshold = _truth(name, seed)
    with tempfile.TemporaryDirectory() as folder:
        site = sites.write_raster(Path(folder, "site.tif"), values, 2.0)
        table = workflows.rehearse(
            None, Limit(threshold), model, site_model=site, repeats=1, refit=True, seed=seed, **job
        ).table
    return table["misjudged_share"].to_numpy()


def misjudged(name, seed):
    """The share misjudged by the campaign, by each grid, and by the best fit to the first grid."""
    best_fit = ModelSettings(model_draws=0)
    return [
        _shares(name, seed, strategies=["delineate"], **_PHASES)[-1],
        *_shares(name, seed, strategies=["triangular"], fixed_counts=GRIDS),
        *_shares(name, seed, best_fit, strategies=["triangular"], fixed_counts=GRIDS[:1]),
    ]


def delineation():
    """Percent misjudged by a triangular grid of 40 and three batches of 20 from delineate."""
    heading(
        "site",
        "100 in phases",
        *(f"grid of {n}" for n in GRIDS),
        f"grid of {GRIDS[0]}, MODEL_DRAWS=0",
        *(f"less grid of {n}" for n in GRIDS),
    )
    for name in (*_WALKER, *MADE_UP):
        shares = 100 * np.array(on_every_core(misjudged, [(name, seed) for seed in range(SEEDS)]))
        columns = [*shares.T, *(shares[:, :1] - shares[:, 1:-1]).T]
        row(name, *(with_error(column, ".2f") for column in columns))


def _with_pairs(name, seed, pairs):
    module = sys.modules[workflows.rehearse.__module__]
    with patch.object(module, "Pattern", partial(Pattern, close_pairs=pairs)):
        return _shares(name, seed, strategies=["delineate"], **_PHASES)[-1]


def close_pairs():
    """Percent misjudged on Walker Lake, where so many of the first 40 are close pairs."""
    counts = (0, 4, 8)
    heading("site", *(f"{count} pairs" for count in counts))
    for name in _WALKER:
        jobs = ([(name, seed, count) for seed in range(2 * SEEDS)] for count in counts)
        shares = (100 * np.array(on_every_core(_with_pairs, own)) for own in jobs)
        row(name, *(with_error(own, ".2f") for own in shares))


PARTS = (delineation, close_pairs)
