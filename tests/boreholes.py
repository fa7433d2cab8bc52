"""Small sites with depth, and a covariance for them that shares no code with the engine."""

from dataclasses import replace

import numpy as np
from infill.workflows import ModelSettings, Survey
from scipy.spatial.distance import cdist

from tests import sites

DEPTHS = (0, 0.5, 1, 2, 4)
MIDDLES = np.array([0.25, 0.75, 1.5, 3])
GIVEN = ModelSettings(
    "none", "exponential", 0.2, 1.0, 40, vertical_range=2.5, hole_share=0.5, depth_trend="none"
)


def covariance(nugget=0.2, partial_sill=1.0, reach=40, vertical=2.5, hole_share=0.5):
    def between(first, second):
        across, down = cdist(first[:, :2], second[:, :2]), cdist(first[:, 2:], second[:, 2:])
        shared = (across < 1e-7) * (hole_share + (1 - hole_share) * (down < 1e-7))
        return (
            partial_sill * np.exp(-3 * np.hypot(across / reach, down / vertical)) + nugget * shared
        )

    return between


def down(xy, depths=MIDDLES):
    """(holes × depths, 3), hole by hole."""
    xy = np.reshape(xy, (-1, 2))
    return np.column_stack([xy.repeat(len(depths), axis=0), np.tile(depths, len(xy))])


def drilled(holes=12, seed=0, between=None, depths=MIDDLES):
    """Places in a square of 60 m, and a Gaussian value at each."""
    rng = np.random.default_rng(seed)
    places = down(rng.random((holes, 2)) * 60, depths)
    return places, sites.gaussian_field(places, between or covariance(), rng)


def layer(places, **columns):
    """Each sample is 0.2 m long."""
    names = [
        f"BH{at + 1}" for at in np.unique(places[:, :2], axis=0, return_inverse=True)[1].ravel()
    ]
    ends = {"top_m": places[:, 2] - 0.1, "bottom_m": places[:, 2] + 0.1}
    return sites.points(places[:, :2], location=names, **{**ends, **columns})


PLACES, VALUES = drilled()
VALUES = VALUES + 10
SAMPLES, AREA = layer(PLACES, z=VALUES), sites.rectangle(60)
SURVEY = Survey(SAMPLES, "z", AREA, 10, depths=DEPTHS)
#: In the order of a raster's bands, rows and columns, and the volume of each.
CELLS = np.array([(x, y, d) for d in MIDDLES for y in range(55, 0, -10) for x in range(5, 60, 10)])
VOLUMES = 100 * np.diff(DEPTHS).repeat(36)


def kriged(targets):
    """The textbook's mean and covariance under the given model."""
    return sites.textbook_kriging(covariance(), PLACES, VALUES, np.asarray(targets, dtype=float))


def steep_survey():
    """Values near 10 in the top metre, and far lower ones below it."""
    return replace(SURVEY, samples=SAMPLES.assign(z=SAMPLES["z"] - 9 * (SAMPLES["top_m"] > 1)))


def places_of(intervals):
    """(n, 3) from a layer with depths: the inverse of ``layer``."""
    middles = (intervals["top_m"] + intervals["bottom_m"]) / 2
    return np.column_stack([sites.xy(intervals) - sites.CORNER, middles])
