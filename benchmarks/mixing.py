"""Made-up lognormal sites, with an instrument that reads 30% low with an error of 35%."""

from dataclasses import dataclass

import numpy as np
from infill import workflows
from infill.workflows import Limit, Survey

from tests import sites

from .known_sites import MADE_UP

AREA, CELL = sites.rectangle(100), 2
ERROR = np.sqrt(np.log1p(0.35**2))
#: By name, what an instrument shows for true values, given its standard normal errors.
INSTRUMENTS = {
    "biased": lambda values, errors: 0.7 * values * np.exp(ERROR * errors),
    "bent": lambda values, errors: 40 * values**0.8 * np.exp(ERROR * errors),
    "offset": lambda values, errors: np.median(values) + 0.7 * values * np.exp(ERROR * errors),
    "rough": lambda values, errors: 0.7 * values * np.exp(1.2 * errors),
    "useless": lambda values, errors: np.exp(errors),
}


@dataclass(frozen=True)
class MadeUp:
    """``shown`` is what the instrument would show in each square metre."""

    values: np.ndarray
    shown: np.ndarray
    threshold: float

    @classmethod
    def of(cls, kind, seed, instrument="biased"):
        rng = np.random.default_rng([seed, 16])
        values, threshold = MADE_UP[kind](rng)
        shown = INSTRUMENTS[instrument](values, rng.standard_normal(len(values)))
        return cls(values.reshape(100, 100), shown.reshape(100, 100), float(threshold))

    def at(self, layer):
        """The laboratory's results and the readings at a layer's points."""
        column, row = np.clip(sites.xy(layer) - sites.CORNER, 0, 99).astype(int).T
        return self.values[row, column], self.shown[row, column]

    def judged(self, survey):
        """The share of the ground that krige misjudges, and that its 90% intervals cover."""
        kriged = workflows.krige(survey, Limit(self.threshold))
        # Squares beside the cells' centres, which no plan can have sampled.
        truth = self.values[::CELL, ::CELL][::-1]
        wrong = (kriged.probability.values > 0.5) != (truth > self.threshold)
        covered = (kriged.lower.values <= truth) & (truth <= kriged.upper.values)
        return wrong.mean(), covered.mean()


def laid(count, seed):
    return workflows.first_phase(workflows.Ground(AREA), "triangular", count, seed=seed).points[
        ["geometry"]
    ]


def survey_of(site, analysed, read=None, **more):
    samples = analysed.assign(z=site.at(analysed)[0])
    readings = None if read is None else read.assign(z=site.at(read)[1])
    return Survey(samples, "z", AREA, CELL, readings=readings, **more)
