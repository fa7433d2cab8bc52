import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.decision import unit_kriging
from infill.engine.decision.remediation import Remediation
from infill.engine.domain.grid import Grid
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from scipy.sparse import csr_matrix

from tests.sites import textbook_kriging


@pytest.mark.parametrize("tabulated", [10**9, 0])
def test_unit_kriging_equals_the_mean_of_point_kriging(monkeypatch, tabulated):
    monkeypatch.setattr(unit_kriging, "_MOST_TABULATED", tabulated)
    rng, prior = np.random.default_rng(0), Covariance("spherical", 0.2, 1, 9, None, 0.5, 30)
    grid = Grid(0.0, 12.0, 2.0, (6, 7), np.delete(np.arange(42), [0, 17]), np.ones(40))
    overlaps = rng.random((3, 40)) * (rng.random((3, 40)) < 0.3)
    kriging = unit_kriging.UnitKriging(
        grid, prior, Remediation(Limit(1), csr_matrix(overlaps), np.ones(3))
    )
    cells, results = rng.permutation(40)[:8], rng.normal(size=8)

    def covariance(first, second):
        return prior.between(Locations(first), Locations(second))

    expected = textbook_kriging(covariance, grid.centres[cells], results, grid.centres)[0]
    found = kriging.estimates(cells[None], results[None, None], 0.0)[0, 0]
    np.testing.assert_allclose(found, overlaps @ expected / overlaps.sum(axis=1), atol=1e-5)
    expected = textbook_kriging(covariance, grid.centres[cells], results, grid.centres, None, 0.6)[
        0
    ]
    found = kriging.estimates(cells[None], results[None, None], 0.6 / prior.sill)[0, 0]
    np.testing.assert_allclose(found, overlaps @ expected / overlaps.sum(axis=1), atol=1e-5)
    np.testing.assert_allclose(
        kriging.with_units(cells),
        covariance(grid.centres[cells], grid.centres) @ overlaps.T / overlaps.sum(axis=1) / 1.2,
        atol=1e-6,
    )
