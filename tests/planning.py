"""Goals and searches on scattered points, with no site around them."""

import numpy as np
from infill.engine.design.candidates import Candidates
from infill.engine.design.goal import Situation
from infill.engine.design.search import Search
from infill.engine.domain.grid import Grid


def situation_of(cells, samples):
    """Each of the points counts as a cell of one square metre."""
    count = len(cells.points)
    return Situation(
        cells, Grid(0.0, 1.0, 1.0, (1, count), np.arange(count), np.ones(count)), samples
    )


def search_among(goal, marginals, candidates=None, **settings):
    candidates = candidates or Candidates.at(marginals.points)
    old = marginals.random_field.best.posterior.data.points.xy
    return Search(goal, candidates, marginals, old, candidates[:0], **settings)
