"""What is known of a site's past: polygons as covariates, and suspected ground in a layout."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground, InputError
from shapely.geometry import box

from tests import sites
from tests.instruments import CELLS, COVARIANCE, GIVEN

SURVEY = sites.random_survey(40, cell_size=10)
PLACES, PLAIN = sites.xy(SURVEY.samples) - sites.CORNER, replace(GIVEN, transform="none")
STRIPS = sites.polygons(
    box(0, 0, 30, 100),
    box(30, 0, 60, 100),
    box(60, 0, 100, 100),
    soil=["clay", "sand", "clay"],
    kind=[1, 2, 3],
)


@pytest.mark.parametrize(
    ("polygons", "field", "edges"),
    [
        (STRIPS[:1], None, [(0, 30)]),
        (STRIPS, "SOIL", [(30, 60)]),
        (STRIPS, None, [(30, 60)]),
        (STRIPS, "kind", [(0, 30), (30, 60)]),
    ],
)
def test_each_class_of_ground_has_a_mean_of_its_own(polygons, field, edges):
    def basis(at):
        return np.column_stack(
            [at[:, 0] * 0 + 1, *((at[:, 0] > a) & (at[:, 0] < b) for a, b in edges)]
        )

    survey = replace(SURVEY, covariates=[polygons.to_crs(4326)], covariate_field=field)
    result = workflows.krige(survey, model=workflows.fit_model(survey, PLAIN).model)
    mean, covariance = sites.textbook_kriging(
        COVARIANCE, PLACES, SURVEY.samples["z"].to_numpy(), CELLS, basis
    )
    found = [sites.raster_at(r, CELLS + sites.CORNER) for r in (result.prediction, result.variance)]
    np.testing.assert_allclose(found, [mean, covariance.diagonal()])
    assert sites.warned(result, "taken from 'soil'") == (field is None and len(polygons) == 3)
    assert not sites.warned(result, "cannot tell every term")


def test_a_suspected_source_that_no_sample_touched_is_named():
    tank = sites.polygons(box(1, 1, 2, 2), use=["tank"])
    result = workflows.krige(replace(SURVEY, covariates=[tank], covariate_field="use"), model=PLAIN)
    assert sites.warned(result, "in tank", "sample it")
    with pytest.raises(InputError, match="has no field 'usage'"):
        workflows.krige(replace(SURVEY, covariates=[tank], covariate_field="usage"))


GROUND, CORNER = Ground(sites.rectangle(100)), sites.polygons(box(0, 0, 50, 40))


def in_corner(layout):
    return ((sites.xy(layout.points) - sites.CORNER) < [50, 40]).all(axis=1)


@pytest.mark.parametrize("pattern", ["triangular", "random", "stratified", "coverage", "balanced"])
def test_suspected_ground_gets_its_share_of_the_count_and_weights_that_undo_it(pattern):
    layout = workflows.first_phase(GROUND, pattern, 70, suspected=CORNER)
    inside = in_corner(layout)
    assert (len(inside), inside.sum()) == (70, 30)  # 2,000 m² three times, beside 8,000.
    if pattern != "coverage":
        samples = layout.points.assign(z=inside * 10.0 + np.arange(70) * 1e-9)
        mean = workflows.estimate_mean(workflows.Survey(samples, "z", GROUND.area)).mean
        assert mean == pytest.approx(2)


def test_a_spacing_shrinks_by_each_polygons_own_factor():
    polygons = sites.polygons(
        box(0, 0, 50, 40), box(200, 0, 210, 10), box(90, 90, 90.1, 90.1), times=[4, 2, None]
    )
    layout = workflows.first_phase(
        GROUND, "square", spacing=10, suspected=polygons, suspected_field="times"
    )
    assert (in_corner(layout).sum(), np.sum(~in_corner(layout))) == (80, 80)
    assert sites.warned(layout, "row 1 has no ground") and sites.warned(
        layout, "stratum suspected 3"
    )
    with pytest.raises(InputError, match="not above 0 in row 0"):
        workflows.first_phase(
            GROUND, count=9, suspected=CORNER.assign(times=0), suspected_field="times"
        )
