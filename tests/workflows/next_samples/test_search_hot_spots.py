import numpy as np
from infill import workflows
from infill.workflows import PlanSettings, Survey

from tests import sites


def test_the_hot_spot_search_converges_as_it_cools():
    places = np.indices((5, 5)).reshape(2, -1).T * 20 + 10.2
    hill = sites.points(places, z=10 * np.exp(-np.sum((places - [62, 45]) ** 2, axis=1) / 900))
    survey = Survey(hill, "z", sites.rectangle(100), 2)
    first, last = (
        workflows.search_hot_spots(survey, plan=PlanSettings(8), batch=b) for b in (2, 6)
    )
    assert (first.converged, last.converged) == (False, True)
    assert np.hypot(*(sites.xy(last.points)[0] - sites.CORNER - [62, 45])) < 6
