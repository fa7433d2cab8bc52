"""Which readings stand beside which samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Array
from ...engine.domain.locations import Locations
from ...engine.domain.spacing import mean_spacing
from ...engine.model.calibration import FEWEST_PAIRS
from ...engine.model.samples import REPLICATE_DISTANCE, Samples
from ...engine.model.transforms import Identity
from ..site.site import Site

#: By default a pair lies within this share of the samples' spacing, and so many metres.
_BESIDE, _FURTHEST = 0.1, 2.0


def pair_distance(site: Site) -> float:
    if site.pair_distance is not None:
        return max(site.pair_distance, REPLICATE_DISTANCE)
    holes = np.unique(site.measured.xy, axis=0)
    spacing = mean_spacing(holes) if len(holes) else np.inf
    return float(np.clip(_BESIDE * spacing, REPLICATE_DISTANCE, _FURTHEST))


def readings_by_place(site: Site) -> tuple[Samples, Array]:
    """Return the readings and their intervals. Repeats are averaged, as their soil is the same."""
    read = site.readings[site.readings.measured]
    values, nondetect, intervals = read.values, read.nondetect, read.intervals
    if values.min() == 0 and values.max() > 0:  # Instruments show 0 for what they cannot detect.
        nondetect = nondetect | (values == 0)
        values = np.where(values == 0, values[values > 0].min(), values)
    # A reading in a sample's hole shares its place.
    xy = np.vstack([site.samples.points.xy, read.xy])
    points = site.domain.layers.samples_at(xy, np.vstack([site.measured.intervals, intervals]))
    every = Samples(points[len(site.samples) :], values, nondetect)
    data, censored = every.observed(Identity())
    raw = Samples(data.points, data.values, censored)
    return raw, intervals[every.firsts]


def partners_of(site: Site, points: Locations, intervals: Array) -> Array:
    """Return each reading's sample place, or -1. Each takes the nearest reading at its level."""
    firsts, partners = site.samples.firsts, np.full(len(points), -1)
    near = cKDTree(points.xy).query_ball_point(site.samples.points.xy[firsts], pair_distance(site))
    pairs = np.array([(at, row) for at, own in enumerate(near) for row in own], int).reshape(-1, 2)
    ends = site.measured.intervals[firsts[pairs[:, 0]]], intervals[pairs[:, 1]]
    places, rows = pairs[site.domain.layers.are_level(*ends)].T
    offsets = points.coordinates[rows] - site.samples.points.coordinates[firsts[places]]
    order = np.lexsort((rows, places, np.linalg.norm(offsets, axis=1)))
    # Where most pairs share their very place, the rest are only neighbours by chance.
    exact = np.hypot(*offsets[:, :2].T) <= REPLICATE_DISTANCE
    most = len(set(places[exact])) >= max(len(set(places)) / 2, FEWEST_PAIRS)
    taken = set()
    for at in order[exact[order]] if most and site.pair_distance is None else order:
        if partners[rows[at]] < 0 and places[at] not in taken:
            partners[rows[at]] = places[at]
            taken.add(places[at])
    return partners
