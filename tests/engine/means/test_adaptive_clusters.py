from itertools import combinations

import numpy as np
import pytest
from infill.engine.means.adaptive_clusters import Clusters

POPULATION = np.array([[0, 9, 12, 1], [2, 0, 30, 0], [7, 1, 0, 3.0]])


def followed(first):
    units = [divmod(at, 4) for at in first]
    while True:
        values = np.array([POPULATION[unit] for unit in units])
        clusters = Clusters(np.array(units), values, values > 5, np.arange(len(units)) < len(first))
        new = [
            tuple(unit)
            for unit in clusters.neighbours()[0]
            if 0 <= unit[0] < 3 and 0 <= unit[1] < 4
        ]
        if not new:
            return clusters
        units += new


@pytest.mark.parametrize("estimator", [Clusters.horvitz_thompson, Clusters.hansen_hurwitz])
def test_means_and_variances_are_unbiased_over_every_first_sample(estimator):
    estimates = [estimator(followed(first), 12) for first in combinations(range(12), 3)]
    means = np.array([estimate.mean for estimate in estimates])
    assert means.mean() == pytest.approx(POPULATION.mean())
    assert np.mean([estimate.standard_error**2 for estimate in estimates]) == pytest.approx(
        means.var()
    )
