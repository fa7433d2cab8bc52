"""The transforms that are averaged over, and the tails that are put on them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.priors import transform_priors
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Bent, BoxCox, Identity, Log
from infill.engine.model.upper_tail import Tailed
from scipy.special import boxcox
from scipy.stats import norm

from tests.two_members import SAMPLES, VALUES

BODIES = [
    BoxCox(0.0, 1.0),
    BoxCox(0.25, 1.0, 0.5, None, 2.0, 3.0),
    BoxCox(2.0, 0.3, 0.0, 0.01),
    Bent(5.0, 1.2, 0.3),
    Bent(0.5, 3.0, 0.8, None),
]
TAILED = [Tailed(body, 9.0, 8.0, 0.7, 1.3, c) for body, c in zip(BODIES, (0, 0.5, 1, 1, 0.5))]


@pytest.mark.parametrize("power", [0.0, 0.25, 1.0, 2.0])
def test_box_cox_is_scipys(power):
    values = np.geomspace(0.01, 100, 9)
    np.testing.assert_allclose(
        BoxCox(power, 0.0).forward(values), boxcox(values, power), atol=1e-12
    )


@pytest.mark.parametrize("transform", BODIES + TAILED)
def test_a_transform_inverts_and_knows_its_slope(transform):
    values = np.geomspace(0.05, 400, 30)
    np.testing.assert_allclose(transform.inverse(transform.forward(values)), values, rtol=1e-9)
    rise = transform.forward(values * 1.00001) - transform.forward(values * 0.99999)
    np.testing.assert_allclose(np.exp(transform.log_slope(values)), rise / values / 2e-5, rtol=1e-5)


def test_values_rise_so_many_times_as_fast_above_the_knee():
    far = Bent(5.0, 0.0, 0.3, None).inverse(np.array([-1001.0, -1000, 1000, 1001]))
    assert (far[3] - far[2]) / (far[1] - far[0]) == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize("transform", TAILED)
def test_a_tails_mean_is_the_integral_inside_its_table_and_outside(transform):
    offsets, deviations = np.meshgrid([-11, -2, 0, 0.4, 9], [0, 0.005, 0.1, 0.6, 2, 3.5])
    means = transform.level(9.0) + offsets
    scores = np.linspace(-8, 8, 20_001)
    values = transform.inverse(means[..., None] + deviations[..., None] * scores)
    expected = np.average(values, axis=-1, weights=norm.pdf(scores))
    found = transform.mean(means, deviations**2)
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=2e-3)
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-12)


def test_a_tail_changes_no_chance_up_to_the_highest_result_and_orders_those_above():
    points, top = Locations(np.random.default_rng(0).random((20, 2)) * 100), VALUES.max()
    model = Model(Log(), Covariance("exponential", 0.1, 0.4, 60))
    maps = [
        model.with_upper_tail(tail).conditioned_on(SAMPLES).at(points)
        for tail in ("auto", "light", "moderate", "heavy")
    ]
    for level in (top / 2, top):
        own, *tailed = (at.exceedance_probability(Limit(level)) for at in maps)
        np.testing.assert_allclose(tailed, [own] * 3)
    chances = [at.exceedance_probability(Limit(2 * top)) for at in maps[1:]]
    assert (np.diff(chances, axis=0) > 0).all()
    assert (np.diff([at.prediction() for at in maps[1:]], axis=0) > 0).all()


@given(st.integers(0, 1000), st.sampled_from(["positive", "zeros", "negative"]))
def test_the_prior_of_transforms_sums_to_one_and_each_takes_every_result(seed, kind):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(rng.normal(0, 5), 1.5, 25)
    values = {
        "positive": values,
        "zeros": values * (np.arange(25) > 6),
        "negative": values - np.median(values),
    }[kind]
    priors = transform_priors(Samples.detected(Locations(rng.random((25, 2))), values), Identity())
    assert sum(priors.values()) == pytest.approx(1)
    for transform in priors:
        assert transform.takes(values).all()
        back = transform.inverse(transform.forward(values))
        np.testing.assert_allclose(back, values, rtol=1e-5, atol=1e-6 * values.max())
