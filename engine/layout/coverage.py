"""Spatial coverage: k-means centres of the area, around any samples that are already there."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..design.spacing import clearance
from ..normal import even_uniforms
from ..progress import Progress
from .region import Region

_STEPS = 40
#: Up to so many points, trying them all is quicker than a tree.
_MOST_COMPARED = 120


def even_nodes(region: Region, count: int, rng: np.random.Generator) -> Array:
    """Return (count, 2) points that fill the region evenly, each standing for the same area."""
    across = even_uniforms(count, 1, rng)[0]
    return region.at(np.column_stack([(np.arange(count) + 0.5) / count, across]))


def coverage_points(
    region: Region, count: int, old: Array, rng: np.random.Generator, progress: Progress
) -> Array:
    """Return (count, 2) points that lower the mean squared distance to the nearest sample."""
    nodes = even_nodes(region, int(np.clip(20 * (count + len(old)), 4000, 200_000)), rng)
    points = k_means_centres(nodes, count, old, rng, progress)
    # A centre can fall in a hole or a bay.
    astray = ~region.contains(points)
    points[astray] = nodes[cKDTree(nodes).query(points[astray])[1]]
    return points


def k_means_centres(
    nodes: Array,
    count: int,
    old: Array,
    rng: np.random.Generator,
    progress: Progress,
    most_tries: int = 8,
) -> Array:
    """Return the best (count, 2) centres of (n, 2) nodes. The ``old`` points are fixed centres."""
    room = clearance(nodes, old)
    tries = range(int(np.clip(300 // count, 1, most_tries)))
    found = [_k_means(nodes, room, count, rng, turn) for _, turn in progress.shares(tries)]
    return min(found, key=lambda points: np.sum(np.minimum(clearance(nodes, points), room) ** 2))


def _k_means(
    nodes: Array, room: Array, count: int, rng: np.random.Generator, progress: Progress
) -> Array:
    """Take Lloyd's steps, from points that were each placed about where the gap was widest."""
    points, gap = np.empty((count, 2)), np.minimum(room**2, 1e30)
    east, north = np.ascontiguousarray(nodes.T)
    for at in progress.part(0, 0.2).over(range(count)):
        tried = rng.integers(len(nodes), size=64)
        # Every other point takes the widest gap among a few nodes, so that the tries differ.
        among_few = at % 2 == 0 and gap[tried].any()
        points[at] = nodes[tried[gap[tried].argmax()] if among_few else gap.argmax()]
        np.minimum(gap, (east - points[at, 0]) ** 2 + (north - points[at, 1]) ** 2, out=gap)
    for _ in progress.part(0.2, 1).over(range(_STEPS)):
        squares, nearest = _nearest(nodes, points)
        owned = squares < room**2
        sizes = np.bincount(nearest[owned], minlength=count)
        sums = np.column_stack(
            [np.bincount(nearest[owned], axis[owned], count) for axis in nodes.T]
        )
        before = points.copy()
        points[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
        if np.array_equal(points, before):
            break
    return points


def _nearest(nodes: Array, points: Array) -> tuple[Array, Array]:
    """Return each node's squared distance to the nearest point, and which that is."""
    if len(points) > _MOST_COMPARED:
        distance, nearest = cKDTree(points).query(nodes)
        return distance**2, nearest
    squares = cdist(nodes, points, "sqeuclidean")
    nearest = squares.argmin(axis=1)
    return squares[np.arange(len(nodes)), nearest], nearest
