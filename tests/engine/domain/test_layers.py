import numpy as np
from infill.engine.domain.layers import FLAT, Layers
from infill.engine.domain.locations import Locations

LAYERS = Layers((1, 2, 4))
PLACES = Locations(np.array([[0.0, 0.0], [5.0, 0.0]]))


def test_an_interval_that_only_touches_the_layers_is_outside_them():
    intervals = np.array([[0, 1], [0.5, 1.5], [1, 1], [2, 2], [2, 3], [0, 3]])
    assert Layers((1, 2)).hold(intervals).tolist() == [False, True, True, True, False, True]


def test_a_sample_on_a_boundary_or_with_no_depth_reaches_both_layers():
    reached = LAYERS.reached_by(np.array([[2, 2], [np.nan, np.nan], [1, 2]]))
    assert reached.T.tolist() == [[True, True], [True, True], [True, False]]


def test_places_are_repeated_by_layer_or_by_hole():
    by_layer, by_hole = LAYERS.in_each(PLACES), LAYERS.holes_at(PLACES)
    assert by_layer.coordinates[:, ::2].tolist() == [[0, 1.5], [5, 1.5], [0, 3], [5, 3]]
    assert by_hole.coordinates[:, ::2].tolist() == [[0, 1.5], [0, 3], [5, 1.5], [5, 3]]


def test_a_planned_hole_with_no_depth_is_sampled_in_every_layer():
    planned = LAYERS.planned_at(PLACES.xy, np.array([[np.nan, np.nan], [1, 1.5]]))
    assert planned.coordinates[:, ::2].tolist() == [[5, 1.25], [0, 1.5], [0, 3]]


def test_a_flat_site_is_one_layer_that_holds_everything():
    intervals = np.array([[np.nan, np.nan], [90, 91]])
    assert (FLAT.count, FLAT.thickness.tolist(), FLAT.measure) == (1, [1], "area")
    assert FLAT.hold(intervals).all() and not FLAT.lack_depth(intervals).any()
    assert FLAT.samples_at(PLACES.xy, intervals).depth is None
