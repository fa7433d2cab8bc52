import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.fit import fit_model
from infill.engine.model.likelihood import RestrictedLikelihood
from infill.engine.model.model import ModelSettings
from infill.engine.model.samples import Observations, Samples
from infill.engine.model.trend import Trend
from scipy.stats import multivariate_normal

from tests import sites


def simulated(count, covariance, seed=0, scale=lambda z: z):
    rng = np.random.default_rng(seed)
    places = rng.random((count, 2)) * 100
    return Samples.detected(Locations(places), scale(sites.gaussian_field(places, covariance, rng)))


def test_restricted_likelihood_is_that_of_the_contrasts():
    samples = simulated(25, sites.exponential(0.2, 1, 40))
    likelihood = RestrictedLikelihood(samples.points, Trend.unknown("constant", samples.points))
    data, contrasts = (
        Observations(samples.points, samples.values, np.zeros(25), np.zeros(25)),
        np.diff(np.eye(25), axis=0),
    )
    gaps = []
    for reach in (10, 40, 90):
        joint = (
            contrasts
            @ sites.exponential(0.2, 1, reach)(samples.points.xy, samples.points.xy)
            @ contrasts.T
        )
        ours = likelihood.terms(Covariance("exponential", 0.2, 1, reach), data).log_likelihood()
        gaps.append(ours - multivariate_normal(cov=joint).logpdf(contrasts @ samples.values))
    assert np.ptp(gaps) < 1e-6


@pytest.mark.parametrize("count", [400, 1200], ids=["exact", "by neighbours"])
def test_the_fit_recovers_the_covariance(count):
    held = ModelSettings("none", "exponential", anisotropy_ratio=1)
    fits = [
        fit_model(simulated(count, sites.exponential(0.3, 1, 25), seed), held) for seed in range(4)
    ]
    found = [
        [getattr(fit.model.covariance, name) for name in ("nugget", "partial_sill", "range")]
        for fit in fits
    ]
    # One realisation tells each parameter to some 25%.
    np.testing.assert_allclose(np.mean(found, axis=0), [0.3, 1, 25], rtol=0.25)


def test_anisotropy_is_found_where_it_is_and_only_there():
    round_ = simulated(250, sites.spherical(0.05, 1, 30))
    stretched = Samples.detected(Locations(round_.points.xy * [4, 1]), round_.values)
    assert fit_model(round_, ModelSettings()).model.covariance.anisotropy_ratio == 1
    found = fit_model(stretched, ModelSettings()).model.covariance
    assert found.anisotropy_ratio == pytest.approx(0.25, abs=0.1)
    assert found.anisotropy_angle == pytest.approx(90, abs=10)


@pytest.mark.parametrize(
    ("scale", "name"), [(lambda z: z, "none"), (lambda z: np.exp(1.3 * z), "log")]
)
def test_the_transform_is_recognised(scale, name):
    samples = simulated(150, sites.exponential(0.1, 1, 30), scale=scale)
    assert fit_model(samples, ModelSettings()).model.transform.name == name


def test_the_fit_depends_on_neither_units_nor_origin():
    samples = simulated(60, sites.exponential(0.1, 1, 40))
    moved = Samples.detected(Locations(samples.points.xy + 4e6), samples.values * 1e6)
    first, second = (
        fit_model(s, ModelSettings(model_draws=0)).model.covariance for s in (samples, moved)
    )
    assert (second.range, second.sill) == pytest.approx((first.range, first.sill * 1e12), rel=0.01)


@pytest.mark.parametrize(
    "name", ["nugget", "partial_sill", "range", "anisotropy_ratio", "anisotropy_angle"]
)
def test_what_is_given_is_held(name):
    value = {"range": 33.0, "anisotropy_angle": 20.0}.get(name, 0.4)
    model = fit_model(
        simulated(40, sites.exponential(0.1, 1, 40)),
        ModelSettings("none", model_draws=3, **{name: value}),
    ).model
    assert len(model.members) == 3
    assert {getattr(each.covariance, name) for each in (model, *model.members)} == {value}


def test_censoring_beats_half_the_limit():
    errors = np.zeros(2)
    for seed in range(3):
        whole = simulated(260, sites.exponential(0.1, 0.9, 50), seed, lambda z: np.exp(1.5 * z))
        places, values = whole.points.xy[:60], whole.values[:60]
        under = values < (limit := np.median(values))
        censored = Samples(Locations(places), np.maximum(values, limit), under)
        for at, samples in enumerate(
            (censored, Samples.detected(Locations(places), np.where(under, limit / 2, values)))
        ):
            model = fit_model(samples, ModelSettings("log", "exponential", model_draws=0)).model
            errors[at] += np.mean(
                (
                    model.conditioned_on(samples).at(whole.points[60:]).mean
                    - np.log(whole.values[60:])
                )
                ** 2
            )
    assert errors[0] < errors[1]
