import numpy as np
from infill import workflows
from infill.workflows import ModelSettings, Survey

from tests import sites


def test_a_units_mean_is_of_its_own_ground_and_layer():
    """Results rise by 10 from west to east, and by 100 from one layer to the next."""
    holes = np.indices((4, 4)).reshape(2, -1).T * 10 + 5.0
    places, top = np.repeat(holes, 2, axis=0), np.tile([0.0, 1.0], len(holes))
    samples = sites.points(places, z=places[:, 0] / 4 + 100 * top, top_m=top, bottom_m=top + 1)
    survey = Survey(samples, "z", sites.rectangle(40), 10, depths="0 1 2")
    model = ModelSettings("none", "exponential", 0, 1, 200, vertical_range=1)
    units = workflows.krige(survey, model=model, units=20).unit_results
    east = units.centroid.x - sites.CORNER[0]
    np.testing.assert_allclose(units["mean"], east / 4 + 100 * units["top_m"], atol=1)
