import numpy as np
import pytest
from infill.engine.locations import Locations
from infill.engine.model.blocks import Blocks, block_moments
from infill.engine.model.covariance import Covariance
from infill.engine.model.histogram import normal_score_table
from infill.engine.model.model import Model
from infill.engine.model.transforms import Identity, Log


@pytest.mark.parametrize("transform", ["none", "log", "normal_score"])
def test_block_moments_equal_simulation(zinc, transform):
    scale = {"none": Identity(), "log": Log(), "normal_score": normal_score_table(zinc)}[transform]
    posterior = Model(scale, Covariance("spherical", 0, 0.59, 900)).given(zinc).best.posterior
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
