import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.layout.strata import cell_strata, equal_strata
from infill.geodata.shapes import contains, region_of
from shapely.geometry import Point, box
from shapely.ops import unary_union


def blobs(seed):
    rng = np.random.default_rng(seed)
    discs = [Point(*rng.random(2) * 100).buffer(rng.uniform(5, 25), 3) for _ in range(5)]
    return unary_union(discs[:4]).difference(discs[4].centroid.buffer(4, 2))


@given(st.integers(0, 1000), st.integers(1, 23))
def test_strata_have_equal_areas_and_hold_their_own_points(seed, count):
    shape, rng = blobs(seed), np.random.default_rng(seed)
    for stratum in equal_strata(region_of(shape), count):
        piece = shape.intersection(box(*stratum.box.ravel()))
        assert (piece.area, stratum.region.area) == pytest.approx(
            (shape.area / count,) * 2, rel=1e-6
        )
        assert contains(piece, stratum.region.random(5, rng)).all()


@given(st.integers(0, 1000))
def test_containment_and_uniformity_agree_with_shapely(seed):
    shape, rng = blobs(seed), np.random.default_rng(seed)
    region, probes, window = region_of(shape), rng.random((200, 2)) * 100, box(20, 30, 70, 60)
    np.testing.assert_array_equal(region.contains(probes), contains(shape, probes))
    share = shape.intersection(window).area / shape.area
    assert contains(window, region.random(4000, rng)).mean() == pytest.approx(share, abs=0.035)


def test_nine_strata_of_a_square_are_squares():
    for stratum in equal_strata(region_of(box(0, 0, 30, 30)), 9):
        np.testing.assert_allclose(np.ptp(stratum.region.bounds, axis=0), 10)


@pytest.mark.parametrize("count", [1, 7, 31, 600])
def test_cell_strata_share_out_every_cell(count):
    centres = np.indices((20, 30)).reshape(2, -1).T + 0.5
    strata = cell_strata(centres, np.ones(600), 1, count)
    assert sorted(np.concatenate(strata)) == list(range(600))
    assert all(abs(len(stratum) - 600 / count) < 2 for stratum in strata)
