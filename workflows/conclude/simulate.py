"""Conditional simulation, and what only it can say: totals, extremes and excursions."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import ExitStack
from functools import reduce
from operator import add

import numpy as np
from scipy.sparse import block_diag, csr_matrix, diags

from ...engine.checks import check_count, check_seed, share_of
from ...engine.criteria.limit import Limit
from ...engine.decision.remediation import unit_areas
from ...engine.decision.summary import RealisationSummary, SampleExtremes, Summariser
from ...engine.progress import Callback, Progress
from ...geodata.files import AnyPath
from ...geodata.raster_files import writing
from ...geodata.rasters import layout_of
from ...geodata.unit_shapes import UnitShapes
from ..depth.tonnage import check_density, kilograms
from ..site.decision_units import AnyUnits, unit_overlaps, unit_shapes
from ..site.survey import Survey
from ..study.map_checks import check_limit, check_possible
from ..study.study import AnyModel, Study, load_study
from .simulation_result import SimulationResult

#: A GeoTIFF holds no more bands.
_MOST_BANDS = 65_535


def simulate(
    survey: Survey,
    limit: Limit | None = None,
    model: AnyModel = None,
    *,
    realisations: int = 200,
    direction: str = "above",
    units: AnyUnits = None,
    confidence: float = 90.0,
    density: float | None = None,
    path: AnyPath | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callback = None,
) -> SimulationResult:
    """Conditional simulation: the site's total, its extreme, and whether anything exceeds.

    Args:
        survey: The samples and the area.
        limit: A threshold in the data's units, for the chances and the area that exceeds.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        realisations: How many fields are drawn. Memory does not grow with them.
        direction: "above" if high values are the concern, or "below". A ``limit`` overrides it.
        units: Decision units, each judged by its mean: polygons, or the side of squares in metres.
        confidence: Of the two-sided intervals in ``summary``, in percent.
        density: Of the soil in t/m³, for tonnage and the contaminant's mass.
        path: A GeoTIFF to write the fields to, a band for each layer of each. They are kept nowhere
            else.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        executor: Where the work runs, such as a cluster's. The result is the same on any.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``summary``, in the data's units, with the total in those times m²; ``exceedance_chance``;
        the raster ``probability``; the layers ``extremes`` and ``unit_results``; and ``report``.
        With depths the total is in m³, and the summary also has the volume that exceeds, the pit
        that would take it out and, with a density, tonnes of soil and kilograms of the contaminant.

    Example:
        >>> simulated = simulate(example_survey(), Limit(1500), realisations=50)
        >>> simulated.exceedance_chance  # Some samples exceed already.
        1.0
        >>> simulated.summary["quantity"].tolist()
        ['total', 'mean', 'maximum', 'maximum_x', 'maximum_y', 'area_past']
    """
    most = 1_000_000 if path is None else _MOST_BANDS // survey.layers.count
    check_count("REALISATIONS", realisations, 1, most)
    check_density(density)
    check_seed(seed)
    bar, share = Progress.started(progress), share_of("CONFIDENCE", confidence)
    study = load_study(survey, model, bar.part(0, 0.25), limit, direction, by_layer=True)
    site, shapes = study.site, unit_shapes(study.site, units)
    layers = [f", {name}" for name in site.layer_names] or [""]
    check_limit(study, limit)
    weight = kilograms(site, density)
    averaging = _averaging(study, shapes)
    sampled = SampleExtremes.of(site.samples, site.outside, site.direction, study.random_field.best)
    summariser = Summariser(site.direction, limit, averaging, path is not None, sampled)
    with ExitStack() as stack:
        if path is not None:
            names = [
                f"{site.name}, realisation {n + 1}{layer}"
                for n in range(realisations)
                for layer in layers
            ]
            layout = layout_of(site.grid, site.frame)
            write = stack.enter_context(writing(path, layout, names, site.unit, "float32"))
        statistics = None
        for part, fields in study.realisations(
            summariser, realisations, seed, executor, bar.part(0.25, 1)
        ):
            bands = () if fields is None else fields.reshape(-1, len(site.grid.cells))
            done = len(statistics.total) * len(layers) if statistics else 0
            for band, values in enumerate(bands, done):
                bar.check_cancelled()
                write(band, site.grid.image(values))
            statistics = statistics + part if statistics else part
    statistics = statistics or part
    check_possible(site, statistics.spans, "The simulated fields", "lowest and highest values")

    def simulate_units(other: Study, stretch: Progress) -> RealisationSummary:
        of_units = Summariser(site.direction, limit, averaging, False)
        jobs = other.realisations(of_units, realisations, seed, None, stretch)
        return reduce(add, (summary for summary, _ in jobs))

    return SimulationResult(
        site.log,
        study,
        limit,
        confidence=share,
        statistics=statistics,
        units=shapes,
        sampled=sampled,
        density=density,
        kilograms=weight,
        simulate_units=simulate_units,
    )


def _averaging(study: Study, units: UnitShapes | None) -> csr_matrix:
    """Weights that give each unit's mean; NaN for a unit that lies outside the area."""
    if units is None:
        return csr_matrix((0, len(study.site.grid)))
    overlaps = unit_overlaps(study.site, units)
    areas = unit_areas(overlaps)
    outside = np.flatnonzero(areas == 0)
    unknown = csr_matrix(
        (np.full(len(outside), np.nan), (outside, np.zeros_like(outside))), overlaps.shape
    )
    averaging = diags(1 / np.maximum(areas, 1e-300)) @ overlaps + unknown
    return block_diag([averaging] * study.site.grid.layer_count, "csr")
