"""A random field that is normal with weight 1/4 and lognormal with weight 3/4."""

from dataclasses import replace

import numpy as np
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.random_field import RandomField
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Identity, Log

from tests import sites

_RNG = np.random.default_rng(5)
PLACES, VALUES = _RNG.random((9, 2)) * 100, _RNG.lognormal(1, 0.6, 9)
SAMPLES = Samples.detected(Locations(PLACES), VALUES)
_MEMBERS = tuple(
    replace(model.conditioned_on(SAMPLES).best, weight=weight)
    for model, weight in (
        (Model(Identity(), Covariance("spherical", 0, 5, 35)), 0.5),
        (Model(Log(), Covariance("exponential", 0, 0.4, 90)), 1.5),
    )
)
RANDOM_FIELD = RandomField(_MEMBERS, _MEMBERS)


def kriged(targets, places=PLACES, values=VALUES):
    """The textbook's mean and covariance under each member, on its own scale."""
    return (
        sites.textbook_kriging(sites.spherical(0, 5, 35), places, values, targets),
        sites.textbook_kriging(sites.exponential(0, 0.4, 90), places, np.log(values), targets),
    )
