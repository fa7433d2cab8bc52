"""The model with depth, against dense formulas."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.fit import fit_model
from infill.engine.model.likelihood import RestrictedLikelihood
from infill.engine.model.model import Model, ModelSettings
from infill.engine.model.neighbourhoods import TiledPosterior
from infill.engine.model.samples import Samples
from infill.engine.model.simulation import SimulationJob
from infill.engine.model.sources import SourceRule
from infill.engine.model.transforms import Identity
from infill.engine.model.trend import Trend, depth_knots
from infill.engine.model.validation import cross_validate
from infill.engine.run_log import RunLog

from tests import boreholes, sites

PRIOR = Covariance("exponential", 0.2, 1.0, 40, vertical_range=2.5, hole_share=0.5)


def located(places):
    return Locations(places[:, :2], places[:, 2])


def samples_of(places, values):
    return Samples.detected(located(places), values)


def profile(knots):
    """Hat functions, which span what the engine's ramps do."""
    return lambda at: np.column_stack(
        [np.interp(at[:, 2], knots, row) for row in np.eye(len(knots))]
    )


def test_a_hole_shares_part_of_the_nugget_and_the_mean_follows_a_profile():
    places, values = boreholes.PLACES, boreholes.VALUES
    targets = np.vstack([boreholes.down(places[0, :2], [0.1, 0.75, 5]), boreholes.CELLS[::7]])
    samples = samples_of(places, values)
    knots = depth_knots(samples)
    assert knots == (0.25, 1.5, 3)
    posterior = Model(Identity(), PRIOR, depth_trend=True).conditioned_on(samples).best.posterior
    mean, covariance = sites.textbook_kriging(
        boreholes.covariance(), places, values, targets, profile(knots)
    )
    np.testing.assert_allclose(posterior.moments(located(targets)).mean, mean, atol=1e-9)
    np.testing.assert_allclose(posterior.covariance(located(targets)), covariance, atol=1e-9)


def test_validation_leaves_out_whole_holes():
    places, values = boreholes.PLACES, boreholes.VALUES
    samples = samples_of(places, values)
    checked = cross_validate(
        Model(Identity(), PRIOR, depth_trend=True).conditioned_on(samples), samples
    )
    for hole in range(12):
        out, basis = np.arange(48) // 4 == hole, profile(depth_knots(samples))
        mean, covariance = sites.textbook_kriging(
            boreholes.covariance(), places[~out], values[~out], places[out], basis
        )
        np.testing.assert_allclose(checked.mean[out], mean, atol=1e-8)
        np.testing.assert_allclose(checked.variance[out], covariance.diagonal(), atol=1e-8)


def test_the_likelihood_is_the_dense_one_and_vecchias_is_near_it():
    places, values = boreholes.drilled(60)
    data = samples_of(places, values).observed(Identity())[0]
    trend, matrix = Trend.unknown("constant", data.points), boreholes.covariance()(places, places)
    precision = np.linalg.inv(matrix)
    residuals = values - precision.sum(axis=0) @ values / precision.sum()
    exact, quick = (RestrictedLikelihood(data.points, trend, most) for most in (700, 20))
    terms = exact.terms(PRIOR, data)
    assert terms.squares == pytest.approx(residuals @ precision @ residuals, rel=1e-6)
    assert terms.log_determinant == pytest.approx(
        np.linalg.slogdet(matrix)[1] + np.log(precision.sum()), rel=1e-6
    )
    for prior in (PRIOR, replace(PRIOR, hole_share=0.95)):
        found, wanted = (each.terms(prior, data).log_likelihood() for each in (quick, exact))
        assert found == pytest.approx(wanted, abs=3)


def test_tiles_take_whole_holes_even_one_longer_than_a_tile():
    rng = np.random.default_rng(0)
    cone = boreholes.down([70, 70], np.linspace(0.01, 4, 700))
    places = np.vstack([boreholes.down(rng.random((260, 2)) * 300), cone])
    samples = samples_of(places, sites.gaussian_field(places, boreholes.covariance(), rng))
    exact = Model(Identity(), PRIOR).conditioned_on(samples).best.posterior
    tiled, targets = (
        TiledPosterior(PRIOR, exact.trend, exact.data),
        located(boreholes.CELLS * [5, 5, 1]),
    )
    np.testing.assert_allclose(tiled.moments(targets), exact.moments(targets), atol=0.03)
    both = [posterior.leave_one_out(holes=samples.holes) for posterior in (tiled, exact)]
    np.testing.assert_allclose(*both, atol=0.05)


def test_simulated_fields_have_the_posteriors_covariance():
    """Uneven layers, anisotropy, a profile, holes off the grid, and one on a cell's centre."""
    grid = Grid(0.0, 30.0, 10.0, (3, 3), np.arange(1, 9), np.ones(8), Layers((0, 0.5, 2, 2.4)))
    holes = [[3, 7], [28, 11], [12, 26], [40, 20]]
    places = np.vstack(
        [boreholes.down(holes, [0.1, 0.9, 2.6]), boreholes.down([15, 15], [0.25, 1])]
    )
    values, count = np.random.default_rng(0).normal(size=len(places)), 3000
    prior = replace(PRIOR, nugget=0.5, anisotropy_ratio=0.4, anisotropy_angle=45)
    samples = samples_of(places, values)
    member = Model(Identity(), prior, depth_trend=True).conditioned_on(samples).best
    fields = SimulationJob(member, grid, grid.locations, 0, 0, count).realisations()[0]
    turn = np.array([[1, 2.5, 0], [1, -2.5, 0], [0, 0, 2**0.5]]) / 2**0.5
    mean, covariance = sites.textbook_kriging(
        boreholes.covariance(0.5), places @ turn, values, grid.locations.coordinates @ turn,
        profile(depth_knots(samples)),
    )  # fmt: skip
    variance = np.maximum(covariance.diagonal(), 0)
    errors = np.sqrt((np.outer(variance, variance) + covariance**2) / count) + 1e-7
    assert np.abs((np.cov(fields) - covariance) / errors).max() < 4.2
    assert np.all(np.abs(fields.mean(axis=1) - mean) < 4 * np.sqrt(variance / count) + 1e-7)


def test_the_fit_finds_the_vertical_range_and_what_a_hole_shares():
    held, found = ModelSettings("none", "exponential", model_draws=0, anisotropy_ratio=1), []
    for vertical, share in ((0.8, 0.0), (4.0, 0.0), (0.8, 0.9)):
        between = boreholes.covariance(0.8, 1.0, 25, vertical, share)
        places, values = boreholes.drilled(36, 2, between, np.arange(0.1, 3, 0.3))
        found.append(fit_model(samples_of(places, values), held).model.covariance)
    short, long, shared = found
    assert 0.4 < short.vertical_range < 1.6 and 2 < long.vertical_range < 8
    assert short.hole_nugget < 0.15 and 0.4 < shared.hole_nugget < 1.2


def test_one_sample_a_hole_leaves_the_vertical_range_open_and_says_so():
    def spread(places, values):
        members = fit_model(
            samples_of(places, values), ModelSettings(), log=(log := RunLog())
        ).model.members
        told = any("vertical range is barely known" in note for note in log.notes)
        return np.log([member.covariance.vertical_range for member in members]).std(), told

    places, values = boreholes.drilled(16, 2, depths=np.linspace(0.2, 4, 8))
    lone = np.arange(16) * 8 + np.arange(16) % 8
    (wide, told), (narrow, told_again) = spread(places[lone], values[lone]), spread(places, values)
    assert told and not told_again and wide > max(0.6, 1.3 * narrow)


def test_depths_with_nothing_but_nondetects_get_no_knot_and_a_sane_map():
    places, scores = boreholes.drilled(16)
    values = np.exp(3 + scores - 2.5 * places[:, 2])
    samples = Samples(located(places), np.maximum(values, 1.5), values < 1.5)
    assert samples.censored[3::4].all() and max(depth_knots(samples)) < 3
    random_field = fit_model(samples, ModelSettings(model_draws=4)).model.conditioned_on(samples)
    assert random_field.at(located(boreholes.CELLS[-36:])).prediction().max() < 1.5


def test_a_source_reaches_only_so_far_down():
    values = np.where(np.arange(48) == 0, 100.0, 1.0)
    sources = SourceRule(50, 4, 10, 5, 0.5).among(samples_of(boreholes.PLACES, values))
    (x, y, depth), e = boreholes.PLACES[0], np.exp(-1)
    around = np.array([[x, y, depth], [x + 10, y, depth], [x, y, depth + 0.5], [x, y, depth + 3]])
    np.testing.assert_allclose(sources.closeness(located(around)), [1, e, e, 0], atol=1e-9)


def test_centimetre_slices_of_a_core_are_no_replicates():
    core = samples_of(boreholes.down([[0, 0], [90, 0]], [0.005, 0.015, 0.025]), np.arange(6.0))
    assert len(core.replicates) == 6 and core.hole_count == 2
