"""The first samples of a survey, from nothing but an area."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon, Point

from ...engine.arrays import Array
from ...engine.checks import check_count, check_number, check_seed, listed
from ...engine.domain.layers import Layers
from ...engine.errors import InputError
from ...engine.layout.patterns import GRIDS, Pattern
from ...engine.layout.radial import Rays
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted
from ...geodata.boundaries import AnyDepths, layer_boundaries
from ...geodata.fields import required_column
from ...geodata.frame import Frame
from ...geodata.laboratory import read_results
from ...geodata.plan_layers import next_ids
from ...geodata.shape_layers import layer_shapes, points_in_metres
from ...geodata.shapes import polygonal, region_of
from ..depth.hole_layouts import drill_field, every_interval, samples_in_words
from ..findings import sources
from ..findings.blocks import Bullets, Findings, Sections, Table, Verdict
from ..findings.maps import Shapes
from ..site.strata import NOT_RANDOM, strata_of
from .ground import Ground
from .layout_result import LayoutResult, design_fields

_USUAL_FACTOR = 3.0
_ON_A_GRID = "The grid starts at a random place, so no ground is favoured."
#: Each pattern in a headline's words, and how it is drawn.
_PATTERNS = {
    "triangular": ("on a triangular grid", _ON_A_GRID),
    "square": ("on a square grid", _ON_A_GRID),
    "hexagonal": ("on a hexagonal grid", _ON_A_GRID),
    "random": ("at random", "Each point is as likely to fall in one place as in any other."),
    "stratified": (
        "in a stratified random design",
        "The ground is cut into compact parts of equal area, and each gets a point at random.",
    ),
    "coverage": (
        "spread evenly",
        "The points are moved until all ground is as near a sample as it can be (k-means).",
    ),
    "balanced": (
        "in a spatially balanced random design",
        "The points are drawn at random along a path that fills the ground (GRTS).",
    ),
    "twostage": (
        "in a two-stage random design",
        "Some equal parts of the ground are drawn at random, and then points within each.",
    ),
    "radial": ("on rays from a source", "The points lie along rays from the source."),
}
_ALONG = (
    "at even steps along the centre line,",
    "The corridor is narrower than the grid's spacing, so the points lie in one row.",
)


def first_phase(
    ground: Ground,
    pattern: str = "triangular",
    count: int | None = None,
    *,
    spacing: float | None = None,
    strata_field: str | None = None,
    close_pairs: int = 0,
    jitter: float = 0.0,
    rotation: float = 0.0,
    backups: int = 0,
    samples: gpd.GeoDataFrame | None = None,
    unit_points: int = Pattern.unit_points,
    source: Point | gpd.GeoDataFrame | None = None,
    rays: int = Rays.count,
    azimuth: float | None = None,
    extra_rays: int = Rays.extra,
    depths: AnyDepths = None,
    seed: int = 0,
    id_prefix: str = "S",
    suspected: gpd.GeoDataFrame | None = None,
    suspected_factor: float = _USUAL_FACTOR,
    suspected_field: str | None = None,
    progress: Callback = None,
) -> FirstPhaseResult:
    """Lay out the first samples: a grid, a random design, even coverage, or rays.

    Args:
        ground: The area, less its exclusions.
        pattern: "triangular", "square", "hexagonal", "random", "stratified", "coverage" (k-means),
            "balanced" (GRTS), "twostage" or "radial". In a corridor that is too narrow for it, a
            grid becomes one row along the centre line.
        count: Exactly this many points. Give this or ``spacing``. With ``samples`` it may be 0.
        spacing: Between neighbours, in metres.
        strata_field: A column of the area. The pattern is laid in each of its strata.
        close_pairs: How many of the points go near another, for a variogram's short distances.
        jitter: The furthest that each point is moved at random, in metres.
        rotation: Of the grid, in degrees clockwise.
        backups: How many further points, for when one cannot be sampled.
        samples: Existing points, which the coverage pattern fills in around.
        unit_points: How many points in each unit of the two-stage pattern.
        source: The centre of the radial pattern: a point in the area's CRS, or a layer with one.
        rays: How many, at even angles around the source.
        azimuth: The direction of spread from the source, in degrees clockwise from north.
        extra_rays: How many more rays go beside that direction.
        depths: The boundaries of layers in metres below the ground, as numbers or as text. Each
            point is then a hole, with an interval to sample in every layer.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        id_prefix: The text before each point's number.
        suspected: Polygons that the site's history points to. Each is a stratum of its own.
        suspected_factor: How many times as densely they are sampled.
        suspected_field: Their column of such factors, in place of the one.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``points``. Those of a random design carry the strata and the weights in m² that
        ``estimate_mean`` reads. With depths, ``intervals`` has a row for each sample to take.
        ``report`` is the plan as a document.

    Example:
        >>> layout = first_phase(Ground(example_survey().area), "stratified", 25)
        >>> layout.count, f"{layout.points['weight'].sum() / 10_000:.0f} ha"
        (25, '496 ha')
    """
    check_seed(seed)
    check_number("SUSPECTED_FACTOR", suspected_factor, above=0)
    check_count("RAYS", rays, 1, 360)
    check_count("EXTRA_RAYS", extra_rays, 0, 360)
    check_number("AZIMUTH", azimuth)
    layers = Layers(layer_boundaries(depths))
    bar, log = Progress.started(progress), RunLog()
    opened = ground.opened(bar.still, log, samples)
    frame, shape, old = opened.frame, opened.shape, opened.old
    if len(old) and pattern != "coverage":
        log.warn("Only the coverage pattern takes the existing SAMPLES into account.")
    radial = pattern == "radial"
    log.warn_unused(
        f"the PATTERN is {pattern}",
        ROTATION=rotation and pattern not in GRIDS,
        UNIT_POINTS=unit_points != Pattern.unit_points and pattern != "twostage",
        SOURCE=source is not None and not radial,
        RAYS=rays != Rays.count and not radial,
        AZIMUTH=azimuth is not None and not radial,
    )
    log.warn_unused(
        "only a radial pattern with an AZIMUTH has any",
        EXTRA_RAYS=extra_rays not in (0, Rays.extra) and (azimuth is None or not radial),
    )
    fan = None
    if source is not None:
        fan = Rays(_source(source, frame, bar, log), rays, azimuth, extra_rays)
    design = Pattern(
        pattern,
        count=count,
        spacing=spacing,
        rotation=rotation,
        close_pairs=close_pairs,
        jitter=jitter,
        backups=backups,
        unit_points=unit_points,
        rays=fan,
        old=old,
    )
    if opened.alignment is not None:
        design = design.along(opened.alignment.centre_line, shape.area)
        log.warn_unused("the points lie along the line", ROTATION=rotation and design.centre_line)
    strata = {"1": shape}
    if strata_field:
        strata = strata_of(ground.area, strata_field, ground.width, shape, frame, bar, log)
    densities: list[float] = []
    log.warn_unused(
        "no polygons are SUSPECTED",
        SUSPECTED_FACTOR=suspected_factor != _USUAL_FACTOR and suspected is None,
        SUSPECTED_FIELD=suspected_field and suspected is None,
    )
    log.warn_unused("the PATTERN is radial", SUSPECTED=suspected is not None and radial)
    if suspected is not None and not radial:
        strata, densities = _with_suspected(
            strata, suspected, suspected_factor, suspected_field, frame, log
        )
    regions = [region_of(stratum) for stratum in strata.values()]
    placed = design.lay_out(regions, np.random.default_rng(seed), bar.part(0, 0.8), log, densities)
    sampled = placed.stratum[placed.role == "sample"]
    empty = [name for at, name in enumerate(strata) if at not in sampled and count != 0]
    if empty:
        log.warn(
            f"No point falls in the stratum {listed(empty)}. Lower the SPACING, or give COUNT."
        )
    names = list(strata) if len(strata) > 1 or pattern != "stratified" else None
    own = design_fields(placed, pattern, names)
    own.update(frame.lengths.beside(drill_field(layers, len(placed.points))))
    ids = next_ids(id_prefix, len(placed.points), [] if samples is None else [samples])
    layer = opened.plan_layer(placed.points, ids, own, bar.part(0.8, 1), placed.role == "backup")
    return FirstPhaseResult(log, layer, opened, layers, design, strata, tuple(empty))


def _source(
    source: Point | gpd.GeoDataFrame, frame: Frame, progress: Progress, log: RunLog
) -> Array:
    if isinstance(source, Point):
        source = gpd.GeoDataFrame(geometry=[source], crs=frame.source)
    points = points_in_metres(source, "SOURCE", frame, progress.still, log)[0]
    if len(points) != 1:
        raise InputError(f"The SOURCE must be one point, and it is {len(points):,}.")
    return points[0]


def _with_suspected(
    strata: dict[str, MultiPolygon],
    suspected: gpd.GeoDataFrame,
    factor: float,
    field: str | None,
    frame: Frame,
    log: RunLog,
) -> tuple[dict[str, MultiPolygon], list[float]]:
    """Return the strata, from which each polygon is cut as one of its own, and their densities.

    So no small source goes unsampled. Where polygons overlap, the denser has the ground.
    """
    factors = np.full(len(suspected), float(factor))
    if field:
        own = read_results(required_column(suspected, field, "SUSPECTED"), log).values
        if (bad := own <= 0).any():
            raise InputError(
                f"SUSPECTED: '{field}' is not above 0 in row {listed(suspected.index[bad])}. Give "
                "how many times as densely to sample there. EXCLUSIONS rule ground out."
            )
        factors = np.where(np.isnan(own), factors, own)
    shapes = layer_shapes(suspected, "SUSPECTED", frame, log, polygons=True)
    cut: dict[str, MultiPolygon] = {}
    rest, densities, missed = dict(strata), [], []
    for row in sorted(shapes, key=lambda row: -factors[row]):
        before = len(cut)
        for name, ground in rest.items():
            if (part := polygonal(ground.intersection(shapes[row]))).area > 1e-6 * shapes[row].area:
                within = f"{name}, " if len(strata) > 1 else ""
                cut[f"{within}suspected {row + 1}"] = part
                rest[name] = polygonal(ground.difference(shapes[row]))
                densities.append(float(factors[row]))
        if len(cut) == before:
            missed.append(suspected.index[row])
    if missed:
        log.warn(
            f"SUSPECTED: row {listed(missed)} has no ground of its own that may be sampled. It "
            "lies outside the AREA, under the EXCLUSIONS or within another."
        )
    rest = {name: ground for name, ground in rest.items() if ground.area > 1e-6 * strata[name].area}
    return {**rest, **cut}, [1.0] * len(rest) + densities


@dataclass(frozen=True)
class FirstPhaseResult(LayoutResult):
    """A layout, of holes if its ``layers`` have depths. ``strata`` are in metres."""

    layers: Layers
    design: Pattern
    strata: dict[str, MultiPolygon]
    #: The strata in which no point falls.
    unsampled: tuple[str, ...]

    @cached_property
    def intervals(self) -> gpd.GeoDataFrame | None:
        """A row for each layer of each hole; None without depths."""
        return every_interval(self.points, self.layers, self.ground.frame.lengths)

    @property
    def _words(self) -> tuple[str, str]:
        return _ALONG if self.design.centre_line else _PATTERNS[self.design.pattern]

    def _headline(self) -> Verdict:
        if self.count == 0:
            return Verdict("There are no samples to add.")
        ground, spare = self.ground, len(self.points) - self.count
        what = samples_in_words(self.count, self.layers, ground.frame.lengths)
        backups = f", with {counted(spare, 'backup')}" if spare else ""
        text = f"Take {what} {self._words[0]} over {ground.amount(ground.shape.area)}{backups}."
        if self.unsampled:
            text += f" They will say nothing of the stratum {listed(self.unsampled)}."
        return Verdict(text, not self.unsampled)

    def _contents(self) -> Findings:
        design, ground, lengths = self.design, self.ground, self.ground.frame.lengths
        facts = {
            **ground.facts(),
            "Ground for each point": ground.amount(ground.shape.area / max(self.count, 1)),
            "Spacing": design.spacing and lengths.length(design.spacing),
            "Close pairs among the points": design.close_pairs or None,
            "Intervals in each hole": ", ".join(lengths.layers(self.layers.intervals)) or None,
        }
        strata = self.strata if len(self.strata) > 1 else {}
        counts = self.points["stratum"][self.points["backup"] == 0].value_counts()
        rows = [
            (name, ground.amount(own.area), counts.get(name, 0)) for name, own in strata.items()
        ]
        sections: Sections = {
            "Strata": [Table(("Stratum", "Area open to sampling", "Points"), rows)],
            "What it can show": [Bullets(self._uses())],
        }
        outlines = [Shapes("Strata", list(strata.values()), dashed=True)]
        plan = self._plan(
            facts, sections, outlines, fields={"stratum": "Stratum"} if strata else {}
        )
        cited = [sources.DESIGNS, sources.COX]
        if design.pattern == "balanced":
            cited.append(sources.GRTS)
        lead = "Where do the first samples go?"
        return Findings("First sampling plan", lead, plan, self._words[1], cited)

    def _uses(self) -> list[str]:
        drawn = (self.points["design"] != NOT_RANDOM).any()
        radius = np.sqrt(self.ground.shape.area / max(self.count, 1) / np.pi / 2)
        uses = [
            "The points are drawn by chance, so their results give a mean and its upper limit with "
            "no model. Use Estimate the mean."
            if drawn
            else "The points are not drawn by chance, so a mean needs a model. Use Krige.",
            f"A hot spot {self.ground.frame.lengths.length(2 * radius, 2)} across, lying anywhere "
            "on the site, is missed at least half the time. To rule out one of a given size, use "
            "Grid for a hot spot.",
        ]
        if len(self.points) > self.count:
            uses.append("Use a backup only for a point that cannot be sampled, and in their order.")
        if not self.ground.keep_out.is_empty:
            uses.append("No sample tells of the ground under the exclusions.")
        return uses
