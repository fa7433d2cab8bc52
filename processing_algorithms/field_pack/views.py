"""Which maps to print: the whole plan, then closer ones wherever its labels do not fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ...engine.arrays import Array
from ...engine.labels import FAR, NEAR, RADIUS, Box, Label, Sizes, place_labels
from ...engine.lengths import FEET
from ...engine.progress import Progress
from .walk import Walk

#: In mm on the page: the room round the outermost points, and a closer map's tag.
_MARGIN, _TAG = 8.0, (14.0, 4.2)
#: One to so many: the closest map of all, the closest first map, and that of a single place.
_CLOSEST, _FIRST, _SINGLE = 20, 100, 500
_ROUND = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10)


@dataclass
class View:
    """One map, at one to ``scale``. ``centre`` is in metres.

    Attributes:
        labels: By the stop's place in the walk, from 0.
        details: Each closer map, with the box round its points on this one, and its tag's.
        parent: The map that this one shows a part of.
    """

    frame: Box
    centre: Array
    scale: float
    parent: View | None = None
    number: int = 1
    labels: dict[int, Label] = field(default_factory=dict)
    details: list[tuple[View, Box, Box]] = field(default_factory=list)

    def on_page(self, places: Array) -> Array:
        return (places - self.centre) * [1000, -1000] / self.scale + self.frame.middle

    def on_ground(self, box: Box) -> tuple[float, ...]:
        """Return the west, south, east and north of a box on the page, in metres."""
        corners = np.array([[box.left, box.bottom], [box.right, box.top]]) - self.frame.middle
        return tuple((corners * self.scale / [1000, -1000] + self.centre).ravel().tolist())


def needed_scale(places: Array, frame: Box) -> float:
    room = np.array([frame.width, frame.height]) - 2 * _MARGIN
    return float((1000 * np.ptp(places, axis=0) / room).max())


def plan_views(
    walk: Walk, sizes: Sizes, shown: Array, frame: Box, progress: Progress
) -> list[View]:
    """Return the maps, the first of all that is ``shown``. ``sizes`` are of the stops' labels."""
    places = np.array([stop.place for stop in walk.stops])
    views: list[View] = []

    def fitted(held: Array, parent: View | None) -> View:
        scale = needed_scale(held, frame) or (_CLOSEST if parent else _SINGLE)
        if parent:  # Always a step closer, but not so close that there is nothing to go by.
            scale = min(max(scale, parent.scale / 10), 0.79 * parent.scale)
        centre = (held.min(axis=0) + held.max(axis=0)) / 2
        return View(
            frame, centre, _round_scale(max(scale, _CLOSEST if parent else _FIRST), walk), parent
        )

    def add(view: View, members: Array) -> None:
        views.append(view)
        view.number = len(views)
        progress(sum(len(other.labels) for other in views) / len(sizes))
        points = view.on_page(places)
        route = points[: len(walk.planned)]
        last = view.scale <= _round_scale(_CLOSEST, walk) or len(members) == 1
        crowded = set() if last else _piled(points, members, sizes, frame)
        while True:
            parts = _parts(points, members, sorted(crowded), frame)
            tags = _tags([box for box, _ in parts])
            rest = set(members.tolist()).difference(*(part.tolist() for _, part in parts))
            wanted = {at: sizes[at] for at in sorted(rest)}
            view.labels = place_labels(points, wanted, frame, route, tags, FAR if last else NEAR)
            if last or len(view.labels) == len(rest):
                break
            crowded |= rest - set(view.labels)
        for (box, part), tag in zip(parts, tags):
            view.details.append((detail := fitted(places[part], view), box, tag))
            add(detail, part)

    add(fitted(shown, None), np.array(list(sizes)))
    return views


def _round_scale(least: float, walk: Walk) -> float:
    """Return the next scale that a ruler reads: in feet, a round number of them to the inch."""
    step = 12 if walk.lengths == FEET else 1
    power = step * 10 ** math.floor(math.log10(least / step))
    return next(power * n for n in _ROUND if power * n >= least)


def _piled(points: Array, members: Array, sizes: Sizes, frame: Box) -> set[int]:
    """Return the stops whose markers cover two others, or all if labels would fill the map."""
    if sum(math.prod(sizes[at]) for at in members) > 0.2 * frame.width * frame.height:
        return set(members.tolist())
    covered = cKDTree(points[members]).query_ball_point(points[members], 2 * RADIUS)
    return {at for at, near in zip(members.tolist(), covered) if len(near) > 2}


def _parts(
    points: Array, members: Array, crowded: list[int], frame: Box
) -> list[tuple[Box, Array]]:
    """Return at most four boxes round the crowded points, each with the members inside it."""
    if not crowded:
        return []
    low, high = points[crowded].min(axis=0), points[crowded].max(axis=0)
    halved = high - low > np.array([frame.width, frame.height]) / 2 - _MARGIN
    quarters = (points > np.where(halved, (low + high) / 2, np.inf)) @ np.array([1, 2])
    parts = []
    for quarter in np.unique(quarters[crowded]):
        own = points[crowded][quarters[crowded] == quarter]
        reach = 4 + np.ptp(own, axis=0) / 4
        around = Box(*own.min(axis=0) - reach, *own.max(axis=0) + reach)
        part = members[(quarters[members] == quarter) & around.holds(points[members])]
        ends = [*points[part].min(axis=0) - 1.5, *points[part].max(axis=0) + 1.5]
        parts.append((Box(*map(float, ends)), part))
    return parts


def _tags(boxes: list[Box]) -> list[Box]:
    """Return a tag for each box's top left: inside a large one, and above a small one."""
    tags: list[Box] = []
    for box in boxes:
        top = box.top if min(box.width, box.height) > 25 else box.top - _TAG[1]
        for other in sorted(tags, key=lambda tag: tag.top):
            if abs(other.left - box.left) < _TAG[0] and abs(other.top - top) < _TAG[1]:
                top = other.bottom
        tags.append(Box(box.left, top, box.left + _TAG[0], top + _TAG[1]))
    return tags
