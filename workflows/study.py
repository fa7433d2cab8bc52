"""A site with its model: what every workflow that kriges starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Optional, Union

import numpy as np

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.model.field import Field, Limit, Marginals
from ..engine.model.fit import Fit, fit_model
from ..engine.model.model import Model, ModelSettings
from ..engine.model.transforms import Log
from ..engine.model.validation import Validation, cross_validate
from ..engine.progress import Progress
from ..geodata.rasters import RasterFile
from .survey import Site, Survey

#: A fitted model, or what to hold while fitting one. None fits everything.
AnyModel = Optional[Union[Model, ModelSettings]]


def fitted(site: Site, model: AnyModel, progress: Progress) -> Fit:
    covariates = tuple(RasterFile.of(raster).name for raster in site.survey.covariates)
    if isinstance(model, Model):
        _check_saved(site, model, covariates, progress)
        fit = Fit(model)
    else:
        model = model or ModelSettings()
        if model.transform == "log":
            _check_positive(site)
        fit = fit_model(site.samples, model, progress)
        fit = replace(fit, model=replace(fit.model, field=site.name, covariates=covariates))
    progress.note(f"Model: {fit.model}.")
    return fit


def _check_saved(site: Site, model: Model, covariates: tuple[str, ...], progress: Progress) -> None:
    if len(covariates) != len(model.covariates):
        wanted = (
            f"the covariates {listed(model.covariates)}" if model.covariates else "no covariate"
        )
        raise InputError(
            f"The MODEL was fitted with {wanted}, but {len(covariates)} COVARIATES are given. "
            "Give the same rasters, or fit the model again."
        )
    if len(site.samples) and model.field not in ("", "value", site.name):
        progress.warn(f"The MODEL was fitted to '{model.field}', and is used on '{site.name}'.")
    if model.transform == Log():
        _check_positive(site)
    elif model.transform.positive and np.any(site.samples.values < 0):
        raise InputError("The MODEL was fitted to results that are never negative. Fit it again.")


def _check_positive(site: Site) -> None:
    if (bad := site.samples.values <= 0).any():
        raise InputError(
            f"Logarithms need positive values, but '{site.name}' is zero or negative in row "
            f"{listed(site.gathered('labels')[bad])}. Set TRANSFORM to auto or normal_score, or "
            "write non-detects with their limit, as in <0.5."
        )


@dataclass(frozen=True)
class Study:
    site: Site
    fit: Fit
    field: Field
    #: The stretch of the bar in which the cells are kriged.
    progress: Progress
    #: False where the model tells of distances alone, so that its predictions mean nothing.
    predicts: bool = True

    @classmethod
    def of(cls, survey: Survey, model: AnyModel, progress: Progress) -> Study:
        site = Site.of(survey, progress.part(0, 0.1))
        return cls.on(site, model, progress.part(0.1, 1))

    @classmethod
    def on(cls, site: Site, model: AnyModel, progress: Progress) -> Study:
        site.cells  # noqa: B018 - a grid that is too large is refused before the fit, not after
        fit = fitted(site, model, progress.part(0, 0.6))
        return cls(
            site, fit, fit.model.given(site.samples, progress.part(0.6, 0.7)), progress.part(0.7, 1)
        )

    @cached_property
    def cells(self) -> Marginals:
        return self.field.at(self.site.cells, self.progress)

    @cached_property
    def validation(self) -> Validation | None:
        """None where too few samples are detects to check anything."""
        samples = self.site.samples
        if not self.predicts or len(samples) == 0:
            return None
        if np.count_nonzero(samples.by_place(~samples.censored)) < self.field.best.trend.size + 3:
            return None
        return cross_validate(self.field, samples, self.progress.still)

    def exceeding_rows(self, limit: Limit) -> Array:
        """The samples in the area that are known to exceed."""
        rows = np.flatnonzero(self.site.samples.exceeding(limit))
        return rows[self.site.holds(self.site.samples.points[rows])]

    def exceeding(self, limit: Limit) -> int:
        return len(self.exceeding_rows(limit))
