import numpy as np
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.model.samples import Samples


def test_a_non_detect_can_only_be_known_to_exceed_downward():
    censored = np.array([True, False, True, False])
    samples = Samples(Locations(np.zeros((4, 2))), np.array([9.0, 9, 1, 1]), censored)
    assert samples.exceeding(Limit(5)).tolist() == [False, True, False, False]
    assert samples.exceeding(Limit(5, "below")).tolist() == [False, False, True, True]
