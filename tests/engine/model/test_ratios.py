import numpy as np
import pytest
from infill.engine.model.ratios import Ratios


@pytest.mark.parametrize(
    ("ratios", "nondetect", "expected"),
    [
        ([0.2, 0.7], [False, False], (0.7, False, np.nan)),
        ([0.2, 3.0], [False, True], (3.0, True, 0.2)),
        ([1.5, 3.0], [False, True], (1.5, False, np.nan)),
        ([0.2, np.nan], [False, False], (0.2, False, 0.2)),
    ],
    ids=["detects", "a high detection limit", "a detect that exceeds", "an untested analyte"],
)
def test_the_worst_ratio_is_only_a_bound_where_an_analyte_could_be_worse(
    ratios, nondetect, expected
):
    worst = Ratios(np.array([ratios]), np.array([nondetect])).worst(1)
    np.testing.assert_array_equal(np.ravel(worst), expected)
