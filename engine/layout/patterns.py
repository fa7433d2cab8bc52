"""Every first-phase pattern behind one call, with its strata, weights, close pairs and backups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from .. import choices
from ..arrays import Array
from ..checks import check_choice, check_count, check_number
from ..domain.locality import hilbert_order
from ..errors import InputError
from ..progress import SILENT, Progress
from ..run_log import UNLOGGED, RunLog
from .balanced import balanced_points
from .centre_line import CentreLine
from .coverage import coverage_points
from .grids import PointGrid
from .radial import Rays
from .region import Region
from .strata import allocation, equal_strata, one_in_each

GRIDS = ("square", "triangular", "hexagonal")
#: A two-stage design divides the area into this many times the units that it samples.
_UNITS_OFFERED = 4


@dataclass(frozen=True)
class Placement:
    """The n points of a design, and how each was drawn.

    Attributes:
        points: (n, 2) in metres. The other arrays are (n,).
        weight: The m² that a point stands for; NaN if it was not drawn at random.
        cluster: The first-stage unit or the ray, counted from 0; -1 where there is neither.
        role: "sample", "pair" or "backup".
    """

    points: Array
    weight: Array
    stratum: Array
    cluster: Array
    role: Array

    @classmethod
    def of(
        cls,
        points: Array,
        weight: float = np.nan,
        stratum: Array | int = 0,
        cluster: Array | int = -1,
        role: Array | str = "sample",
    ) -> Placement:
        """Return the points with these values, of which a single one holds for them all."""
        values = (weight, stratum, cluster, np.array(role, dtype=object))
        return cls(points, *(np.full(len(points), value) for value in values))

    @classmethod
    def joined(cls, parts: Sequence[Placement]) -> Placement:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __getitem__(self, rows: Array) -> Placement:
        return Placement(*(getattr(self, f.name)[rows] for f in fields(self)))


@dataclass(frozen=True)
class Pattern:
    """A design by ``count``, close pairs included and backups not, or by ``spacing`` in metres."""

    pattern: str = choices.PATTERNS[0]
    count: int | None = None
    spacing: float | None = None
    rotation: float = 0.0
    close_pairs: int = 0
    jitter: float = 0.0
    backups: int = 0
    unit_points: int = 3
    rays: Rays | None = None
    old: Array = field(default_factory=lambda: np.zeros((0, 2)))
    centre_line: CentreLine | None = None

    def __post_init__(self) -> None:
        check_choice("PATTERN", self.pattern, choices.PATTERNS)
        if (self.count is None) == (self.spacing is None):
            raise InputError("Give either COUNT or SPACING, and leave the other empty.")
        # Filling in round old samples may be asked to add none, as the last step of a model.
        check_count("COUNT", self.count, 0 if len(self.old) else 1)
        check_number("SPACING", self.spacing, above=0)
        check_number("ROTATION", self.rotation)
        check_count("CLOSE_PAIRS", self.close_pairs, 0)
        check_number("JITTER", self.jitter, least=0)
        check_count("BACKUPS", self.backups, 0)
        check_count("UNIT_POINTS", self.unit_points)
        if self.count is not None and self.close_pairs >= max(self.count, 1):
            raise InputError("CLOSE_PAIRS are part of the COUNT, so they must be fewer than it.")
        if self.pattern == "radial" and self.rays is None:
            raise InputError("The radial pattern needs a SOURCE. Click it on the map, or give x,y.")

    def along(self, line: CentreLine, area: float) -> Pattern:
        """Return the pattern for a corridor: one row, where a grid would dip in and out of it."""
        spacing = self.spacing or np.sqrt(area / (self.count or 1))
        narrow = self.pattern in GRIDS and spacing >= line.width
        return replace(self, centre_line=line) if narrow else self

    def lay_out(
        self,
        strata: Sequence[Region],
        rng: np.random.Generator,
        progress: Progress = SILENT,
        log: RunLog = UNLOGGED,
        densities: Sequence[float] = (),
    ) -> Placement:
        """Return the pattern in each stratum, with the count shared by area. Backups come last.

        ``densities`` are each stratum's, where 1 has the ``spacing``.
        """
        if self.count == 0:
            return Placement.of(np.zeros((0, 2)))
        densities = densities or [1.0] * len(strata)
        areas = np.array([region.area for region in strata]) * densities
        if self.spacing is not None and self.pattern != "radial":
            self._grid.check_spacing(areas.sum(), self.spacing)
        if self.count is None:
            count = max(round(areas.sum() / (self.spacing or 1.0) ** 2), len(strata))
        elif (count := self.count - self.close_pairs) < len(strata):
            raise InputError(f"{len(strata):,} strata need a COUNT of at least as many points.")
        by_spacing = self.spacing is not None and self.pattern in (*GRIDS, "radial")
        counts = np.ones(len(strata), dtype=int) if by_spacing else allocation(areas, count)
        spare, parts = allocation(areas, self.backups), []
        # The user's strata take the place of the equal ones that the pattern would cut.
        pattern = "random" if self.pattern == "stratified" and len(strata) > 1 else self.pattern
        for at, stretch in progress.shares(range(len(strata))):
            spacing = self.spacing and self.spacing / densities[at] ** 0.5
            own = replace(self, pattern=pattern, spacing=spacing)
            part = own._within(strata[at], counts[at], spare[at], rng, stretch, log)
            points = self._jittered(part.points, strata[at], rng)
            parts.append(replace(part, points=points, stratum=part.stratum + at))
        whole = Placement.joined(parts)
        main = whole[whole.role == "sample"]
        if len(main.points) == 0:
            raise InputError("No point falls in the area at this SPACING. Lower it, or give COUNT.")
        region = Region(np.concatenate([region.edges for region in strata]))
        pairs = self._pairs(main, region, rng)
        return Placement.joined([main, pairs, whole[whole.role == "backup"]])

    @property
    def _grid(self) -> PointGrid:
        return PointGrid(self.pattern if self.pattern in GRIDS else "square", self.rotation)

    def _within(
        self,
        region: Region,
        count: int,
        backups: int,
        rng: np.random.Generator,
        progress: Progress,
        log: RunLog,
    ) -> Placement:
        """Return one stratum's points and backups. A random design's backups carry on its draw."""
        if self.pattern == "random":
            points = region.random(count + backups, rng)
        elif self.pattern == "balanced":
            points = balanced_points(region, count, backups, rng, progress)
        else:
            main = self._patterned(region, count, rng, progress.part(0, 0.9), log)
            if backups == 0:
                return main
            spare = balanced_points(region, backups, 0, rng, progress.part(0.9, 1))
            return Placement.joined([main, Placement.of(spare, role="backup")])
        roles = np.repeat(["sample", "backup"], [count, backups])
        return Placement.of(points, region.area / count, role=roles)

    def _patterned(
        self, region: Region, count: int, rng: np.random.Generator, progress: Progress, log: RunLog
    ) -> Placement:
        if self.pattern == "stratified":
            points = one_in_each(region, count, rng, progress)
            return Placement.of(points, region.area / count, stratum=np.arange(count))
        if self.pattern == "coverage":
            points = coverage_points(region, count, self.old, rng, progress)
            return Placement.of(points[hilbert_order(points)])
        if self.pattern == "twostage":
            return self._two_stage(region, count, rng, progress)
        if self.rays is not None and self.pattern == "radial":
            points, ray = self.rays.points(region, count, self.spacing, rng)
            return Placement.of(points, cluster=ray)
        if (line := self.centre_line) is not None:
            row = line.spaced(region, self.spacing) if self.spacing else line.counted(region, count)
            if len(row):
                return Placement.of(row)
            log.warn("Some ground lies off the centre line altogether, and gets a plain grid.")
        if self.spacing is not None:
            weight = self._grid.area_per_point * self.spacing**2
            return Placement.of(self._grid.systematic(region, self.spacing, rng), weight)
        points, spacing = self._grid.counted(region, count, rng, progress)
        log.note(
            f"The grid's spacing is {log.lengths.length(spacing)}. Tuned to a COUNT, it is only "
            "nearly a random sample: for a design-based mean, give a SPACING."
        )
        return Placement.of(points, region.area / count)

    def _two_stage(
        self, region: Region, count: int, rng: np.random.Generator, progress: Progress
    ) -> Placement:
        """Draw equal units at random. In each, the points take one place in equal parts of it."""
        chosen = -(-count // self.unit_points)
        units = equal_strata(region, _UNITS_OFFERED * chosen, progress.part(0, 0.6))
        sizes = rng.permutation(allocation(np.ones(chosen), count))
        picks, parts = np.sort(rng.permutation(len(units))[:chosen]), []
        for at in progress.part(0.6, 1).over(range(chosen)):
            place, within = rng.random((1, 2)), equal_strata(units[picks[at]].region, sizes[at])
            points = np.concatenate([part.region.at(place) for part in within])
            parts.append(Placement.of(points, region.area / chosen / sizes[at], cluster=at))
        return Placement.joined(parts)

    def _jittered(self, points: Array, region: Region, rng: np.random.Generator) -> Array:
        """Move the points at random. None leaves the region, and so inclusion stays uniform."""
        if self.jitter == 0:
            return points
        moved = _stepped(points, self.jitter * np.sqrt(rng.random(len(points))), rng)
        return np.where(region.contains(moved)[:, None], moved, points)

    def _pairs(self, main: Placement, region: Region, rng: np.random.Generator) -> Placement:
        """Place close pairs all over the site, at a thirtieth to a third of the usual spacing."""
        count, size = self.close_pairs, len(main.points)
        steps = ((np.arange(count) + rng.random()) * size / max(count, 1)).astype(int)
        partners = hilbert_order(main.points)[steps]
        shares = 10 ** -((rng.permutation(count) + 0.5) / max(count, 1)) / 3
        distance, points = shares * np.sqrt(region.area / size), np.zeros((count, 2))
        astray = np.ones(count, dtype=bool)
        while astray.any():
            points[astray] = _stepped(main.points[partners[astray]], distance[astray], rng)
            astray[astray] = ~region.contains(points[astray]) & (distance[astray] > 1e-6)
            distance[astray] *= 0.97
        return Placement.of(points, stratum=main.stratum[partners], role="pair")


def _stepped(points: Array, distance: Array, rng: np.random.Generator) -> Array:
    angle = rng.uniform(0, 2 * np.pi, len(points))
    return points + distance[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
