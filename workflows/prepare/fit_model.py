"""Fitting a model, or reading one that was saved."""

from __future__ import annotations

from pathlib import Path

from ...engine.errors import InputError
from ...engine.model.model import Model
from ...engine.model.storage import model_from_json
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.files import AnyPath
from ..site.loading import load_site
from ..site.survey import Survey
from ..study.study import AnyModel, Study
from .fit_result import FitResult


def fit_model(survey: Survey, model: AnyModel = None, *, progress: Callback = None) -> FitResult:
    """Fit a model by Bayesian model averaging, and cross-validate it.

    Its members are drawn from the transforms, covariances and sources that the samples support, by
    their restricted (REML) likelihood.

    Args:
        survey: The samples and the area.
        model: ``ModelSettings`` to hold while fitting, None to fit everything, or a ``Model`` to
            check as it is.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``model``, which ``save(path)`` keeps; its leave-one-out ``validation``, ``coverage`` and
        layer ``cross_validation``; and ``report``. With depths, whole holes are left out.

    Example:
        >>> fitted = fit_model(example_survey())
        >>> f"{fitted.coverage:.1f} of the results lie in their 90% interval"
        '0.9 of the results lie in their 90% interval'
    """
    bar, log = Progress.started(progress), RunLog()
    site = load_site(survey, bar.part(0, 0.1), log, by_layer=True)
    return FitResult(log, Study.unmapped(site, model, bar.part(0.1, 1)))


def load_model(path: AnyPath) -> Model:
    """Read a model that ``fit_model`` saved.

    Args:
        path: Of the JSON file. docs/model-file.md has its format.

    Returns:
        The model, for the ``model`` of any workflow.

    Example:
        >>> fit_model(example_survey()).save("zinc.json")
        >>> load_model("zinc.json").field
        'zinc'
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(10_000_000)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from None
    return model_from_json(content, f"The model file {Path(path).name}")
