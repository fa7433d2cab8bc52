"""A saved model, brought to the unit of the results that it is used on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.model.model import Model
from ...engine.model.rescaling import rescaled
from ...engine.model.transforms import Log
from ...engine.wording import shown
from ...geodata.criteria.ratios import RULES
from ...geodata.measures import factor
from ..site.site import Site

#: Screening writes its ratios to a field, which may then be modelled like any other.
_RATIOS = {name for rule in RULES.values() for name in (rule.name, rule.field)}
#: The median of at least so many detects, this many times off the model's, is in another unit.
_FEWEST, _FAR = 3, 100.0


def in_unit_of(site: Site, model: Model, known: Array | None = None) -> Model:
    """Return the model in the results' unit, which thresholds and outputs are in too.

    ``known`` are the values of a raster that stands for the site. Its name says nothing of them.
    """
    name, unit = site.words.name, site.words.unit
    if known is None:
        _check_ratios(name, model)
        known = site.samples.values[~site.samples.is_bound]
    if not (model.unit and unit):
        _check_size(name, model, known)
        return model
    if (times := factor(model.unit, unit)) is None:
        raise InputError(
            f"The MODEL was fitted to results in {model.unit}, which cannot be converted to "
            f"{unit}. Fit a model to these results, or leave MODEL empty."
        )
    if times == 1:
        return model
    site.log.note(
        f"The MODEL was fitted in {model.unit}, and is converted to {unit}, the unit of "
        "thresholds and outputs."
    )
    return replace(rescaled(model, times), unit=unit)


def _check_ratios(name: str, model: Model) -> None:
    fitted, used = model.field.lower(), name.lower()
    if "value" in (fitted or "value", used) or (fitted in _RATIOS) == (used in _RATIOS):
        return
    if fitted in _RATIOS:
        raise InputError(
            f"The MODEL is of ratios to limits, and '{name}' holds plain results. Give the "
            "LIMITS that it was fitted with, or fit a model to this field."
        )
    raise InputError(
        f"The MODEL was fitted to '{model.field}', and this run is of ratios to limits. Fit a "
        "model with the same LIMITS, or leave MODEL empty."
    )


def _check_size(name: str, model: Model, detects: Array) -> None:
    """Refuse results whose size shows another unit than the model's, where none is stated."""
    if model.typical is None or len(detects) < _FEWEST or _suits_any_unit(model):
        return
    usual, median = model.transform.inverse(np.array([model.typical]))[0], np.median(detects)
    lowest, highest = model.extremes or (usual, usual)
    near = min(lowest, usual / _FAR) <= median <= max(highest, usual * _FAR)
    if near or min(lowest, detects.min()) < 0 or min(usual, median) <= 0:
        return
    remedy = f"It is in {model.unit}: give their RESULT_UNIT, or fit" if model.unit else "Fit"
    raise InputError(
        f"'{name}' is typically {shown(median)}, and the MODEL was fitted to results of about "
        f"{shown(usual)}, so their units seem to differ. {remedy} the model again."
    )


def _suits_any_unit(model: Model) -> bool:
    """Return whether it holds nothing but the covariance of logarithms."""
    sized = model.members or model.upper_tail or model.error_sd or model.mean is not None
    return model.transform == Log() and not sized
