"""Samples that lie among many readings tell of the calibration too, paired or not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..domain.locality import thinned
from ..domain.locations import rows_of
from ..errors import UnfittableError
from ..progress import Progress
from .calibration import Calibration
from .fit import fit_model
from .model import ModelSettings
from .samples import Samples
from .transforms import straightened

#: Fewer readings than the first number krige too poorly to help, and the second are plenty.
_FEWEST, _MOST = 30, 600
#: A sample is compared where its kriged reading lies so many deviations over any detection limit.
_CLEAR = 1.5


def recalibrated(
    calibration: Calibration, read: Samples, analysed: Samples, progress: Progress
) -> Calibration:
    """The line, corrected by the ``analysed`` samples against the calibrated readings round them.

    Those are kriged alone and with a model of their own, so that no result is used twice.
    """
    if len(read) < _FEWEST:
        return calibration
    shift = calibration.result_shift
    read, analysed = (
        rows_of(each, thinned(each.points.xy, _MOST, np.ones(len(each)), each.points.depth)[0])
        for each in (read, analysed)
    )
    own = replace(read, points=replace(read.points, covariates={}), calibration_error=0.0)
    held = ModelSettings("none" if shift is None else "log", anisotropy_ratio=1, model_draws=0)
    try:
        posterior = (
            fit_model(own, held, progress).model.conditioned_on(own, progress.still).best.posterior
        )
    except UnfittableError:
        return calibration
    points = replace(analysed.points, covariates={})
    estimates, variances = posterior.moments(points)
    unsure = analysed.is_bound | (analysed.values <= 0) & (shift == 0)
    kept = ~unsure & (analysed.replicates[analysed.places] == 1)
    if (limits := analysed.values[analysed.censored]).size:
        # Leaving out the non-detects alone would pick the results by their own size.
        kept &= estimates - _CLEAR * np.sqrt(variances) > straightened(np.median(limits), shift)
    if not kept.any():
        return calibration
    # The readings cannot tell their own error from the nugget, so a part of it counts as both.
    doubt = np.sqrt(2 / calibration.freedom) * calibration.error**2
    covariance = posterior.covariance(points[kept]) + doubt * np.eye(kept.sum())
    return calibration.corrected(estimates[kept], covariance, analysed.values[kept])
