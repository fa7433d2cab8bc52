import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.blocks import Blocks, block_moments, matched_normal
from infill.engine.model.covariance import Covariance
from infill.engine.model.histogram import normal_score_table
from infill.engine.model.model import Model
from infill.engine.model.transforms import BoxCox, Identity, Log
from scipy.stats import lognorm

from tests import sites
from tests.two_members import PLACES, SAMPLES, VALUES


@pytest.mark.parametrize("transform", ["none", "log", "normal_score"])
def test_block_moments_equal_simulation(zinc, transform):
    scale = {"none": Identity(), "log": Log(), "normal_score": normal_score_table(zinc)}[transform]
    posterior = (
        Model(scale, Covariance("spherical", 0, 0.59, 900)).conditioned_on(zinc).best.posterior
    )
    nodes = [179_500, 331_000] + np.indices((6, 6)).reshape(2, -1).T * 40.0
    block = Blocks.of(Locations(nodes), np.ones(36), np.zeros(36, dtype=int))
    draws = np.random.default_rng(0).multivariate_normal(
        posterior.moments(Locations(nodes))[0], posterior.covariance(Locations(nodes)), 100_000
    )
    means = scale.inverse(draws).mean(axis=1)
    mean, variance = block_moments(posterior, scale, block)
    # 100,000 draws give a variance to about 0.6%.
    assert (mean[0], variance[0]) == (
        pytest.approx(means.mean(), rel=0.003),
        pytest.approx(means.var(), rel=0.03),
    )


@pytest.mark.parametrize("scale", [Log(), BoxCox(0.0, 0.0)], ids=["by formula", "by expansion"])
def test_a_lognormal_block_has_its_closed_form_in_which_the_nugget_averages_out(scale):
    nodes = np.random.default_rng(0).random((5, 2)) * 60
    posterior = (
        Model(scale, Covariance("exponential", 0.2, 0.6, 50)).conditioned_on(SAMPLES).best.posterior
    )
    logs, joint = sites.textbook_kriging(
        sites.exponential(0.2, 0.6, 50), PLACES, np.log(VALUES), nodes
    )
    parts = np.exp(logs + joint.diagonal() / 2) / 5
    expected = [[parts.sum()], [parts @ np.expm1(joint - 0.2 * np.eye(5)) @ parts]]
    block = Blocks.of(Locations(nodes), np.ones(5), np.zeros(5, dtype=int))
    np.testing.assert_allclose(block_moments(posterior, scale, block), expected, rtol=1e-4)


def test_the_lognormal_behind_an_amount_has_its_moments():
    mean, variance = matched_normal(Log(), np.array(30.0), np.array(400.0))
    assert lognorm(variance**0.5, scale=np.exp(mean)).stats() == pytest.approx((30, 400))
