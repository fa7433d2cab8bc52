from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Limit, Survey

from tests import sites


def test_adaptive_clusters_are_followed_to_their_edges():
    def measured(layer):
        east, north = ((sites.xy(layer) - sites.CORNER) // 10).T
        return layer.assign(z=np.where((east <= 1) & (north == 4), 50.0, 1.0))

    survey = Survey(
        measured(sites.points([[15, 45], [75, 75], [55, 15], [85, 25]])), "z", sites.rectangle(100)
    )
    rounds = []
    while not (result := workflows.adaptive_cluster(survey, Limit(10), 10)).complete:
        assert result.estimate is None
        rounds.append(result.count)
        survey = replace(survey, more_samples=[*survey.more_samples, measured(result.points)])
    assert rounds == [4, 2]
    met = 1 - 96 * 95 / (100 * 99)
    assert result.estimates["mean"].tolist() == pytest.approx(
        [(100 / met + 3 / 0.04) / 100, 53 / 4]
    )
