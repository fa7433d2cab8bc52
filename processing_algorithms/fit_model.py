"""Fit and check a model, and save it."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, model, results, survey
from .scaffold.outputs import Document, LayerOutput, OnlyFor, Value


class FitModel(InfillAlgorithm):
    about = About(
        "fitmodel",
        "Fit a model",
        "prepare",
        "Averages over the transforms and covariances that the samples support, says what they "
        "settle and what they leave open, and saves the model. What you give is held, and the rest "
        "is fitted.",
        when="you want to see whether kriging can be trusted here, or to use one model for "
        "several runs.",
        instead="every algorithm fits the same model by itself.",
        method="Bayesian model averaging on the restricted likelihood (REML), and leave-one-out "
        "cross-validation.",
        tags="variogram, semivariogram, kriging, covariance, cross-validation, anisotropy, fit, "
        "REML, maximum likelihood, Box-Cox, Bayesian",
    )
    workflow = "fit_model"
    inputs = (
        *survey.LAYERED_DATA,
        *limits.ANALYTES,
        limits.HOLE_DIRECTION,
        *model.LAYERED_MODEL,
        *filing.FILING,
    )
    only_for = (OnlyFor(("CELL_SIZE",), ()),)
    outputs = (
        Document(
            "OUTPUT",
            "Model file",
            "json",
            "For the MODEL of any other algorithm.",
            usual=True,
            kinds=model.MODEL_FILES,
        ),
        LayerOutput(
            "CROSS_VALIDATION",
            "Cross-validation",
            "cross_validation",
            "Each sample as the others predict it.",
            condition="more detected results",
            style="errors",
        ),
        results.REPORT,
        Value("RMSE", "Root mean square error of the cross-validation", "validation.rmse"),
        Value("COVERAGE", "Share of results inside their 90% interval", "coverage"),
    )
