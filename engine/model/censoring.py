"""Non-detects as censored values, by expectation propagation (Minka 2001).

Each upper limit is replaced by a pseudo-observation: an ordinary one with an error of its own,
chosen so that the mean and variance there are right given all the other samples. The posterior
stays Gaussian, so maps, plans and simulations need no special case.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from ..arrays import Array
from ..progress import SILENT, Progress
from .covariance import Covariance
from .neighbourhoods import posterior_of
from .samples import Observations
from .trend import Trend

_DAMPING, _MOST_SWEEPS, _TOLERANCE = 0.7, 60, 2e-3


@dataclass(frozen=True)
class PseudoObservations:
    """``log_correction`` turns the likelihood of ``data`` into that of the censored samples."""

    data: Observations
    log_correction: float = 0.0


def pseudo_observations(
    prior: Covariance,
    trend: Trend,
    data: Observations,
    bounded: Array,
    start: Observations | None = None,
    progress: Progress = SILENT,
    counted: Array | None = None,
) -> PseudoObservations:
    """Replace the ``bounded`` observations. The correction sums over the ``counted`` rows."""
    if not bounded.any():
        return PseudoObservations(data)
    limit, error = data.values[bounded], data.noise[bounded]
    if start is None:
        value, noise = limit - 0.5 * np.sqrt(prior.sill), error + 0.3 * prior.sill
    else:
        value, noise = start.values[bounded], start.noise[bounded]
    current = replace(data, values=data.values.copy(), noise=data.noise.copy())
    for _, stretch in progress.shares(range(_MOST_SWEEPS)):
        current.values[bounded], current.noise[bounded] = value, noise
        others = posterior_of(prior, trend, current).leave_one_out(stretch)
        mean, variance = others[0][bounded], others[1][bounded]
        wanted_value, wanted_noise = _matched(mean, variance, limit, error)
        pull, wanted_pull = variance / (variance + noise), variance / (variance + wanted_noise)
        shift = (wanted_pull * (wanted_value - mean) - pull * (value - mean)) / np.sqrt(variance)
        if max(np.abs(shift).max(), np.abs(wanted_pull - pull).max()) < _TOLERANCE:
            break
        kept, taken = (1 - _DAMPING) / noise, _DAMPING / wanted_noise
        value, noise = (kept * value + taken * wanted_value) / (kept + taken), 1 / (kept + taken)
    spread = variance + current.noise[bounded]
    terms = np.zeros(len(data))
    as_normal = np.log(2 * np.pi * spread) + (current.values[bounded] - mean) ** 2 / spread
    terms[bounded] = log_ndtr((limit - mean) / np.sqrt(variance + error)) + 0.5 * as_normal
    return PseudoObservations(current, float((terms if counted is None else terms[counted]).sum()))


def _matched(mean: Array, variance: Array, limit: Array, error: Array) -> tuple[Array, Array]:
    """The observation and error variance that have the effect of 'measured under the limit'."""
    deviation = np.sqrt(variance + error)
    score = np.clip((limit - mean) / deviation, -100, 6)
    hazard = np.exp(-0.5 * score * score - 0.5 * np.log(2 * np.pi) - log_ndtr(score))
    shrinkage = np.minimum(hazard * (score + hazard), 1 - 1e-6)
    return mean - deviation / (score + hazard), deviation**2 / shrinkage - variance
