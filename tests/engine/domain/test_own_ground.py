import numpy as np
from infill.engine.domain.layers import Layers
from infill.engine.domain.own_ground import nearest_marked

DEPTHS = (0, 0.5, 1, 2, 4)


def test_the_nearest_result_is_that_found_by_brute_force():
    rng = np.random.default_rng(0)
    holes, targets = rng.random((8, 2)) * 100, rng.random((60, 2)) * 100
    of_hole, tops, marks = np.arange(20) % 8, rng.random(20) * 5, rng.random(20) < 0.4
    tops[3] = np.nan
    found = nearest_marked(holes[of_hole], np.c_[tops, tops], marks[None], targets, Layers(DEPTHS))
    expected = []
    for upper, lower in zip(DEPTHS, DEPTHS[1:]):
        for target in targets:
            own = np.flatnonzero(of_hole == np.hypot(*(holes - target).T).argmin())
            gaps = np.abs(tops[own] - np.clip(tops[own], upper, lower))
            expected.append(marks[own[(gaps == np.nanmin(gaps)) | np.isnan(gaps)]].any())
    assert found[0].tolist() == expected and 0 < sum(expected) < len(expected)
