"""From an instrument's readings to samples with an error: pairing, and whether to trust them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.locations import Locations, rows_of
from ...engine.model.calibration import ENOUGH_PAIRS, FEWEST_PAIRS, Calibration, Pairs
from ...engine.model.histogram import mean_spacing
from ...engine.model.ratios import NEAR
from ...engine.model.samples import REPLICATE_DISTANCE, Samples
from ...engine.model.transforms import Identity
from .site import Site, in_holes

#: By default a pair lies within this share of the samples' spacing, and so many metres.
_BESIDE, _FURTHEST = 0.1, 2.0
#: A sample is beyond the instrument's sight if unseen analytes make it so many times worse,
_UNSEEN = 2.5
#: and so is a reading with such a sample in any of so many nearest holes.
_AROUND = 3


@dataclass(frozen=True)
class Readings:
    """An instrument's readings, one for each place, and what the model may take from them.

    Attributes:
        raw: On the instrument's own scale.
        partners: For each, the number of the samples' place that it stands beside, or -1.
        calibration: None where no line can be fitted to the ``pairs``.
        samples: Those that inform the model, in the data's units. None if they are not used.
        seen: With several analytes, the numbers of those that the readings follow.
    """

    raw: Samples
    partners: Array
    pairs: Pairs
    calibration: Calibration | None = None
    samples: Samples | None = None
    seen: tuple[int, ...] = ()

    @classmethod
    def of(cls, site: Site) -> Readings | None:
        if not any(layer.measured.any() for layer in site.readings):
            return None
        raw, intervals = _by_place(site)
        partners = _partners(site, raw.points, intervals)
        seen, blind = _sight(site, raw, partners)
        lab = site.samples
        exact = _at_places(lab, ~(lab.censored | lab.is_lower_bound | blind)) == 1
        rows = np.flatnonzero(np.append(exact, False)[partners])
        if (pairs := _pairs(lab, raw, partners, rows)).results.min(initial=1) == 0:
            pairs = _pairs(lab, raw, partners, rows[pairs.results > 0])  # Zeros are non-detects.
        calibration = Calibration.fitted(pairs, float(raw.values.min()))
        readings = cls(raw, partners, pairs, calibration, seen=seen)
        if calibration is None or not calibration.is_useful(lab.values):
            site.log.warn(readings._why_unused(site))
            return readings
        return replace(readings, samples=readings._calibrated(site, calibration, blind))

    @property
    def useless(self) -> bool:
        """Whether enough pairs have shown that the instrument tells next to nothing."""
        return self.samples is None and len(self.pairs) >= ENOUGH_PAIRS

    def _calibrated(self, site: Site, calibration: Calibration, blind: Array) -> Samples:
        lab, own = site.samples, rows_of(self.raw, self.partners < 0)
        floor = -np.inf
        if lab.values.min() >= 0:
            # Far under every result a logarithm tells more of the instrument than of the ground.
            floor = lab.values[lab.values > 0].min() / (
                2 if calibration.result_shift is None else 20
            )
        samples = calibration.samples(own.points, own.values, own.censored, floor)
        unsure = out_of_sight(site, blind, own.points.xy) & (
            samples.censored | (samples.values <= 1)
        )
        if unsure.any():
            site.log.warn(
                f"{unsure.sum():,} readings are left aside. The samples round them are ruled by an "
                "analyte that the instrument does not follow, so a low reading clears nothing."
            )
        samples = rows_of(samples, ~unsure)
        site.log.note(
            f"{len(self.pairs):,} pairs calibrate {len(samples):,} readings, each with an error of "
            f"{self.error_in_words(site)}."
        )
        highest = samples.values[~samples.censored].max(initial=-np.inf)
        if highest > 3 * self.pairs.results.max() > 0:
            site.log.warn(
                f"The readings reach {site.amount(highest)}, and the pairs only "
                f"{site.amount(self.pairs.results.max())}. Send the highest to the laboratory: up "
                "there the calibration is only carried on."
            )
        return replace(samples, points=site.located(samples.points, "readings"))

    def error_in_words(self, site: Site) -> str:
        if self.calibration is None or self.calibration.result_shift is None:
            return site.amount(self.calibration.error) if self.calibration else "unknown size"
        return f"{self.calibration.error_sd(np.ones(1))[0]:.0%}"

    def _why_unused(self, site: Site) -> str:
        count, paired = len(self.pairs), np.count_nonzero(self.partners >= 0)
        unused = "The readings are not used, so the maps are those of the laboratory alone"
        if count < FEWEST_PAIRS:
            void = f" ({paired - count:,} more are beside no plain detect)" * (paired > count)
            return (
                f"{unused}. It takes {FEWEST_PAIRS} pairs to calibrate them, and only {count:,} "
                f"lie within {pair_distance(site):.2g} m of a sample{void}. Have low, middling and "
                "high ones analysed, or raise PAIR_DISTANCE."
            )
        remedy = "Check the READINGS_FIELD" + ", or take more pairs" * (count < ENOUGH_PAIRS)
        if self.calibration is None:
            return f"{unused}. Too few of the {count:,} pairs are detects that differ. {remedy}."
        return f"{unused}. In {count:,} pairs they follow its results too poorly. {remedy}."


def pair_distance(site: Site) -> float:
    if site.survey.pair_distance is not None:
        return max(site.survey.pair_distance, REPLICATE_DISTANCE)
    holes = np.unique(site.measured_points, axis=0)
    spacing = mean_spacing(holes) if len(holes) else np.inf
    return float(np.clip(_BESIDE * spacing, REPLICATE_DISTANCE, _FURTHEST))


def out_of_sight(site: Site, blind: Array, xy: Array) -> Array:
    """Which places have a hole with a ``blind`` sample among their nearest."""
    if not blind.any() or len(xy) == 0:
        return np.zeros(len(xy), dtype=bool)
    lab = site.samples
    holes = lab.points.xy[np.unique(lab.holes, return_index=True)[1]]
    nearest = cKDTree(holes).query(xy, [*range(1, min(_AROUND, len(holes)) + 1)])[1]
    return (np.bincount(lab.holes, blind) > 0)[nearest].any(axis=1)


def blind_samples(site: Site, seen: tuple[int, ...]) -> Array:
    """Those that an analyte beyond the instrument's sight brings near its limit, or over it."""
    lab = site.samples
    if not seen:
        return np.zeros(len(lab), dtype=bool)
    own = np.fmax.reduce(site.ratios.values[:, list(seen)], axis=1)
    return ~lab.censored & (lab.values > NEAR) & (lab.values > _UNSEEN * own)


def _at_places(samples: Samples, values: Array) -> Array:
    return samples.by_place(values) if len(samples) else np.zeros(0)


def _pairs(lab: Samples, raw: Samples, partners: Array, rows: Array) -> Pairs:
    return Pairs(_at_places(lab, lab.values)[partners[rows]], raw.values[rows], raw.censored[rows])


def _by_place(site: Site) -> tuple[Samples, Array]:
    """With their intervals. Repeats are averaged, and count as one: their soil is the same."""
    xy, values, nondetect, intervals = (
        np.concatenate([getattr(layer, name)[layer.measured] for layer in site.readings])
        for name in ("points", "values", "nondetect", "intervals")
    )
    if values.min() == 0 and values.max() > 0:  # Instruments show 0 for what they cannot detect.
        nondetect = nondetect | (values == 0)
        values = np.where(values == 0, values[values > 0].min(), values)
    points = Locations(xy)
    if site.depths:  # A reading in a sample's hole shares its place.
        old = site.samples.points
        points = in_holes(np.vstack([old.xy, xy]), np.append(old.depth, intervals.mean(axis=1)))
        points = points[len(old) :]
    every = Samples(points, values, nondetect)
    data, censored = every.observed(Identity())
    raw = Samples(data.points, data.values, censored)
    return raw, intervals[np.unique(every.places, return_index=True)[1]]


def _partners(site: Site, points: Locations, intervals: Array) -> Array:
    """Each sample takes its nearest reading. With depth, one's middle must lie in the other."""
    lab, partners = site.samples, np.full(len(points), -1)
    firsts = np.unique(lab.places, return_index=True)[1]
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
                offers.append((gap, place, row))
    taken = set()
    for _, place, row in sorted(offers):
        if partners[row] < 0 and place not in taken:
            partners[row] = place
            taken.add(place)
    return partners


def _sight(site: Site, raw: Samples, partners: Array) -> tuple[tuple[int, ...], Array]:
    """The analytes whose worst ratio the readings follow best, added one by one; and the blind."""
    lab, rows = site.samples, np.flatnonzero(partners >= 0)
    several = site.derived is not None and len(site.derived.analytes) > 1 and site.sign > 0
    if not several or len(rows) < FEWEST_PAIRS:
        return (), np.zeros(len(lab), dtype=bool)
    ratios = site.ratios.values[np.unique(lab.places, return_index=True)[1][partners[rows]]]
    seen: list[int] = []
    best = 0.0
    while rest := [at for at in range(ratios.shape[1]) if at not in seen]:
        worst = {at: np.fmax.reduce(ratios[:, [*seen, at]], axis=1) for at in rest}
        table = pd.DataFrame({**worst, -1: raw.values[rows]}).rank()
        fits = table.drop(columns=-1).corrwith(table[-1]).abs().fillna(0)
        if seen and fits.max() < best + 0.02:
            break
        seen, best = [*seen, int(fits.idxmax())], fits.max()
    names = [site.derived.analytes[at].name for at in seen] if site.derived else []
    site.log.note(f"The readings follow {listed(names, 12)}, and stand for the {site.name}.")
    return tuple(seen), blind_samples(site, tuple(seen))
