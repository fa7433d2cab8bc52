"""From a survey to a site: the one way in for samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.direction import Direction
from ...engine.criteria.limit import Limit
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import UNLOGGED, RunLog
from ...engine.wording import typed
from ...geodata.analyte_results import read_analytes
from ...geodata.fields import column_named
from ...geodata.frame import Frame
from ...geodata.holes import worst_of_holes
from ...geodata.intervals import with_intervals
from ...geodata.limit_table import read_limits
from ...geodata.plan_layers import READING, RESULT_OF, is_priced_plan
from ...geodata.ratio_layers import DerivedField
from ...geodata.reading_layers import plan_readings, reading_layer, without_readings
from ...geodata.rounds import are_rounds, latest_rounds, within_dates
from ...geodata.sample_layers import SampleLayer
from ...geodata.shape_layers import corners_of, layer_area, layer_points, points_in_metres
from .sample_checks import check_samples
from .site import Site
from .survey import Survey

#: By layer, its points in metres and the row of each.
_Located = Mapping[str, tuple[Array, Array]]


def load_site(
    survey: Survey,
    progress: Progress,
    log: RunLog,
    limit: Limit | None = None,
    direction: str | None = None,
    by_layer: bool = False,
    monitoring: bool = False,
) -> Site:
    """The side that matters is the limit's, or else ``direction``, or else the survey's own.

    The site has depth if the survey gives any, and the workflow can work ``by_layer``. If the
    workflow is for ``monitoring``, dates are rounds whatever the medium.
    """
    if survey.limits is not None and limit is not None and limit.threshold != 1:
        raise InputError(
            f"With limits, each result is a ratio to its own limit, so a threshold of "
            f"{typed(limit.threshold)} would be that many times the limits. Give Limit(1), or a "
            "field in place of the limits."
        )
    low = Direction.of(direction or "above") is Direction.BELOW
    overruled = low and limit is not None and limit.direction != direction
    log.warn_unused("the limit has a direction of its own", DIRECTION=overruled)
    survey = replace(survey, direction=limit.direction if limit else direction or survey.direction)
    tables = survey.tables
    found = {name: layer_points(table, name, progress, log) for name, table in tables.items()}
    frame = _frame(survey, found, log)
    located = {
        name: points_in_metres(table, name, frame, progress, log, found[name])
        for name, table in tables.items()
    }
    if (derived := _derived_field(survey, tables, progress.still, log)) is not None:
        survey = replace(survey, field=derived.field)
    layers = _with_errors(_layers(survey, derived, located, log), survey, log)
    depths, chosen = survey.boundaries if by_layer else (), survey.top_field or survey.bottom_field
    log.warn_unused("no TOP_FIELD is chosen", DEPTH_UNIT=survey.depth_unit != "auto" and not chosen)
    if survey.boundaries or chosen:
        layers = with_intervals(layers, survey.depth_fields, survey.boundaries, bool(depths), log)
    units = [a.results.unit for a in derived.analytes] if derived else [a.unit for a in layers]
    monitoring = monitoring or are_rounds(layers, units, survey.date_field, survey.dates)
    layers = _counted(layers, survey, monitoring, progress.still, log, bool(depths), derived)
    readings = _readings(survey, located, frame, bool(depths), monitoring, progress.still, log)
    log.warn_unused("there is no AREA", WIDTH=survey.width and survey.area is None)
    outline, alignment = None, None
    if survey.area is not None:
        outline, alignment = layer_area(survey.area, frame, log, survey.width)
    site = Site(
        survey,
        frame,
        tuple(layers),
        outline,
        progress.still,
        log,
        depths=depths,
        derived=derived,
        readings=readings,
        alignment=alignment,
        unplaced=_unplaced(survey, derived, located),
        monitoring=monitoring,
    )
    check_samples(site)
    return site


def first_batch(site: Site, progress: Progress) -> SampleLayer:
    """SAMPLES as it would count with no later batch."""
    if len(site.layers) == 1:
        return site.layers[0]
    none = np.zeros_like(site.layers[0].outdated)
    layer = replace(site.layers[0], superseded=none, outdated=none)
    return _counted([layer], site.survey, site.monitoring, progress, UNLOGGED)[0]


def _layers(
    survey: Survey, derived: DerivedField | None, located: _Located, log: RunLog
) -> list[SampleLayer]:
    if derived is not None:
        return list(map(without_readings, derived.layers(survey.tables, located, log)))
    layers: list[SampleLayer] = []
    fields = survey.field, survey.nondetect_field
    for name, table in survey.tables.items():
        unit = layers[-1].unit if layers else (survey.result_unit or "").strip()
        layers.append(SampleLayer.read(name, table, located[name], *fields, unit, log))
    return list(map(without_readings, layers))


def _unplaced(
    survey: Survey, derived: DerivedField | None, located: _Located
) -> tuple[SampleLayer, ...]:
    """Return the rows with no geometry, as layers whose points are NaN."""
    lost = {}
    for name, table in survey.tables.items():
        rows = np.setdiff1d(np.arange(len(table)), located[name][1])
        lost[name] = np.full((len(rows), 2), np.nan), rows
    if not any(len(rows) for _, rows in lost.values()):
        return ()
    layers = _layers(survey, derived, lost, UNLOGGED)
    return tuple(within_dates(layers, survey.field or "", survey.date_field, survey.dates))


def _derived_field(
    survey: Survey, tables: Mapping[str, gpd.GeoDataFrame], progress: Progress, log: RunLog
) -> DerivedField | None:
    if survey.limits is None:
        log.warn_unused("there are no LIMITS", LIMIT_RULE=survey.limit_rule != "worst")
        return None
    if not tables:
        raise InputError("The LIMITS are for results. Give SAMPLES, or a THRESHOLD in their place.")
    log.warn_unused(
        "the LIMITS name the fields",
        FIELD=survey.field,
        NONDETECT_FIELD=survey.nondetect_field,
        RESULT_UNIT=survey.result_unit,
    )
    direction = Direction.of(survey.direction)
    analytes = read_analytes(tables, read_limits(survey.limits, log), progress, log, direction)
    return DerivedField.of(analytes, survey.limit_rule, direction, survey.nondetects, log)


def _with_errors(layers: list[SampleLayer], survey: Survey, log: RunLog) -> list[SampleLayer]:
    if not survey.error_field:
        return layers
    if survey.limits is not None:
        log.warn_unused("the LIMITS make a ratio of several fields", ERROR_FIELD=True)
        return layers
    return [layer.with_errors(survey.error_field, log) for layer in layers]


def _readings(
    survey: Survey,
    located: _Located,
    frame: Frame,
    layered: bool,
    monitoring: bool,
    progress: Progress,
    log: RunLog,
) -> tuple[SampleLayer, ...]:
    """Their depths, dates and holes count as the samples' do."""
    own = None if survey.limits is not None else survey.field
    layers = [
        plan_readings(name, table, located[name], own, log)
        for name, table in survey.tables.items()
        if is_priced_plan(table) and _is_for(name, table, survey.field or "", log)
    ]
    field = survey.readings_field or own
    log.warn_unused(
        "there are no READINGS",
        READINGS_FIELD=survey.readings_field and survey.readings is None,
        PAIR_DISTANCE=survey.pair_distance is not None and survey.readings is None and not layers,
    )
    if (table := survey.readings) is not None:
        found = points_in_metres(table, "READINGS", frame, progress, log)
        if len(found[0]) == 0:
            log.warn("READINGS has no point, so the maps are those of the laboratory alone.")
        elif is_priced_plan(table):
            layers.append(plan_readings("READINGS", table, found, own, log))
        elif not survey.readings_field and (not field or column_named(table, field) is None):
            raise InputError("Choose the READINGS_FIELD that holds the instrument's readings.")
        else:
            layers.append(reading_layer("READINGS", table, found, str(field), log))
    if survey.boundaries or survey.top_field or survey.bottom_field:
        layers = with_intervals(layers, survey.depth_fields, survey.boundaries, layered, log)
    field, direction = field or READING, Direction.of(survey.direction)
    layers = latest_rounds(
        layers, field, survey.date_field, survey.dates, direction, monitoring, progress, log, False
    )
    return tuple(layers if layered else worst_of_holes(layers, field, direction, progress, log))


def _is_for(name: str, plan: gpd.GeoDataFrame, field: str, log: RunLog) -> bool:
    """Readings of zinc could seem to follow cadmium, and would then lend its map their detail."""
    recorded = column_named(plan, RESULT_OF)
    others = {str(cell).strip() for cell in ([] if recorded is None else recorded.dropna())}
    if others := {other for other in others if other.lower() not in ("", field.lower())}:
        log.warn(
            f"{name} was planned for {listed(sorted(others))}, so its readings are not used for "
            f"'{field}'. If they are of that, give the layer as READINGS too."
        )
    return not others


def _counted(
    layers: Sequence[SampleLayer],
    survey: Survey,
    monitoring: bool,
    progress: Progress,
    log: RunLog,
    layered: bool = False,
    derived: DerivedField | None = None,
) -> list[SampleLayer]:
    """The latest round at each depth, and then on a flat site the worst result of each hole."""
    field, direction = survey.field or "", Direction.of(survey.direction)
    layers = latest_rounds(
        layers, field, survey.date_field, survey.dates, direction, monitoring, progress, log
    )
    if derived is not None:
        layers = derived.completed(layers, not layered, progress, log)
    return layers if layered else worst_of_holes(layers, field, direction, progress, log)


def _frame(survey: Survey, found: dict[str, tuple[Array, Array]], log: RunLog) -> Frame:
    area_crs = None if survey.area is None else survey.area.crs
    for name, table in survey.tables.items():
        if len(found[name][0]):
            return Frame.around(found[name][0], table.crs or area_crs, log, survey.length_unit)
    if survey.area is None:
        raise InputError("There are no samples and no AREA. Give SAMPLES with points, or an AREA.")
    return Frame.around(corners_of(survey.area, "AREA"), area_crs, log, survey.length_unit)
