"""A variance that grows round the highest results."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.fit import fit_model
from infill.engine.model.model import Model, ModelMember, ModelSettings
from infill.engine.model.samples import Samples
from infill.engine.model.sources import SourceRule
from infill.engine.model.transforms import Identity

from tests import sites


def test_kriging_with_a_source_is_the_textbooks():
    rng = np.random.default_rng(0)
    places, values, targets = (
        rng.random((12, 2)) * 100,
        rng.normal(size=12),
        rng.random((7, 2)) * 100,
    )
    values[3] = 9

    def covariance(first, second):
        g, h = (np.exp(-((xy - places[3]) ** 2).sum(axis=1) / 900) for xy in (first, second))
        scaled = sites.spherical(0.2, 1, 60)(first, second) * np.outer(1 + 3 * g, 1 + 3 * h)
        return scaled + 1.2 * np.outer(5 * g, 5 * h)

    prior = Covariance("spherical", 0.2, 1, 60)
    model = Model(
        Identity(), prior, members=(ModelMember(Identity(), prior, SourceRule(8, 4, 30, 5)),)
    )
    posterior = model.conditioned_on(Samples.detected(Locations(places), values)).best.posterior
    mean, joint = sites.textbook_kriging(covariance, places, values, targets)
    np.testing.assert_allclose(posterior.moments(Locations(targets)), (mean, joint.diagonal()))
    np.testing.assert_allclose(posterior.covariance(Locations(targets)), joint, atol=1e-10)


def test_a_source_is_a_detect_that_reaches_the_level_with_none_higher_near_it():
    places = np.column_stack([[0.0, 5, 50, 100, 150], np.zeros(5)])
    samples = Samples(Locations(places), np.array([20.0, 30, 10, 9, 99]), np.arange(5) == 4)
    assert SourceRule(10, 2, 8).among(samples).centres == ((5, 0), (50, 0))
    assert SourceRule(31, 2, 8).among(samples) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_sampled_source_is_not_smoothed_away(seed):
    """A plume fifteen times a noisy background, which two samples of a hundred touch."""
    rng = np.random.default_rng(seed)
    places = rng.random((140, 2)) * 100
    places = np.vstack([[50, 50], [55, 50], places[np.hypot(*(places - 50).T) > 12][:98]])
    values = 100 + rng.normal(0, 15, 100) + 1400 * np.exp(-((places - 50) ** 2).sum(axis=1) / 36)
    samples = Samples.detected(Locations(places), values)
    points = Locations(np.array([[50, 52.0], [10, 10]]))
    at = fit_model(samples, ModelSettings()).model.conditioned_on(samples).at(points)
    near, far = at.exceedance_probability(Limit(200))
    assert near > 0.8 and far < 0.02


def test_a_reading_is_a_source_only_if_it_reaches_the_level_despite_its_error():
    places = Locations(np.column_stack([[0.0, 50, 100], np.zeros(3)]))
    read = np.array([[0, 0], [0.1, 0.1], [0.1, 0.1]])
    samples = Samples(places, np.array([10.0, 13, 15]), np.zeros(3, bool), 2.0, np.nan, read)
    assert SourceRule(10, 2, 8).among(samples).centres == ((100, 0), (0, 0))


def test_under_the_mixed_tail_a_member_with_a_source_is_heavy():
    places = Locations(np.random.default_rng(0).random((12, 2)) * 100)
    samples, prior = Samples.detected(places, np.arange(1.0, 13)), Covariance("spherical", 1, 9, 60)

    def chances(tail, rule):
        model = Model(Identity(), prior, members=(ModelMember(Identity(), prior, rule),) * 4)
        cells = replace(model, upper_tail=tail).conditioned_on(samples).at(Locations(places.xy + 9))
        return cells.exceedance_probability(Limit(20))

    rule = SourceRule(12, 2, 30)
    np.testing.assert_allclose(chances("mixed", rule), chances("heavy", rule))
    mixed = (3 * chances("moderate", None) + chances("heavy", None)) / 4
    np.testing.assert_allclose(chances("mixed", None), mixed)
