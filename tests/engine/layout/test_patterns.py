import numpy as np
import pytest
from infill.engine.layout.patterns import Pattern
from infill.engine.means.estimators import design_mean
from infill.geodata.shapes import region_of
from scipy.stats import chisquare
from shapely.geometry import box

from tests import sites

HOLED = sites.polygons(box(0, 0, 100, 100).difference(box(30, 30, 70, 70)))


@pytest.mark.parametrize(
    ("pattern", "size"),
    [(name, {"count": 24}) for name in ("random", "stratified", "balanced", "twostage")]
    + [("triangular", {"spacing": 19})],
)
def test_probability_designs_are_uniform_unbiased_and_covered(pattern, size):
    shape, rng = HOLED.geometry[0], np.random.default_rng(0)
    cells, values = sites.walker_field()
    offsets = cells - sites.CORNER
    truth = values[
        np.all(offsets < 100, axis=1) & ~np.all(np.abs(offsets - 50) < 20, axis=1)
    ].mean()
    estimates, places = [], []
    for _ in range(300):
        drawn = Pattern(pattern, **size).lay_out([region_of(shape)], rng)
        design = "systematic" if pattern == "triangular" else pattern
        estimates.append(
            design_mean(
                design,
                drawn.points,
                sites.walker_at(drawn.points),
                drawn.weight,
                drawn.stratum,
                drawn.cluster,
            )
        )
        places.append(drawn.points - sites.CORNER)
    means = np.array([estimate.mean for estimate in estimates])
    assert abs(means.mean() - truth) < 3.5 * means.std() / np.sqrt(300)
    assert np.mean([e.quantile(0.05) <= truth <= e.quantile(0.95) for e in estimates]) > 0.85
    counts = np.histogram2d(*np.concatenate(places).T, 10, [[0, 100], [0, 100]])[0]
    assert np.count_nonzero(counts) == 84
    assert chisquare(counts[counts > 0]).pvalue > 0.001
