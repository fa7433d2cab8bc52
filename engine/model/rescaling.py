"""The same model for results in another unit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import significant
from .covariance import Covariance
from .model import Model, ModelMember
from .transforms import Bent, BoxCox, Identity, Log, NormalScore, Transform


def rescaled(model: Model, times: float) -> Model:
    """Return the model of results that are ``times`` as large. Its chances are all the same.

    A score z becomes ``stretch`` z + ``move``. The best fit's transform settles those two, and the
    members follow it, because they share its mean and its laboratory error.
    """
    stretch = times if isinstance(model.transform, Identity) else 1.0
    move = float(np.log(times)) if isinstance(model.transform, Log) else 0.0

    def score(old: float | None) -> float | None:
        return None if old is None else stretch * old + move

    def member(old: ModelMember) -> ModelMember:
        own = {Identity: times, Log: 1.0}.get(type(old.transform), stretch)
        return ModelMember(
            _transform(old.transform, times, stretch, move),
            _covariance(old.covariance, own),
            old.sources and replace(old.sources, level=_amount(old.sources.level, times)),
        )

    extremes: Any = model.extremes and tuple(_amount(end, times) for end in model.extremes)
    return replace(
        model,
        transform=_transform(model.transform, times, stretch, move),
        covariance=_covariance(model.covariance, stretch),
        members=tuple(map(member, model.members)),
        mean=score(model.mean),
        typical=score(model.typical),
        measurement_sd=model.measurement_sd * stretch,
        error_sd=model.error_sd * times,
        extremes=extremes,
    )


def _amount(value: float, times: float) -> float:
    """Return the product, rounded so that a result on a level, floor or knot is still on it."""
    return significant(value * times, 14)


def _covariance(old: Covariance, stretch: float) -> Covariance:
    return replace(old, nugget=old.nugget * stretch**2, partial_sill=old.partial_sill * stretch**2)


def _transform(old: Transform, times: float, stretch: float, move: float) -> Transform:
    """Return one that takes ``times`` a value to ``stretch`` times its old score plus ``move``."""
    if not isinstance(old, (NormalScore, BoxCox, Bent)):
        return old
    shift, floor = (None if v is None else _amount(v, times) for v in (old.shift, old.floor))
    if isinstance(old, NormalScore):
        values = tuple(_amount(value, times) for value in old.values)
        return NormalScore(values, tuple(stretch * z + move for z in old.scores), shift, floor)
    # A curve in logarithms slides along its axis, and one in the values themselves widens.
    wider, slide = (times, 0.0) if shift is None else (1.0, float(np.log(times)))
    offset, factor = stretch * old.offset + move, stretch * old.factor / wider
    if isinstance(old, BoxCox):
        return BoxCox(old.power / wider, wider * old.centre + slide, shift, floor, offset, factor)
    knee, width = wider * old.knee + slide, wider * old.width
    return Bent(old.steepening, knee, width, shift, floor, offset, factor)
