from dataclasses import replace

import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.blocks import Blocks, KrigedBlocks
from infill.engine.model.covariance import Covariance
from infill.engine.model.neighbourhoods import TiledPosterior
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.samples import Observations
from infill.engine.model.sources import Sources
from infill.engine.model.transforms import BoxCox, Identity, Log
from infill.engine.model.trend import Trend

from tests import boreholes, sites

PRIOR = Covariance("exponential", 0.2, 1.0, 40, vertical_range=2.5, hole_share=0.5)
DRILLED, VALUES = boreholes.drilled(30)
PLACES = Locations(DRILLED[:, :2], DRILLED[:, 2])
DATA = Observations(PLACES, VALUES, *np.zeros((2, len(PLACES))))
TREND = Trend.unknown("constant", PLACES)
#: Twelve holes of four points.
TARGETS = boreholes.down(np.random.default_rng(1).random((12, 2)) * 60)
POINTS = Locations(TARGETS[:, :2], TARGETS[:, 2])


def textbook(targets):
    return sites.textbook_kriging(boreholes.covariance(), DRILLED, VALUES, targets)


MEAN, COVARIANCE = textbook(TARGETS)


@pytest.mark.parametrize("posterior", [ExactPosterior.of, TiledPosterior])
@pytest.mark.parametrize("size", [6, 48])
def test_the_joint_distribution_equals_the_textbook(posterior, size):
    joint = posterior(PRIOR, TREND, DATA).joint(POINTS)
    np.testing.assert_allclose(joint.moments, [MEAN, COVARIANCE.diagonal()], atol=1e-7)
    groups = np.arange(48)[::-1].reshape(-1, size)
    expected = COVARIANCE[groups[:, :, None], groups[:, None]]
    # A tile's covariance is exact only among the samples.
    tolerance = 1e-7 if posterior is not TiledPosterior else 0.02
    np.testing.assert_allclose(joint.within(groups), expected, atol=tolerance)
    summed = joint.covariance_with(joint, lambda columns: columns[:, :5] + columns[:, 5:10])
    expected = (COVARIANCE[:, :5] + COVARIANCE[:, 5:10])[[7, 2]]
    np.testing.assert_allclose(summed([7, 2]), expected, atol=2 * tolerance)


def test_small_groups_have_the_covariance_of_sources_too():
    prior = replace(PRIOR, sources=Sources(((30, 30),), 3, 20, 4))
    whole, groups = prior.between(POINTS, POINTS), np.arange(48).reshape(-1, 8)
    np.testing.assert_allclose(prior.within(POINTS, 8), whole[groups[:, :, None], groups[:, None]])


def test_blocks_of_mixed_sizes_have_their_closed_forms_under_several_transforms_at_once():
    labels = np.repeat([0, 1, 2, 3], [12, 8, 16, 12])
    areas, as_power = np.random.default_rng(2).random(48), BoxCox(0.0, 0.0)
    blocks, posterior = Blocks.of(POINTS, areas, labels), ExactPosterior.of(PRIOR, TREND, DATA)
    kriged = KrigedBlocks.of(posterior, [as_power, Identity(), Log()], blocks)
    weights = (labels == np.arange(4)[:, None]) * blocks.weights
    # The nugget averages out over a block.
    mean, structured = textbook(blocks.nodes.coordinates)
    amounts = weights * np.exp(mean + structured.diagonal() / 2)
    structured = structured - 0.2 * np.eye(48)
    plain = weights @ mean, np.diag(weights @ structured @ weights.T)
    lognormal = amounts.sum(axis=1), np.diag(amounts @ np.expm1(structured) @ amounts.T)
    np.testing.assert_allclose(kriged.means[Identity()], plain, rtol=1e-6)
    np.testing.assert_allclose(kriged.means[Log()], lognormal, rtol=1e-6)
    # The same logarithm, by a Hermite expansion of six terms.
    np.testing.assert_allclose(kriged.means[as_power], lognormal, rtol=1e-3)


def test_blocks_of_mixed_sizes_average_by_area():
    labels, areas = np.repeat([0, 1, 2, 3], [12, 11, 13, 12]), np.random.default_rng(2).random(48)
    blocks = Blocks.of(POINTS, areas, labels)
    expected = [
        np.bincount(labels, areas * axis) / np.bincount(labels, areas) for axis in TARGETS.T
    ]
    np.testing.assert_allclose(blocks.average(blocks.nodes.coordinates.T), expected, atol=1e-4)
