"""Regular grids of points with a random origin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, runs, significant
from ..checks import MOST_POINTS
from ..errors import InputError
from ..progress import Progress
from ..wording import shown, typed
from .region import Region, turned

_ROOT_3 = 3**0.5
#: Each pattern's repeating rectangle, in spacings, and its points as shares of that rectangle.
_TILES = {
    "square": ((1, 1), [(0, 0)]),
    "rectangular": ((1, 1), [(0, 0)]),
    "triangular": ((1, _ROOT_3), [(0, 0), (1 / 2, 1 / 2)]),
    "hexagonal": ((_ROOT_3, 3), [(0, 0), (0, 1 / 3), (1 / 2, 1 / 2), (1 / 2, 5 / 6)]),
}


@dataclass(frozen=True)
class PointGrid:
    """A grid, spaced between nearest neighbours. Hexagonal points are a honeycomb's corners.

    Attributes:
        rotation: Clockwise, in degrees.
        aspect: Of a rectangle's east-west side to its north-south side.
    """

    pattern: str
    rotation: float = 0.0
    aspect: float = 1.0

    @property
    def sides(self) -> Array:
        return np.array(_TILES[self.pattern][0]) * [self.aspect, 1]

    @property
    def motif(self) -> Array:
        return np.array(_TILES[self.pattern][1]) * self.sides

    @property
    def area_per_point(self) -> float:
        """The area that each point stands for, at a spacing of one."""
        return float(self.sides.prod() / len(self.motif))

    def spacing_for(self, area: float, count: float) -> float:
        return float(np.sqrt(area / count / self.area_per_point))

    def check_spacing(self, area: float, spacing: float) -> None:
        if (count := area / self.area_per_point / spacing**2) > MOST_POINTS:
            least = significant(self.spacing_for(area, MOST_POINTS) * 1.01, 3)
            raise InputError(
                f"A spacing of {shown(spacing)} m makes about {count:,.0f} points, and the limit "
                f"is {MOST_POINTS:,}. Use a SPACING of {typed(least)} m or more, or a smaller "
                "AREA."
            )

    def systematic(self, region: Region, spacing: float, rng: np.random.Generator) -> Array:
        """Return (n, 2) points from a random origin, with which their count varies."""
        origin = region.bounds[0] + turned(rng.random(2) * self.sides * spacing, self.rotation)
        points = self._through_origin(region.seen_from(origin, self.rotation), spacing)
        return self._placed(points, origin)

    def counted(
        self, region: Region, count: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Array, float]:
        """Return exactly ``count`` points, and their spacing.

        The grid runs through a random place, and its spacing is tuned. Where whole rows come and
        go at once, the fewest points too many are left out at random.
        """
        origin = region.random(1, rng)[0]
        seen, usual = region.seen_from(origin, self.rotation), self.spacing_for(region.area, count)
        nudges = np.arange(1, 60) ** 2 * min(0.0002, 0.002 / count**0.5)
        # Spacings ever further either side of the usual; failing those, ever closer ones.
        near = [1.0, *np.exp(np.outer(nudges, [1, -1])).ravel()]
        best, spacing = np.zeros((0, 2)), usual
        for factor in progress.over([*near, *0.9 ** np.arange(1, 150)]):
            points = self._through_origin(seen, usual * factor)
            if len(points) >= count and (len(best) == 0 or len(points) < len(best)):
                best, spacing = points, usual * factor
            if len(best) == count or (len(best) and factor not in near):
                break
        kept = np.sort(rng.permutation(len(best))[:count])
        return self._placed(best[kept], origin), spacing

    def _through_origin(self, region: Region, spacing: float) -> Array:
        (width, height), found = self.sides * spacing, []
        for east, north in self.motif * spacing:
            west, far = (region.bounds[:, 0] - east) / width
            eastings = east + width * np.arange(np.ceil(west), far)
            line, south, top = region.chords(eastings)
            first, last = np.ceil((np.array([south, top]) - north) / height).astype(int)
            step, chord = runs(first, last - first)
            found.append(np.column_stack([eastings[line[chord]], north + height * step]))
        return np.concatenate(found)

    def _placed(self, points: Array, origin: Array) -> Array:
        """Return the points on the ground, in reading order."""
        order = np.lexsort((points[:, 0], -np.round(points[:, 1], 6)))
        return origin + turned(points[order], self.rotation)
