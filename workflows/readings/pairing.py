"""Which readings stand beside which samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Array
from ...engine.domain.locations import Locations
from ...engine.model.calibration import FEWEST_PAIRS
from ...engine.model.histogram import mean_spacing
from ...engine.model.samples import REPLICATE_DISTANCE, Samples
from ...engine.model.transforms import Identity
from ..site.site import Site

#: By default a pair lies within this share of the samples' spacing, and so many metres.
_BESIDE, _FURTHEST = 0.1, 2.0


def pair_distance(site: Site) -> float:
    if site.pair_distance is not None:
        return max(site.pair_distance, REPLICATE_DISTANCE)
    holes = np.unique(site.measured_points, axis=0)
    spacing = mean_spacing(holes) if len(holes) else np.inf
    return float(np.clip(_BESIDE * spacing, REPLICATE_DISTANCE, _FURTHEST))


def readings_by_place(site: Site) -> tuple[Samples, Array]:
    """With their intervals. Repeats are averaged, and count as one: their soil is the same."""
    read = site.readings[site.readings.measured]
    values, nondetect, intervals = read.values, read.nondetect, read.intervals
    if values.min() == 0 and values.max() > 0:  # Instruments show 0 for what they cannot detect.
        nondetect = nondetect | (values == 0)
        values = np.where(values == 0, values[values > 0].min(), values)
    points = Locations(read.xy)
    if site.depths:  # A reading in a sample's hole shares its place.
        xy, ends = (
            np.vstack([site.samples.points.xy, read.xy]),
            np.vstack([site.intervals, intervals]),
        )
        points = site.domain.layers.samples_at(xy, ends)[len(site.samples) :]
    every = Samples(points, values, nondetect)
    data, censored = every.observed(Identity())
    raw = Samples(data.points, data.values, censored)
    return raw, intervals[every.firsts]


def partners_of(site: Site, points: Locations, intervals: Array) -> Array:
    """Each sample takes its nearest reading. With depth, one's middle must lie in the other."""
    lab, partners = site.samples, np.full(len(points), -1)
    firsts = lab.firsts
    near = cKDTree(points.xy).query_ball_point(lab.points.xy[firsts], pair_distance(site))
    offers = []
    for place, (first, rows) in enumerate(zip(firsts, near)):
        for row in rows:
            gap = np.linalg.norm(points[[row]].coordinates - lab.points[[first]].coordinates)
            ends = np.array([intervals[row], site.intervals[first]])
            if (
                not site.depths
                or np.ptp(ends.mean(axis=1)) <= np.ptp(ends, axis=1).max() / 2 + 0.01
            ):
                across = np.hypot(*(points.xy[row] - lab.points.xy[first]))
                offers.append((gap, place, row, across <= REPLICATE_DISTANCE))
    # Where most pairs share their very place, the rest are only neighbours by chance.
    exact = [offer for offer in offers if offer[3]]
    most = len({offer[1] for offer in exact}) >= max(
        len({offer[1] for offer in offers}) / 2, FEWEST_PAIRS
    )
    taken = set()
    for _, place, row, _ in sorted(exact if most and site.pair_distance is None else offers):
        if partners[row] < 0 and place not in taken:
            partners[row] = place
            taken.add(place)
    return partners
