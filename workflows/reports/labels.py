"""Where the labels of points go, so that none covers another or a mark."""

from __future__ import annotations

from typing import Any

import numpy as np

#: From a point's mark to its label, in typographic points. Beyond the first a line joins them.
GAPS = (1.0, 9.0, 18.0, 30.0)
#: The most readable first.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])


def label_boxes(marks: Any, sizes: Any, far: Any, obstacles: Any, frame: Any) -> Any:
    """A box for each label, in their order of importance; NaN for one that has no room.

    Boxes are (left, bottom, right, top).

    Args:
        marks, sizes: (n, 4) the box of each label's point, and (n, 2) its width and height.
        far: (n,) which may stand off, at the end of a line.
        obstacles, frame: (m, 4) the boxes to keep off, and the one to keep within.
    """
    taken, boxes = np.reshape(obstacles, (-1, 4)), np.full((len(marks), 4), np.nan)
    for at, (mark, size) in enumerate(zip(marks, sizes)):
        centre, reach = (mark[:2] + mark[2:]) / 2, (mark[2:] - mark[:2] + size) / 2
        middles = np.concatenate(
            [centre + _SIDES * (reach + gap) for gap in (GAPS if far[at] else GAPS[:1])]
        )
        # A corner leaves room to draw nearer, and a label that is near is plainly its point's.
        middles[:4] -= _SIDES[:4] * [0, 0.45 * reach[1]]
        options = np.hstack([middles - size / 2, middles + size / 2])
        span = np.append(options[:, :2].min(axis=0), options[:, 2:].max(axis=0))
        free = ~overlap(options, taken[overlap(span[None], taken)[0]]).any(axis=1)
        free &= (options[:, :2] >= frame[:2]).all(axis=1) & (options[:, 2:] <= frame[2:]).all(
            axis=1
        )
        if free.any():
            boxes[at] = options[free.argmax()]
            taken = np.vstack([taken, boxes[at]])
    return boxes


def overlap(first: Any, second: Any) -> Any:
    """Whether each of the first boxes covers any part of each of the second."""
    low, high = first[:, None, :2], first[:, None, 2:]
    return ((low < second[:, 2:]) & (high > second[:, :2])).all(axis=2)
