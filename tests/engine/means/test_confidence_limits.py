"""Limits of a mean, against published tables, R's EnvStats 3.1.0 and the textbook's formulas."""

import numpy as np
import pytest
from infill.engine.means.confidence_limits import METHODS, MeanLimits, adjusted_level, land_h
from infill.engine.means.estimators import Draws
from infill.engine.means.goodness_of_fit import fits
from infill.engine.means.kaplan_meier import filled_in, kaplan_meier
from scipy import stats

VALUES = np.array([2, 2, 3, 3.5, 5, 5, 5, 8, 13, 40, 7, 4])
CENSORED = np.array([1, 1, 0, 0, 1, 0, 1, 0, 0, 0, 1, 0]) == 1


def limits_of(values, censored=None, seed=0):
    count, same = len(values), np.zeros(len(values), int)
    censored = same == 1 if censored is None else censored
    design = ("random", np.zeros((count, 2)), np.ones(count), same, same)
    return MeanLimits(Draws(*design, values, censored, values * ~censored, values), 0.95, seed=seed)


def ideal(distribution, count):
    return distribution.ppf((np.arange(count) + 0.5) / count)


def test_kaplan_and_meiers_mean_and_error_are_those_of_envstats():
    limits = limits_of(VALUES, CENSORED)
    estimate = limits.draws.estimate
    assert (estimate.mean, estimate.standard_error) == pytest.approx((7.717708333, 3.16251064))
    assert limits.limit("t") == pytest.approx(7.717708333 + stats.t.ppf(0.95, 11) * 3.16251064)
    assert limits.opposite.limit("chebyshev") == pytest.approx(7.717708333 - 19**0.5 * 3.16251064)
    freedom = 24 * (9 / 12 * (7.717708333 / 10.138160118) ** 2 + 2 / 36)
    level = 0.0267 + (0.038 - 0.0267) / 5
    expected = 7.717708333 * freedom / stats.chi2.ppf(level, freedom)
    assert limits.limit("gamma") == pytest.approx(expected)


def test_non_detects_never_count_for_more_than_their_limits():
    values = np.array([1.0] * 18 + [50, 60])
    assert kaplan_meier(values, values == 1).mean == pytest.approx(values.mean())
    logs = np.log(values)
    h = land_h(logs.std(), 20, 0.95)
    expected = np.exp(logs.mean() + logs.var() / 2 + logs.std() * h / 19**0.5)
    assert limits_of(values, values == 1).limit("land") == pytest.approx(expected)


def test_counts_stand_for_repeats_and_for_weights():
    counts = np.random.default_rng(0).multinomial(12, np.ones(12) / 12, 30)
    together = kaplan_meier(VALUES, CENSORED, counts)
    for row, mean, error in zip(counts, together.mean, together.standard_error):
        alone = kaplan_meier(VALUES.repeat(row), CENSORED.repeat(row))
        assert (mean, error) == pytest.approx((alone.mean, alone.standard_error))
        filled = filled_in(VALUES[row > 0], CENSORED[row > 0], row[row > 0])
        assert np.average(filled, weights=row[row > 0]) == pytest.approx(mean)
    assert kaplan_meier(VALUES, VALUES < 0).standard_error == pytest.approx(stats.sem(VALUES))


@pytest.mark.parametrize(
    ("deviation", "count", "share", "h"),
    [
        (0.1, 3, 0.95, 2.750),
        (1, 3, 0.95, 13.054),
        (1, 10, 0.95, 3.103),
        (5, 15, 0.95, 10.712),
        (3, 101, 0.95, 4.569),
        (2, 251, 0.95, 3.113),
        (1, 10, 0.99, 5.686),
        (1, 10, 0.05, -1.658),
    ],
)
def test_lands_h_is_the_tabulated_one(deviation, count, share, h):
    assert land_h(deviation, count, share) == pytest.approx(h, abs=5e-4)


def test_lands_limit_of_a_sample():
    logs = stats.zscore(np.arange(10.0), ddof=1) + 3
    limits = limits_of(np.exp(logs))
    assert limits.limit("land") == pytest.approx(np.exp(3.5 + 3.1025749 / 3))
    assert limits.opposite.limit("land") == pytest.approx(np.exp(3.5 - 1.6575956 / 3))


def test_adjusted_levels_are_grice_and_bains():
    for level, table in {
        0.05: [0.0086, 0.0267, 0.0380, 0.0440],
        0.1: [0.0432, 0.0724, 0.0866, 0.0934],
    }.items():
        assert [adjusted_level(level, n) for n in (5, 10, 20, 40)] == pytest.approx(table)


@pytest.mark.parametrize(("count", "level"), [(25, 0.0395), (50, 0.05)])
def test_the_gamma_limit_is_adjusted_under_fifty_results(count, level):
    values = ideal(stats.gamma(0.7), count)
    shape = (count - 3) / count * stats.gamma.fit(values, floc=0)[0] + 2 / 3 / count
    expected = values.mean() * 2 * count * shape / stats.chi2.ppf(level, 2 * count * shape)
    assert limits_of(values).limit("gamma") == pytest.approx(expected)


def test_the_bootstrap_is_the_textbooks_and_follows_its_seed():
    values = ideal(stats.lognorm(1), 30)
    again = np.random.default_rng(9).choice(values, (40_000, 30))
    pivots = (again.mean(axis=1) - values.mean()) / stats.sem(again, axis=1)
    expected = values.mean() - np.quantile(pivots, [0.05, 0.95]) * stats.sem(values)
    limits = limits_of(values)
    found = limits.limit("bootstrap_t"), limits.opposite.limit("bootstrap_t")
    # 2,000 resamples leave about 1.5% of error. Student's limits lie 10% and 8% lower.
    assert found == pytest.approx(expected, rel=0.04)
    assert limits_of(values[::-1]).limit("bootstrap_t") == pytest.approx(found[0], rel=1e-12)
    assert limits_of(values, seed=1).limit("bootstrap_t") != found[0]


def test_the_tests_of_fit_have_their_statistics_and_their_levels():
    values = ideal(stats.lognorm(1), 20)
    found, fitted = fits(values), stats.gamma(*stats.gamma.fit(values, floc=0))
    distance = stats.kstest(stats.zscore(values, ddof=1), "norm")[0]
    assert found["normal"].tests["Lilliefors"][0] == pytest.approx(distance)
    distance = stats.kstest(values, fitted.cdf)[0]
    assert found["gamma"].tests["Kolmogorov-Smirnov"][0] == pytest.approx(distance)
    rng = np.random.default_rng(1)
    for name, count in (("gamma", 15), ("lognormal", 150)):
        drawn = (
            rng.gamma(2, size=(300, count)) if name == "gamma" else rng.lognormal(size=(300, count))
        )
        chances = [[p for _, p in fits(row)[name].tests.values()] for row in drawn]
        # Three standard errors of 300 trials.
        assert np.mean(np.less(chances, 0.2), axis=0) == pytest.approx(0.2, abs=0.07)


_SPIKED = np.append(ideal(stats.norm(10), 27), [60, 70, 80])


@pytest.mark.parametrize(
    ("values", "method", "reason"),
    [
        (ideal(stats.norm(10), 30), "t", "fit a normal"),
        (ideal(stats.gamma(0.5), 30), "gamma", "fit a gamma"),
        (ideal(stats.gamma(0.1), 9), "t", "need 10"),
        (ideal(stats.lognorm(3), 28), "land", "fit a lognormal"),
        (ideal(stats.lognorm(3), 27), "t", "too few and too spread"),
        (np.append(ideal(stats.lognorm(1), 19), 45), "land", "fit a lognormal"),
        (_SPIKED, "t", "fit no"),
        (np.append(ideal(stats.gamma(0.5), 30), 0), "t", "fit no"),
    ],
)
def test_the_choice_is_proucls(values, method, reason):
    chosen, why = limits_of(values).choice
    assert chosen == method and reason in why


def with_nondetects(values, count=2):
    """The lowest few, at the lowest detect's value."""
    censored = np.arange(len(values)) < count
    return limits_of(np.maximum(values, values[count]), censored)


@pytest.mark.parametrize(
    ("values", "method", "reason"),
    [
        (ideal(stats.lognorm(1.4), 74), "t", "needs 75 samples"),
        (ideal(stats.lognorm(1.4), 75), "land", "fit a lognormal"),
        (ideal(stats.lognorm(3), 40), "t", "needs 75 samples"),
        (ideal(stats.gamma(0.2), 14), "bootstrap_t", "too skewed for so few"),
        (ideal(stats.gamma(0.2), 15), "gamma", "fit a gamma"),
    ],
)
def test_so_is_the_choice_with_nondetects(values, method, reason):
    chosen, why = with_nondetects(values).choice
    assert chosen == method and reason in why


@pytest.mark.parametrize("count", [40, 100])
def test_lands_limit_is_never_chosen_under_the_kaplan_meier_t(count):
    rng, lower = np.random.default_rng(count), 0
    for values in np.sort(rng.lognormal(0, 1.5, (20, count))):
        limits = with_nondetects(values, count // 4)
        assert limits.limit(limits.choice[0]) >= limits.limit("t")
        lower += limits.follows("lognormal") and limits.limit("land") < limits.limit("t")
    assert lower >= 3


@pytest.mark.parametrize(
    ("shape", "count", "adjusted"), [(2, 49, True), (2, 50, False), (0.4, 80, True)]
)
def test_when_the_gamma_limit_is_adjusted(shape, count, adjusted):
    assert limits_of(ideal(stats.gamma(shape), count)).adjusted == adjusted


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_limits_do_not_depend_on_the_unit(scale):
    plain, scaled = limits_of(VALUES, CENSORED), limits_of(VALUES * scale, CENSORED)
    for method in METHODS:
        assert scaled.limit(method) / scale == pytest.approx(plain.limit(method))
