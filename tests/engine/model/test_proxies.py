from dataclasses import replace

import numpy as np
import pytest
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers
from infill.engine.domain.locations import Locations
from infill.engine.model import proxies
from infill.engine.model.covariance import Covariance
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.proxies import FITTING, HIGHEST, POINTS, evaluated
from infill.engine.model.samples import Observations
from infill.engine.model.sources import Sources
from infill.engine.model.trend import Trend

from tests import sites

GRID = Grid(0, 110, 110 / 135, (135, 135), np.arange(18_225), np.ones(18_225))
ROUGH = Covariance("exponential", 0.1, 0.9, 40)
PRIORS = {
    "exponential": ROUGH,
    "no nugget": replace(ROUGH, nugget=0, range=150),
    "short spherical": replace(ROUGH, shape="spherical", range=15),
    "long spherical": replace(ROUGH, shape="spherical", range=90),
    "gaussian": replace(ROUGH, shape="gaussian", range=25),
    "short gaussian": replace(ROUGH, shape="gaussian", range=10),
    "matern": replace(ROUGH, shape="matern", smoothness=1.1),
    "powered": replace(ROUGH, shape="powered_exponential", smoothness=0.6),
    "spectral": replace(ROUGH, shape="spectral", scales=((0.02, 0.4), (1.2, 0.6))),
    "turned": replace(ROUGH, anisotropy_ratio=0.3, anisotropy_angle=35),
    "sources": replace(ROUGH, sources=Sources(((30, 40), (80, 70)), 2, 12, 5)),
}


def survey(prior, rng, depths=None):
    """400 observations, of which 20 lie on cells' centres."""
    count = 400 // len(depths or [0])
    places = Locations(np.vstack([GRID.centres[::912], rng.random((count - 20, 2)) * 110]))
    places = places.at_depths(np.array(depths)) if depths else places
    values = np.linalg.cholesky(prior.between(places, places) + 1e-9 * np.eye(400))
    return Observations(places, values @ rng.normal(size=400), np.zeros(400), np.zeros(400))


@pytest.fixture
def served(monkeypatch):
    """How many points of each tile the proxies served."""
    counts, at = [], proxies.ProxyKriging.at

    def counted(kriging, tile):
        found = at(kriging, tile)
        counts.append(0 if found is None else len(tile))
        return found

    monkeypatch.setattr(proxies.ProxyKriging, "at", counted)
    return counts


def gap(posterior, cells):
    """From direct kriging, which serves a map too small for proxies."""
    some = slice(None, None, 5)
    assert not proxies.tiles(posterior.prior, cells[some], len(posterior.data))
    return np.abs(
        np.array(posterior.moments(cells))[:, some] - posterior.moments(cells[some])
    ).max()


@pytest.mark.parametrize("name", PRIORS)
def test_proxies_give_the_direct_answer_to_a_millionth(name, served):
    data = survey(PRIORS[name], np.random.default_rng(0))
    posterior = ExactPosterior.of(PRIORS[name], Trend.unknown("linear", data.points), data)
    assert gap(posterior, GRID.locations) < 1e-6
    assert sum(served) > 0.6 * len(GRID)


def test_proxies_equal_the_textbook_system_and_honour_the_samples():
    data = survey(ROUGH, np.random.default_rng(1))
    posterior = ExactPosterior.of(ROUGH, Trend.unknown("constant", data.points), data)
    found = np.array(posterior.moments(GRID.locations))
    mean, joint = sites.textbook_kriging(
        sites.exponential(0.1, 0.9, 40), data.points.xy, data.values, GRID.centres[::97]
    )
    np.testing.assert_allclose(found[:, ::97], [mean, joint.diagonal()], atol=1e-6, rtol=0)
    np.testing.assert_allclose(found[0, ::912], data.values[:20], atol=1e-12)
    assert not found[1, ::912].any()


def test_proxies_serve_layers_with_errors_scatter_and_calibration_error(served):
    prior, rng = replace(ROUGH, vertical_range=2, hole_share=0.5), np.random.default_rng(2)
    data = replace(
        survey(prior, rng, (0.3, 1.5)),
        noise=rng.random(400) / 5,
        scatter=(rng.random(400) < 0.1) / 4,
        calibration_error=rng.random((400, 2)) / 3,
    )
    posterior = ExactPosterior.of(prior, Trend.unknown("constant", data.points, (0.3, 1.5)), data)
    assert gap(posterior, replace(GRID, layers=Layers((0, 1, 2))).locations) < 1e-6
    assert sum(served) == 2 * len(GRID)


def test_a_system_too_delicate_for_proxies_is_kriged_directly(served):
    """Noise under a smooth model with hardly a nugget: the weights are vast, and nearly cancel."""
    prior, rng = Covariance("gaussian", 1e-6, 1, 20), np.random.default_rng(3)
    data = replace(survey(prior, rng), values=rng.normal(size=400))
    assert gap(ExactPosterior.of(prior, Trend.known(0), data), GRID.locations) < 1e-6
    assert 0 in served


def surfaces(xy):
    x, y = xy.T
    return np.column_stack([x**9 * y**5 - y, np.exp(x - 0.5 * y)])


def ragged_lattice(rng):
    xy = np.stack(np.meshgrid(np.linspace(-1, 1, 31), np.linspace(-0.9, 1, 17)), -1).reshape(-1, 2)
    return rng.permutation(xy)[:400]


@pytest.mark.parametrize("places", [ragged_lattice, lambda rng: rng.uniform(-1, 1, (400, 2))])
def test_smooth_surfaces_are_recovered_on_a_lattice_and_off_it(places):
    xy = places(np.random.default_rng(0))
    assert evaluated(FITTING @ surfaces(POINTS), xy) == pytest.approx(surfaces(xy), abs=1e-11)


def test_the_highest_degrees_betray_a_cusp():
    assert np.abs(FITTING[HIGHEST] @ surfaces(POINTS)).max() < 1e-11
    assert np.abs(FITTING[HIGHEST] @ np.hypot(*(POINTS - 0.2).T)).max() > 1e-4
