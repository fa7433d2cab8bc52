"""How far a plan's latitudes and longitudes can be trusted, and what to tell a crew of that."""

from __future__ import annotations

import warnings

import numpy as np
from pyproj.transformer import AreaOfInterest, TransformerGroup

from ..engine.arrays import Array
from .frame import Frame

#: In metres. A transformation that is stated to be no better is too rough to place a hole by.
_ROUGH = 0.5
#: In degrees, about a millimetre.
_SAME = 1e-8


def degrees_accuracy(frame: Frame, points: Array) -> float:
    """Return the stated accuracy in metres of ``frame.degrees`` there, or else infinity.

    PROJ does not say which transformation it took, so that is found as one that agrees with it.
    """
    probes = points[:: len(points) // 50 + 1]
    degrees, (east, north) = frame.degrees(probes), frame.coordinates(probes).T.tolist()
    around = AreaOfInterest(*degrees.min(axis=0), *degrees.max(axis=0))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Best transformation is not available")
        group = TransformerGroup(frame.source, 4326, always_xy=True, area_of_interest=around)
    best = np.full(len(probes), np.inf)
    for transformer in (own for own in group.transformers if own.accuracy >= 0):
        agrees = np.abs(np.transpose(transformer.transform(east, north)) - degrees) < _SAME
        best = np.where(agrees.all(axis=1), np.minimum(best, transformer.accuracy), best)
    return float(best.max())


def setting_out_advice(frame: Frame, points: Array) -> str:
    """Return what a crew must know of these points, or nothing if their degrees are exact."""
    if frame.source is None or not np.isfinite(frame.degrees(points[:1])).all():
        return ""
    if (accuracy := degrees_accuracy(frame, points)) <= _ROUGH:
        return ""
    own = "X and Y" if frame.source.is_geographic else "the eastings and northings (X and Y)"
    doubt = (
        f"a stated accuracy of only {frame.lengths.length(accuracy, 2)}, and can be further out"
        if np.isfinite(accuracy)
        else "no stated accuracy, and can be far out"
    )
    return (
        f"Set out from {own}. Latitudes and longitudes, here and in a GPX or KML file, are only "
        f"for finding the way: their transformation to WGS 84 has {doubt}."
    )
