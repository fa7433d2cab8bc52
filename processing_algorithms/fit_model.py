"""Fit and check a model, and save it."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import limits, model, results, survey
from .scaffold.outputs import Document, LayerOutput, OnlyFor, Value


class FitModel(InfillAlgorithm):
    about = About(
        "fitmodel",
        "Fit a model",
        "prepare",
        "Fits a model of how the results vary from place to place, checks it, and saves it. The "
        "model is an average over the transforms and covariances that suit the samples, and the "
        "report says what they settle and what they leave open. Any setting that you give is kept, "
        "and the rest are fitted.",
        when="you want to see whether kriging can be trusted here, or to use one model for "
        "several runs.",
        instead="You can skip it, since every algorithm fits the same model by itself.",
        method="Bayesian model averaging on the restricted likelihood (REML), and leave-one-out "
        "cross-validation.",
        tags="variogram, semivariogram, kriging, covariance, cross-validation, anisotropy, fit, "
        "REML, maximum likelihood, Box-Cox, Bayesian",
    )
    inputs = (
        *survey.LAYERED_DATA,
        *limits.ANALYTES,
        limits.HOLE_DIRECTION,
        *model.LAYERED_MODEL,
    )
    only_for = (OnlyFor(("CELL_SIZE",), ()),)
    outputs = (
        Document(
            "OUTPUT",
            "Model file",
            "Give this file to any other algorithm as its saved model.",
            attribute="json",
            usual=True,
            kinds=model.MODEL_FILES,
        ),
        LayerOutput(
            "CROSS_VALIDATION",
            "Cross-validation",
            "Each sample's result beside what the other samples predict for it.",
            condition="more detected results",
            style="errors",
        ),
        results.REPORT,
        Value("RMSE", "Root mean square error of the cross-validation", "validation.rmse"),
        Value("COVERAGE", "Share of results inside their 90% interval"),
    )
