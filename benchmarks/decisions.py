"""Krige's split into treat, undecided and clean, against sites whose every cell is known."""

import numpy as np
import pandas as pd
from infill import workflows
from infill.workflows import Ground, Limit, Survey

from tests import sites

from .known_sites import MADE_UP
from .measuring import heading, on_every_core, row

SEEDS, COUNTS = 20, (25, 80)
SITES = [*MADE_UP, "Walker Lake V", "Walker Lake U"]


def _truth(name, rng):
    """100 by 100 values, by column and then row, and their threshold."""
    if name in MADE_UP:
        values, threshold = MADE_UP[name](rng)
        return values.reshape(100, 100), threshold
    lake = sites.walker_field(name[-1].lower())[1].reshape(300, 260)[::3, 30:230:2]
    return lake, np.percentile(lake, 80)


def _judged(name, count, seed):
    truth, threshold = _truth(name, np.random.default_rng(seed))
    area = sites.rectangle(100)
    points = workflows.first_phase(Ground(area), count=count, seed=seed).points
    cells = np.minimum(sites.xy(points) - sites.CORNER, 99).astype(int)
    samples = sites.points(cells + 0.5, z=truth[tuple(cells.T)])
    result = workflows.krige(Survey(samples, "z", area, 1), Limit(threshold))
    centres = (result.study.site.grid.centres - sites.CORNER).astype(int)
    exceeds, words = truth[tuple(centres.T)] > threshold, result.split.words
    counts = {word: np.sum(words == word) for word in ("clean", "treat")}
    return {
        "site": name,
        "count": count,
        **counts,
        "exceeds": exceeds.sum(),
        "dirty": np.sum(exceeds & (words == "clean")),
        "wasted": np.sum(~exceeds & (words == "treat")),
    }


def split():
    """A triangular grid and every default, so under 5% of the clean ground should exceed."""
    jobs = [(name, count, seed) for name in SITES for count in COUNTS for seed in range(SEEDS)]
    table = pd.DataFrame(on_every_core(_judged, jobs))
    heading(
        *("site", "samples", "called clean", "of that, exceeds", "surveys where over 5% does"),
        *("exceeding ground called clean", "to treat", "of that, clean"),
    )
    for (name, count), runs in table.groupby(["site", "count"], sort=False):
        total = runs.drop(columns="site").sum()
        shares = (
            total["clean"] / 10_000 / SEEDS,
            total["dirty"] / max(total["clean"], 1),
            total["dirty"] / total["exceeds"],
            total["treat"] / 10_000 / SEEDS,
            total["wasted"] / max(total["treat"], 1),
        )
        cells = [f"{share:.1%}" for share in shares]
        over = f"{np.sum(runs['dirty'] > 0.05 * runs['clean'])} of {SEEDS}"
        row(name, str(count), *cells[:2], over, *cells[2:])


PARTS = (split,)
