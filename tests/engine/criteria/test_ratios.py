import numpy as np
import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.criteria.ratios import Ratios
from infill.engine.criteria.results import State

PLAIN, UNDER, OVER = State.PLAIN, State.NONDETECT, State.ABOVE_RANGE


@pytest.mark.parametrize(
    ("ratios", "states", "expected"),
    [
        ([0.2, 0.7], [PLAIN, PLAIN], (0.7, False, np.nan)),
        ([0.2, 3.0], [PLAIN, UNDER], (3.0, True, 0.2)),
        ([1.5, 3.0], [PLAIN, UNDER], (1.5, False, np.nan)),
        ([0.4, 0.3], [PLAIN, OVER], (0.4, False, 0.4)),
        ([1.5, 0.3], [PLAIN, OVER], (1.5, False, np.nan)),
    ],
    ids=[
        "detects",
        "a high limit",
        "a detect that exceeds",
        "a lower bound",
        "one that is overtaken",
    ],
)
def test_the_worst_ratio_is_only_a_bound_where_an_analyte_could_be_worse(ratios, states, expected):
    worst = Ratios(np.array([ratios]), np.array([states])).worst(Direction.ABOVE)
    np.testing.assert_array_equal(np.ravel(worst), expected)


@pytest.mark.parametrize("clue", ["neighbours", "other analytes"])
def test_imputed_ratios_follow_what_predicts_them_and_the_cautious_ones_cover(clue):
    rng = np.random.default_rng(0)
    xy, other = rng.random((400, 2)) * 100, rng.normal(size=400)
    signal = np.sin(xy[:, 0] / 12) * 1.4 if clue == "neighbours" else other
    truth = np.exp(signal + 0.4 * rng.normal(size=400))
    gaps = np.arange(400) % 4 > 0
    values = np.column_stack([np.exp(other), np.where(gaps, np.nan, truth)])
    ratios = Ratios(values, np.zeros(values.shape, dtype=int))
    likely, cautious = ratios.imputed(Direction.ABOVE, np.array([True, True]), xy, np.zeros(400))
    np.testing.assert_array_equal(likely.values[~gaps], values[~gaps])
    assert np.corrcoef(np.log(likely.values[gaps, 1]), np.log(truth[gaps]))[0, 1] > 0.8
    assert 0.88 < np.mean(truth[gaps] <= cautious.values[gaps, 1]) < 0.99
    assert cautious.values[:, 1].max() == truth[~gaps].max()
