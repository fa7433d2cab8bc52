"""Fitting a model, checking it, and keeping it in a file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd

from ...engine.errors import InputError
from ...engine.model.model import Model
from ...engine.model.storage import model_from_json, model_to_json
from ...engine.model.validation import CrossValidation
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.files import AnyPath, write_text
from ..shared.loading import load_site
from ..shared.results import Result
from ..shared.study import AnyModel, Study
from ..shared.survey import Survey


@dataclass(frozen=True)
class FitResult(Result):
    study: Study

    @property
    def model(self) -> Model:
        return self.study.fit.model

    @property
    def validation(self) -> CrossValidation | None:
        """Leave-one-out checks; None where the samples are too few for any."""
        return self.study.validation

    @property
    def coverage(self) -> float | None:
        """The share of results inside their leave-one-out 90% interval."""
        return None if self.validation is None else self.validation.coverage(0.9)

    @property
    def json(self) -> str:
        return model_to_json(self.model)

    def save(self, path: AnyPath) -> None:
        write_text(path, self.json)

    @cached_property
    def cross_validation(self) -> gpd.GeoDataFrame | None:
        """Each place as the others predict it, with a 90% interval."""
        if (checked := self.validation) is None:
            return None
        columns = {
            "observed": checked.observed,
            "nondetect": checked.censored.astype(int),
            "prediction": checked.prediction,
            "error": checked.prediction - checked.observed,
            "lower": checked.lower,
            "upper": checked.upper,
            "model_mean": checked.mean,
            "variance": checked.variance,
            "z_score": checked.standardised,
        }
        return self.study.site.frame.point_layer(checked.points, columns)

    @cached_property
    def report(self) -> str:
        from ..reports.models import fit_report

        return fit_report(self)


def fit_model(survey: Survey, model: AnyModel = None, *, progress: Callback = None) -> FitResult:
    """Choose the transform, shape and anisotropy, and fit whatever ``model`` leaves free."""
    bar, log = Progress.started(progress), RunLog()
    site = load_site(survey, bar.part(0, 0.1), log)
    return FitResult(log, Study.unmapped(site, model, bar.part(0.1, 1)))


def load_model(path: AnyPath) -> Model:
    try:
        with Path(path).open("rb") as file:
            content = file.read(10_000_000)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from None
    return model_from_json(content, f"The model file {Path(path).name}")
