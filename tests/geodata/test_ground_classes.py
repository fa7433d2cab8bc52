"""Polygons as covariates."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError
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
