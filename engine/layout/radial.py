"""Points on rays from a source, with extra rays the way the contaminant is expected to move."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, runs
from ..checks import MOST_POINTS
from ..errors import InputError
from ..wording import typed
from .region import Region, turned


@dataclass(frozen=True)
class Rays:
    """``count`` rays from the ``source``, which is (2,) in metres.

    Attributes:
        azimuth, extra: The way of an expected plume in degrees, and how many more rays go that way.
    """

    source: Array
    count: int = 8
    azimuth: float | None = None
    extra: int = 2

    def azimuths(self, region: Region) -> Array:
        """Return azimuths all round the source, or fanned over an area that lies to one side."""
        east, north = (region.edges[:, 0] - self.source).T
        bearings = np.sort(np.degrees(np.arctan2(east, north)))
        gaps = np.diff(bearings, append=bearings[0] + 360)
        if gaps.max() > 180.01:
            step = (360 - gaps.max()) / self.count
            first = bearings[gaps.argmax()] + gaps.max() + step / 2
        else:
            step, first = 360 / self.count, self.azimuth or 0.0
        azimuths = first + step * np.arange(self.count)
        if self.azimuth is None:
            return azimuths
        # On alternate sides of the direction, closer to it than the regular rays beside it.
        turns = np.arange(self.extra)
        offsets = (turns // 2 + 1) * (-1) ** turns * step / ((self.extra + 1) // 2 + 2)
        return np.append(azimuths, self.azimuth + offsets)

    def points(
        self, region: Region, count: int | None, spacing: float | None, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return points and their rays: evenly spaced, or one at random in each equal stretch."""
        azimuths, stretches = self.azimuths(region), []
        for ray, azimuth in enumerate(azimuths):
            chords = zip(*region.seen_from(self.source, azimuth).chords(np.zeros(1)))
            stretches += [(ray, max(start, 0.0), end) for _, start, end in chords if end > 1e-6]
        if not stretches:
            raise InputError("No ray from the SOURCE meets the area. Move it, or use more RAYS.")
        rays, near, far = np.transpose(stretches)
        if spacing is not None:
            if (total := np.sum(far - near)) / spacing > MOST_POINTS:
                raise InputError(
                    f"That makes over {MOST_POINTS:,} points. Use a SPACING of "
                    f"{typed(np.ceil(1010 * total / MOST_POINTS) / 1000)} m or more."
                )
            first, last = (
                np.floor(end / spacing - 1e-9).astype(int) + 1 for end in (near + 1e-6, far)
            )
            step, stretch = runs(first, np.maximum(last - first, 0))
            distance = step * spacing
        else:
            ends, count = np.cumsum(far - near), count or 0
            along = (np.arange(count) + rng.uniform(0.01, 0.99, count)) / count * ends[-1]
            stretch = np.searchsorted(ends, along)
            distance = far[stretch] - (ends[stretch] - along)
        ray = rays[stretch].astype(int)
        headings = np.array([turned(np.array([0.0, 1.0]), azimuth) for azimuth in azimuths])
        return self.source + distance[:, None] * headings[ray], ray
