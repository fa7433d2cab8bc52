"""The members against brute force: the evidence by its definition, and a posterior on a grid."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.model import priors
from infill.engine.model.covariance import Covariance
from infill.engine.model.evidence import Evidence
from infill.engine.model.fit import fit_model
from infill.engine.model.likelihood import RestrictedLikelihood
from infill.engine.model.model import Model, ModelMember, ModelSettings
from infill.engine.model.samples import EXACT, Samples
from infill.engine.model.sources import SourceRule
from infill.engine.model.transforms import BoxCox, Identity, Log
from infill.engine.model.trend import Trend
from infill.engine.progress import SILENT
from infill.engine.run_log import RunLog
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from tests import sites

_RNG = np.random.default_rng(2)
PLACES = _RNG.random((30, 2)) * 100
SCORES = sites.gaussian_field(PLACES, sites.exponential(0.1, 0.9, 50), _RNG)
SKEWED = Samples.detected(Locations(PLACES), np.exp(SCORES))
TARGETS = Locations(_RNG.random((60, 2)) * 100)
CONTRASTS = np.diff(np.eye(30), axis=0)


def log_density_of_contrasts(scores, covariance):
    """With a factor on the covariance, whose logarithm has a flat prior, summed out."""
    joint, seen = CONTRASTS @ covariance @ CONTRASTS.T, CONTRASTS @ scores
    steps = np.linspace(-9, 9, 400)
    standard = multivariate_normal(cov=joint).logpdf(np.outer(np.exp(-steps / 2), seen))
    return logsumexp(standard - len(seen) * steps / 2)


def test_the_evidence_is_the_density_of_the_results_times_the_prior():
    values, rule = SKEWED.values, SourceRule(SKEWED.values.max(), 3, 20, 4)
    transforms, rules = {Log(): 0.7, BoxCox(0.5, 0.0): 0.3}, {None: 0.9, rule: 0.1}
    likelihood = RestrictedLikelihood(SKEWED.points, Trend.unknown("constant", SKEWED.points))
    pilot = Covariance("exponential", 0.5, 0.5, 10)
    evidence = Evidence.of(SKEWED, EXACT, likelihood, transforms, rules, pilot, SILENT)
    near = np.exp(-((PLACES - PLACES[values.argmax()]) ** 2).sum(axis=1) / 400)
    gaps = []
    for reach in (20, 70):
        found = evidence.under(Covariance("exponential", 0.2, 0.8, reach), any_sill=True)[0]
        for at in range(4):
            transform, source = evidence.variant(at)
            power = getattr(transform, "power", 0)
            scores = (values**power - 1) / power if power else np.log(values)
            covariance = sites.exponential(0.2, 0.8, reach)(PLACES, PLACES)
            if source:
                covariance *= np.outer(1 + 2 * near, 1 + 2 * near)
                covariance += np.outer(4 * near, 4 * near)
            expected = log_density_of_contrasts(scores, covariance)
            # The Jacobian of 29 contrasts among 30 results.
            expected += (power - 1) * np.log(values).sum() * 29 / 30
            gaps.append(found[at] - expected - np.log(transforms[transform] * rules[source]))
    assert np.ptp(gaps) < 1e-6


def test_members_follow_the_posterior_of_range_and_nugget():
    held = ModelSettings("log", "exponential", anisotropy_ratio=1, model_draws=200)
    drawn = [member.covariance for member in fit_model(SKEWED, held).model.members]
    extent = 2.5 * np.quantile(np.hypot(*(PLACES - np.median(PLACES, axis=0)).T), 0.9)
    middles = (np.arange(24) + 0.5) / 24
    scores, uniforms = np.reshape(np.meshgrid(norm.ppf(middles), middles), (2, -1))
    ranges = priors.RANGE * extent * np.exp(priors.RANGE_SPREAD * scores * (1 + scores**2 / 20))
    shares = uniforms**priors.NUGGET_POWER
    densities = [
        log_density_of_contrasts(SCORES, sites.exponential(share, 1 - share, reach)(PLACES, PLACES))
        for share, reach in zip(shares, ranges)
    ]
    weights = np.exp(densities - logsumexp(densities))
    for ours, exact in (
        (np.log([prior.range for prior in drawn]), np.log(ranges)),
        ([prior.nugget / prior.sill for prior in drawn], shares),
    ):
        deviation = np.sqrt(weights @ (exact - weights @ exact) ** 2)
        assert np.mean(ours) == pytest.approx(weights @ exact, abs=0.2 * deviation)
        assert np.std(ours) == pytest.approx(deviation, rel=0.2)


@pytest.mark.parametrize("power", [0.0, 1.0])
def test_enough_samples_tell_the_power(power):
    rng = np.random.default_rng(0)
    places = rng.random((250, 2)) * 100
    scores = sites.gaussian_field(places, sites.exponential(0.3, 0.7, 15), rng)
    samples = Samples.detected(Locations(places), scores + 3.5 if power else np.exp(scores))
    # A transform near the true one turns the true scores into a straight line.
    for member in fit_model(samples, ModelSettings()).model.members:
        assert np.corrcoef(member.transform.forward(samples.values), scores)[0, 1] > 0.99


def test_the_average_depends_on_neither_units_nor_origin():
    moved = Samples.detected(Locations(PLACES + 4e6), SKEWED.values * 1e3)
    first, second = (fit_model(s, ModelSettings()).model.conditioned_on(s) for s in (SKEWED, moved))
    first, second = first.at(TARGETS), second.at(Locations(TARGETS.xy + 4e6))
    np.testing.assert_allclose(first.prediction() * 1e3, second.prediction(), rtol=0.01)
    np.testing.assert_allclose(first.quantile(0.99) * 1e3, second.quantile(0.99), rtol=0.01)


def test_the_average_honours_every_result():
    at = fit_model(SKEWED, ModelSettings()).model.conditioned_on(SKEWED).at(SKEWED.points)
    for found in (at.prediction(), at.quantile(0.05), at.quantile(0.95)):
        np.testing.assert_allclose(found, SKEWED.values, rtol=1e-6)


def test_members_widen_the_intervals_of_the_best_fit():
    few = Samples.detected(SKEWED.points[:15], SCORES[:15])
    model = fit_model(few, ModelSettings("none")).model
    averaged, best = (each.conditioned_on(few).at(TARGETS) for each in (model, model.best_fit))
    widths = [np.mean(at.quantile(0.95) - at.quantile(0.05)) for at in (averaged, best)]
    assert widths[0] > 1.03 * widths[1]


def test_noise_is_named_and_mapped_almost_flat_but_is_no_pure_nugget():
    rng, log = np.random.default_rng(1), RunLog()
    samples = Samples.detected(Locations(rng.random((60, 2)) * 100), rng.normal(size=60))
    model = fit_model(samples, ModelSettings(), log=log).model
    assert "pure nugget" in log.warnings[0]
    assert all(member.covariance.partial_sill > 0 for member in model.members)
    assert model.conditioned_on(samples).at(TARGETS).prediction().std() < 0.35


def test_a_later_result_drops_the_members_that_hold_it_impossible():
    prior = Covariance("exponential", 0.1, 0.9, 50)
    members = ModelMember(BoxCox(0.0, 0.0), prior), ModelMember(Identity(), prior)
    later = replace(SKEWED, values=np.append(0.0, SKEWED.values[1:]))
    kept = Model(Identity(), prior, members=members).conditioned_on(later).members
    assert [member.transform for member in kept] == [Identity()]


@pytest.mark.parametrize("kind", ["zeros", "non-detects"])
def test_a_censored_average_gives_the_share_of_the_ground_under_the_limit(kind):
    rng = np.random.default_rng(3)
    places = rng.random((400, 2)) * 100
    truth = np.exp(sites.gaussian_field(places, sites.exponential(0.1, 0.9, 40), rng))
    under = truth < (limit := np.quantile(truth, 0.4))
    values = np.maximum(truth, limit)
    if kind == "zeros":
        values, limit = values - limit, 0.0
    samples = Samples(Locations(places[:70]), values[:70], under[:70] & (kind != "zeros"))
    at = (
        fit_model(samples, ModelSettings()).model.conditioned_on(samples).at(Locations(places[70:]))
    )
    chances = at.exceedance_probability(Limit(limit))
    assert chances.mean() == pytest.approx(0.6, abs=0.08)
    # A map that knew nothing but the share would score 0.24.
    assert np.mean((chances - ~under[70:]) ** 2) < 0.2
    assert at.quantile(0.01).min() >= 0


@pytest.mark.parametrize("seed", range(3))
def test_large_errors_in_percent_do_not_make_a_lognormal_site_look_normal(seed):
    rng = np.random.default_rng(seed)
    places = rng.random((140, 2)) * 100
    smooth = Covariance("matern", 0.03, 1.4, 40, 1.5).between(*[Locations(places)] * 2)
    logs = np.linalg.cholesky(smooth) @ rng.standard_normal(140)
    samples = Samples.detected(Locations(places), np.exp(rng.normal(logs, 0.34)))
    members = fit_model(samples, ModelSettings(error_percent=35)).model.members
    assert max(getattr(member.transform, "power", 0) for member in members) < 0.75
