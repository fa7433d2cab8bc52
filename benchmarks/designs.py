"""Probability designs, drawn again and again on Walker Lake V."""

import numpy as np
from infill import workflows
from infill.workflows import Ground, Survey

from tests import sites

from .measuring import heading, row, with_error

DRAWS = 600


def _tally(places):
    return np.histogram2d(*(places - sites.CORNER).T, 10, [[0, 260], [0, 300]])[0].ravel()


def estimates():
    """600 draws of about 60 points. Unevenness is the mean squared z-score of the counts in 100
    equal blocks: about 1 if inclusion is uniform."""
    truth, area = sites.walker_field()[1].mean(), sites.rectangle(260, 300)
    heading(
        "pattern",
        "bias",
        "error of the mean",
        "90% interval covers",
        "95% UCL covers",
        "unevenness",
    )
    designs = {
        name: (name, {"count": 60}) for name in ("random", "stratified", "balanced", "twostage")
    }
    for name, spacing in (("square", 36), ("triangular", 39), ("hexagonal", 32)):
        designs[f"{name}, by SPACING"] = name, {"spacing": spacing}
        designs[f"{name}, by COUNT"] = name, {"count": 60}
    for label, (pattern, size) in designs.items():
        found, places = [], []
        for seed in range(DRAWS):
            layer = workflows.first_phase(Ground(area), pattern, seed=seed, **size).points
            places.append(sites.xy(layer))
            result = workflows.estimate_mean(
                Survey(layer.assign(V=sites.walker_at(places[-1])), "V", area), ucl_method="t"
            )
            found.append((result.mean, result.estimate.quantile(0.05), result.ucl))
        mean, low, high = np.array(found).T
        excess = np.array([_tally(drawn) - len(drawn) / 100 for drawn in places])
        scores = excess.mean(axis=0) / excess.std(axis=0) * DRAWS**0.5
        covers = [
            f"{np.mean(held):.1%}" for held in ((low <= truth) & (truth <= high), truth <= high)
        ]
        row(
            label,
            with_error(mean / truth - 1, ".2%"),
            f"{mean.std() / truth:.1%}",
            *covers,
            f"{np.mean(scores**2):.2f}",
        )


PARTS = (estimates,)
