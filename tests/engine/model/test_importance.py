import numpy as np
from infill.engine.model.importance import ImportanceSampler, normalised
from scipy.stats import norm


def test_importance_sampling_finds_a_known_posterior():
    observed, deviations = np.array([1.5, -1, 0.5]), np.array([0.2, 0.5, 3])
    sampler, log_likelihoods = ImportanceSampler(3), np.zeros(0)
    for _ in range(6):
        drawn = sampler.more(80, log_likelihoods)
        log_likelihoods = np.append(
            log_likelihoods, norm.logpdf(drawn, observed, deviations).sum(1)
        )
    weights = normalised(log_likelihoods + sampler.log_ratios)
    mean, variance = weights @ sampler.points, deviations**2 / (1 + deviations**2)
    # Some 250 effective draws.
    assert np.all(np.abs(mean - observed / (1 + deviations**2)) < 0.15 * variance**0.5)
    np.testing.assert_allclose(weights @ (sampler.points - mean) ** 2, variance, rtol=0.2)
