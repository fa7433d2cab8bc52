"""Two members with different transforms, covariances and weights, against dense formulas."""

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.domain.grid import Grid
from infill.engine.model.blocks import BlockEstimates, Blocks
from infill.engine.model.simulation import simulation_jobs
from infill.engine.model.validation import cross_validate
from scipy.optimize import brentq
from scipy.stats import norm

from tests.two_members import PLACES, RANDOM_FIELD, SAMPLES, VALUES, kriged

GRID = Grid(0.0, 100.0, 20.0, (5, 5), np.arange(25), np.ones(25))
AT = RANDOM_FIELD.at(GRID.locations)


def distribution(value, at, places=PLACES, values=VALUES):
    (mean, joint), (log_mean, log_joint) = kriged(at, places, values)
    lognormal = norm.cdf(np.log(max(value, 1e-300)), log_mean, log_joint.diagonal() ** 0.5)
    return 0.25 * norm.cdf(value, mean, joint.diagonal() ** 0.5) + 0.75 * lognormal


@pytest.mark.parametrize("threshold", [-1.0, 2.0, 9.0])
def test_the_probability_is_the_weighted_sum_of_the_members(threshold):
    under = distribution(threshold, GRID.centres)
    np.testing.assert_allclose(AT.exceedance_probability(Limit(threshold)), 1 - under, atol=1e-10)
    np.testing.assert_allclose(AT.exceedance_probability(Limit(threshold, "below")), under)


@pytest.mark.parametrize("share", [0.001, 0.05, 0.5, 0.95, 0.999])
def test_quantiles_are_mixed_in_the_datas_units(share):
    """The lowest are negative, where the lognormal member cannot reach."""
    expected = [
        brentq(lambda value, at=at: distribution(value, at[None])[0] - share, -50, 500)
        for at in GRID.centres
    ]
    np.testing.assert_allclose(AT.quantile(share), expected, rtol=1e-4, atol=1e-4)


def test_the_prediction_is_the_mean_of_the_mixture():
    (mean, _), (log_mean, log_joint) = kriged(GRID.centres)
    expected = 0.25 * mean + 0.75 * np.exp(log_mean + log_joint.diagonal() / 2)
    np.testing.assert_allclose(AT.prediction(), expected)


def test_realisations_and_block_means_follow_the_weights():
    jobs = simulation_jobs(RANDOM_FIELD, GRID, GRID.locations, 20_001, 0, 5000)
    values = np.hstack([job.member.transform.inverse(job.realisations()[0]) for job in jobs])
    assert sum(job.count for job in jobs if job.member is RANDOM_FIELD.best) == 15_001
    # Four standard errors of a share.
    np.testing.assert_allclose((values < 2).mean(axis=1), distribution(2, GRID.centres), atol=0.014)
    whole = BlockEstimates.of(RANDOM_FIELD, Blocks.whole(GRID.locations, GRID.measures, 25))
    assert whole.mean[0] == pytest.approx(values.mean(), rel=0.01)
    assert whole.standard_error[0] == pytest.approx(values.mean(axis=0).std(), rel=0.04)


def test_cross_validation_ranks_each_result_in_the_mixture_of_the_others():
    expected = [
        distribution(value, PLACES[[at]], np.delete(PLACES, at, 0), np.delete(VALUES, at))[0]
        for at, value in enumerate(VALUES)
    ]
    np.testing.assert_allclose(cross_validate(RANDOM_FIELD, SAMPLES).rank, expected)
