from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.decision.campaigns import Campaigns, Method
from infill.engine.decision.cost_curve import CostCurve
from infill.engine.decision.remediation import Remediation
from infill.engine.decision.unit_kriging import UnitKriging
from infill.engine.domain.grid import Grid
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.transforms import Identity
from infill.engine.progress import SILENT
from scipy.sparse import csr_matrix

from tests import sites

GRID = Grid(0.0, 24.0, 2.0, (12, 12), np.arange(144), np.ones(144))
PRIOR = Covariance("exponential", 0.1, 0.9, 15, None, 0.5, 30)
#: Sixteen squares, which all cover the cells alike.
SQUARES = (np.arange(144) // 36 * 4 + np.arange(144) % 12 // 3) == np.arange(16)[:, None]
UNITS = Remediation(Limit(10), csr_matrix(4.0 * SQUARES), np.full(16, 100.0))


def fields(seed, mean=10):
    rng, covariance = np.random.default_rng(seed), sites.exponential(0.1, 0.9, 15)
    return mean + np.array([sites.gaussian_field(GRID.centres, covariance, rng) for _ in range(3)])


def curve(realisations, phases="one", price=2):
    campaigns = Campaigns(GRID, realisations, Model(Identity(), PRIOR), UNITS, 6, 0)
    return CostCurve(campaigns, Method("laboratory", price), phases)


def test_alike_units_each_get_their_own_covariances():
    kriging, among = UnitKriging(GRID, PRIOR, UNITS), PRIOR.between(GRID.locations, GRID.locations)
    np.testing.assert_allclose(kriging.with_units(np.arange(144)), among @ SQUARES.T / 9, atol=1e-6)
    np.testing.assert_allclose(kriging.variances, np.diag(SQUARES @ among @ SQUARES.T) / 81)


@pytest.mark.parametrize("phases", ["one", "two"])
def test_other_sites_give_what_each_would_by_itself(phases):
    others = [fields(1), fields(2, mean=11)]
    found = curve(fields(0), phases).on_other_sites(others, [4, 9], 6, SILENT)
    for own, together in zip(others, found):
        alone = curve(own, phases)
        alone.play([4, 9], SILENT)
        for name, values in alone.outcomes[9].items():
            np.testing.assert_allclose(together.outcomes[9][name], values, err_msg=name)


def test_the_search_finds_the_cheapest_count_and_stops_where_none_can_pay():
    searched = curve(fields(0), price=4)
    searched.search(SILENT)
    every = replace(searched, outcomes={})
    every.play([1, 2, 4, 6, 10, 16, 24, 36, 54], SILENT)
    assert searched.mean().min() <= every.mean().min()
    hopeless = searched.campaigns.perfect_cost() + 4 * searched.counts > searched.mean().min()
    assert hopeless[-1] and searched.counts[-1] < 54
