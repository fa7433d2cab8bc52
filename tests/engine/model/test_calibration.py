"""The line through the pairs, against least squares, a direct Tobit fit and simulation."""

import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.calibration import Calibration, Pairs
from scipy.optimize import minimize
from scipy.stats import linregress, norm


def drawn(count, seed, shown=lambda true, errors: 3 * true**0.8 * np.exp(0.3 * errors)):
    rng = np.random.default_rng(seed)
    results = rng.lognormal(4, 1, count)
    return Pairs(results, shown(results, rng.standard_normal(count)), np.zeros(count, dtype=bool))


def fitted(pairs):
    return Calibration.fitted(pairs, pairs.readings.min())


def test_the_line_and_its_errors_are_those_of_least_squares():
    pairs = drawn(15, 0)
    line, exact = fitted(pairs), linregress(np.log(pairs.results), np.log(pairs.readings))
    assert (line.slope, line.slope_error) == pytest.approx((exact.slope, exact.stderr))
    assert line.p_value == pytest.approx(exact.pvalue)
    assert line.reading_of(np.ones(1))[0] == pytest.approx(np.exp(exact.intercept))


def test_non_detects_of_the_instrument_give_the_tobit_line():
    pairs = drawn(40, 1)
    limit = np.quantile(pairs.readings, 0.4)
    censored, x, y = (
        pairs.readings < limit,
        np.log(pairs.results),
        np.log(np.maximum(pairs.readings, limit)),
    )

    def misfit(line):
        errors = norm(line[0] + line[1] * (x - x.mean()), np.exp(line[2]))
        return -np.where(censored, errors.logcdf(y), errors.logpdf(y)).sum()

    line, exact = fitted(Pairs(pairs.results, np.exp(y), censored)), minimize(misfit, [4, 1, 0])
    assert (line.intercept, line.slope) == pytest.approx(exact.x[:2], abs=1e-3)
    assert line.log_likelihood == pytest.approx(-exact.fun - y[~censored].sum(), abs=1e-3)


@pytest.mark.parametrize(
    "shown",
    [
        lambda true, errors: 2 * true - 150 + 6 * errors,
        lambda true, errors: 50 - 20 * np.log(true) + 2 * errors,
        lambda true, errors: 1e4 / true * np.exp(0.1 * errors),
        lambda true, errors: 300 + true * np.exp(0.05 * errors),
    ],
    ids=["straight", "falling with the logarithm", "inverse", "with a background"],
)
def test_readings_on_any_scale_come_back_in_the_datas_units(shown):
    line, fresh = fitted(drawn(30, 2, shown)), drawn(400, 3, shown)
    samples = line.samples(Locations(np.zeros((400, 2))), fresh.readings, fresh.censored, 1e-3)
    assert np.median(np.abs(np.log(samples.values / fresh.results))) < 0.15


def test_the_calibration_error_is_the_spread_of_the_calibrated_value_over_repeated_pairs():
    reading, found, stated = np.array([3 * 400**0.8]), [], []
    for seed in range(400):
        sample = fitted(drawn(25, seed)).samples(
            Locations(np.zeros((1, 2))), reading, reading < 0, 0
        )
        found.append(np.log(sample.values[0]))
        stated.append(
            np.log1p((sample.error_sd / sample.values) ** 2) * np.sum(sample.calibration_error**2)
        )
    assert np.mean(found) == pytest.approx(np.log(400), abs=0.04)
    assert np.var(found) == pytest.approx(np.mean(stated), rel=0.25)


def test_an_instrument_that_reads_noise_is_hardly_ever_used():
    noise = [drawn(12, seed, lambda true, errors: np.exp(errors)) for seed in range(400)]
    assert sum(fitted(pairs).is_useful(pairs.results) for pairs in noise) <= 6
    assert all(
        fitted(pairs).is_useful(pairs.results) for pairs in (drawn(12, seed) for seed in range(5))
    )
