"""A lognormal site with a biased instrument."""

import numpy as np
from infill.workflows import ModelSettings, Survey

from tests import sites

GIVEN = ModelSettings("log", "exponential", nugget=0.05, partial_sill=0.95, range=60)
COVARIANCE = sites.exponential(0.05, 0.95, 60)
CELLS = np.indices((10, 10)).reshape(2, -1).T * 10 + 5.0


def made_up(seed=0, analysed=14, read=80):
    """A survey whose samples each have a reading, and the true value in each of the CELLS."""
    rng = np.random.default_rng(seed)
    places = rng.random((analysed + read, 2)) * 100
    true = np.exp(sites.gaussian_field(np.vstack([places, CELLS]), COVARIANCE, rng))
    shown = 70 * true[: len(places)] * np.exp(0.34 * rng.standard_normal(len(places)))
    samples, readings = (
        sites.points(places[:analysed], z=true[:analysed]),
        sites.points(places, xrf=shown),
    )
    survey = Survey(samples, "z", sites.rectangle(100), 10, readings=readings, readings_field="xrf")
    return survey, true[len(places) :]
