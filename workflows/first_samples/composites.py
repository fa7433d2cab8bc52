"""Composite samples: zones of equal area, each mixed from increments spread over it."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon, box

from ...engine.checks import check_count, check_number, check_seed
from ...engine.errors import InputError
from ...engine.layout.strata import equal_strata, one_in_each
from ...engine.means.sampling_error import fundamental_error
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted, shown
from ...geodata.plan_layers import RESULT, next_ids
from ...geodata.shapes import polygonal, region_of
from ..findings import sources
from ..findings.blocks import Bullets, Findings, Sections, Table, Verdict
from ..findings.maps import Marks, Shapes
from .ground import Ground
from .layout_result import LayoutResult

_USUAL_CONSTANT = 22.5
_METHOD = (
    "The ground is cut into compact zones of equal area. Each zone is cut again into a part for "
    "each increment, which lies at random within it (incremental sampling). The fundamental error "
    "is Gy's, √(C d³ / M), for the particle size d and the mass M that is analysed."
)
_USES = (
    "Take the same mass, to the same depth, at every increment of a zone, and mix them all.",
    "A composite's result is its zone's mean. Mixing dilutes a hot spot, so a result under the "
    "limit does not show that every place in the zone is.",
    "One composite tells nothing of its own error. For an upper limit of one zone's mean, take "
    "three or more with different seeds. For that of the whole site, use Estimate the mean.",
)


def composites(
    ground: Ground,
    count: int,
    increments: int = 30,
    *,
    particle_size: float | None = None,
    sample_mass: float | None = None,
    sampling_constant: float = _USUAL_CONSTANT,
    seed: int = 0,
    id_prefix: str = "C",
    progress: Callback = None,
) -> CompositeResult:
    """Divide the ground into zones of equal area, and spread increments over each.

    Args:
        ground: The area, less its exclusions.
        count: How many zones, and so how many composite samples.
        increments: How many points are mixed into each.
        particle_size: The sieve that lets 95% of the material through, in millimetres.
        sample_mass: Of the portion that is analysed, in grams.
        sampling_constant: Gy's C, in g/cm³.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        id_prefix: The text before each point's number.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        The increments as ``points``, the ``zones``, Gy's ``fundamental_error``, and ``report``.

    Example:
        >>> mixed = composites(Ground(example_survey().area), 4, particle_size=2, sample_mass=10)
        >>> len(mixed.zones), mixed.count, f"{mixed.fundamental_error:.1%}"
        (4, 120, '13.4%')
    """
    check_count("COUNT", count)
    check_count("INCREMENTS", increments)
    check_count("COUNT times INCREMENTS", count * increments)
    check_number("PARTICLE_SIZE", particle_size, above=0)
    check_number("SAMPLE_MASS", sample_mass, above=0)
    check_number("SAMPLING_CONSTANT", sampling_constant, above=0)
    check_seed(seed)
    if (particle_size is None) != (sample_mass is None):
        raise InputError("The fundamental error needs both PARTICLE_SIZE and SAMPLE_MASS.")
    bar, log, rng = Progress.started(progress), RunLog(), np.random.default_rng(seed)
    log.warn_unused(
        "there is no PARTICLE_SIZE",
        SAMPLING_CONSTANT=sampling_constant != _USUAL_CONSTANT and particle_size is None,
    )
    opened = ground.opened(bar.still, log)
    frame, shape = opened.frame, opened.shape
    zones = equal_strata(region_of(shape), count, bar.part(0, 0.1))
    points = [
        one_in_each(zone.region, increments, rng, part)
        for zone, part in bar.part(0.1, 0.6).shares(zones)
    ]
    shapes = [
        polygonal(shape.intersection(box(*zone.box.ravel())))
        for zone in bar.part(0.6, 0.8).over(zones)
    ]
    names = next_ids(id_prefix, count, [])
    ids = [f"{name}-{number + 1:02d}" for name in names for number in range(increments)]
    own = {
        "zone": np.repeat(names, increments).astype(object),
        "increment": np.tile(np.arange(1, increments + 1), count),
    }
    layer = opened.plan_layer(np.concatenate(points), ids, own, bar.part(0.8, 1))
    columns = {
        "id": names,
        **frame.lengths.beside({"area": np.array([zone.area for zone in shapes])}),
        "increments": increments,
        RESULT: np.full(count, None, dtype=object),
    }
    error = None
    if particle_size is not None and sample_mass is not None:
        error = fundamental_error(particle_size, sample_mass, sampling_constant)
        log.note(
            f"Gy's fundamental error is {error:.1%}. An error of 15% would need "
            f"{shown(sample_mass * (error / 0.15) ** 2, 3)} g."
        )
    return CompositeResult(log, layer, opened, frame.shape_layer(shapes, columns), error, shapes)


@dataclass(frozen=True)
class CompositeResult(LayoutResult):
    """Composite samples, whose ``points`` are the increments.

    Attributes:
        zones, shapes: A polygon for each composite, as a layer and in metres.
        fundamental_error: Gy's, as a relative standard deviation; None without a particle size.
    """

    zones: gpd.GeoDataFrame
    fundamental_error: float | None
    shapes: list[MultiPolygon]

    def _headline(self) -> Verdict:
        count = len(self.zones)
        return Verdict(
            f"Take {counted(count, 'composite')}, each of "
            f"{counted(self.count // count, 'increment')} from a zone of "
            f"{self.ground.amount(self.ground.shape.area / count)}."
        )

    def _contents(self) -> Findings:
        ground, names = self.ground, list(self.zones["id"])
        middles = np.array([shape.representative_point().coords[0] for shape in self.shapes])
        zones = Shapes("", self.shapes), Marks("", middles, size=0, labels=names, leading=True)
        error = self.fundamental_error
        facts = {
            **ground.facts(),
            "Fundamental error, as a relative standard deviation": error and f"{error:.1%}",
        }
        rows = zip(names, map(ground.amount, self.zones["area"]), self.zones["increments"])
        sections: Sections = {
            "What it can show": [Bullets(_USES)],
            "Zones": [Table(("Zone", "Area", "Increments"), list(rows))],
        }
        plan = self._plan(facts, sections, zones, "The zones, and their increments.", named=False)
        lead, cited = (
            "Which increments make up each composite?",
            [sources.INCREMENTS, sources.DESIGNS],
        )
        return Findings("Composite sampling plan", lead, plan, _METHOD, cited)
