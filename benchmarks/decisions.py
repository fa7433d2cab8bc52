"""Krige's split into treat, undecided and clean, against sites whose every cell is known."""

import numpy as np
import pandas as pd
from infill import workflows
from infill.workflows import Ground, Limit, Survey

from tests import sites

from .known_sites import SQUARES, square_site
from .measuring import heading, on_every_core, row

SEEDS, COUNTS = 20, (25, 80)


def _judged(name, count, seed):
    truth, threshold = square_site(name, np.random.default_rng(seed))
    area = sites.rectangle(100)
    points = workflows.first_phase(Ground(area), count=count, seed=seed).points
    cells = np.minimum(sites.xy(points) - sites.CORNER, 99).astype(int)
    samples = sites.points(cells + 0.5, z=truth[tuple(cells.T)])
    result = workflows.krige(Survey(samples, "z", area, 1), Limit(threshold))
    centres = (result.study.site.domain.grid.centres - sites.CORNER).astype(int)
    exceeds, words = truth[tuple(centres.T)] > threshold, result.split.words
    counts = {word: np.sum(words == word) for word in ("clean", "treat")}
    return {
        "site": name,
        "count": count,
        **counts,
        "unlikely": np.sum(result.split.chances < 0.05),
        "cleared": counts["clean"] > 0,
        "exceeds": exceeds.sum(),
        "dirty": np.sum(exceeds & (words == "clean")),
        "wasted": np.sum(~exceeds & (words == "treat")),
    }


def split():
    """A triangular grid and every default, so under 5% of the clean ground should exceed."""
    jobs = [(name, count, seed) for name in SQUARES for count in COUNTS for seed in range(SEEDS)]
    table = pd.DataFrame(on_every_core(_judged, jobs))
    heading(
        *("site", "samples", "called clean", "of that, exceeds"),
        *("surveys that call any ground clean", "exceeding ground called clean"),
        "ground with a chance under 5%",
    )
    for (name, count), runs in table.groupby(["site", "count"], sort=False):
        total = runs.drop(columns="site").sum()
        row(
            *(name, str(count), _share(total["clean"], 10_000 * SEEDS)),
            *(_share(total["dirty"], total["clean"]), f"{total['cleared']} of {SEEDS}"),
            _share(total["dirty"], total["exceeds"]),
            _share(total["unlikely"], 10_000 * SEEDS),
        )
    print(
        f"\nOf all the ground to treat, {_share(table['wasted'].sum(), table['treat'].sum())} is "
        "clean."
    )


def _share(part, whole):
    return f"{part / whole:.1%}" if whole else "–"


PARTS = (split,)
