import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.domain.locations import Locations
from infill.engine.model.histogram import normal_score_table
from infill.engine.model.samples import Samples


@given(st.integers(0, 1000), st.sampled_from([0.0, 0.3]))
def test_normal_scores_invert_and_reach_beyond_the_samples(seed, zeros):
    rng = np.random.default_rng(seed)
    values = np.round(rng.lognormal(2, 1, 60), 1) * (rng.random(60) >= zeros)
    table = normal_score_table(Samples.detected(Locations(rng.random((60, 2))), values))
    beyond = np.append(values, 10 * values.max())
    np.testing.assert_allclose(table.inverse(table.forward(beyond)), beyond, atol=1e-9)
    assert table.inverse(np.array([-8.0]))[0] >= 0
    np.testing.assert_allclose(
        table.quick_mean(np.array([0.8]), np.array([0.3])),
        table.mean(np.array([0.8]), np.array([0.3])),
        rtol=2e-3,
    )
