"""A fitted model, its checks and its report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd

from ...engine.lengths import Lengths
from ...engine.model.fit import Fit
from ...engine.model.model import Model
from ...engine.model.storage import model_to_json
from ...engine.model.validation import CrossValidation
from ...geodata.files import AnyPath, write_text
from ..findings.blocks import Block, Picture, Report, Sections, Table, Verdict
from ..findings.reading_sections import calibration_blocks
from ..findings.results import Reported
from ..findings.study_sections import (
    SCALES,
    data_facts,
    kriged_report,
    limits_table,
    model_facts,
    model_verdict,
    validation_blocks,
)
from ..reports.figures import COLOURS, panels, picture, plain
from ..study.study import Study
from .member_findings import member_findings
from .variograms import variograms

_METHOD = "The model is checked by predicting each place from all the others (cross-validation)."


@dataclass(frozen=True)
class FitResult(Reported):
    """A model, and how well it predicts each sample from the others."""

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
        """Write the model's JSON at ``path``, for ``load_model``."""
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
        if checked.depth is not None:
            columns = {"depth_m": checked.depth, **columns}
        return self.study.site.frame.point_layer(checked.points, columns)

    def _headline(self) -> Verdict:
        return model_verdict(self.study)

    def _contents(self) -> Report:
        study, site, checked = self.study, self.study.site, self.validation
        checks = "Checks that leave out whole holes" if site.depths else "Leave-one-out checks"
        sections: Sections = {
            "Verdict": [],
            **member_findings(study),
            "Data": [
                data_facts(site, mapped=False),
                *([_histogram(study)] if site.samples else []),
            ],
            "Limits": limits_table(site),
            "Field readings": calibration_blocks(site, study.readings),
            "Best fit": [model_facts(study), *(variograms(study) if checked else [])],
            "Single fits compared": _trials(study.fit, site.lengths),
            checks: validation_blocks(study),
        }
        lead = "How the values vary from place to place, and how far that model can be trusted."
        return kriged_report(study, f"Model of {site.name}", lead, sections, _METHOD)


def _trials(fit: Fit, lengths: Lengths) -> list[Block]:
    trials = sorted(fit.trials, key=lambda trial: -trial.penalised_likelihood)
    if not trials:
        return ["The model was given, so none were compared."]
    rows = []
    for trial in trials:
        likelihoods = f"{trial.log_likelihood:.1f}", f"{trial.penalised_likelihood:.1f}"
        rows.append(
            (SCALES[trial.transform.name], trial.covariance.in_words(lengths), *likelihoods)
        )
    chosen = [at for at, trial in enumerate(trials) if trial.covariance == fit.model.covariance]
    return [
        "The log likelihood is restricted (REML), in the data's own units. The penalised one "
        "adds the log prior and takes off a penalty for each parameter. The marked model is the "
        "best fit"
        + (", and sets the scale of the members." if fit.model.members else ", and is used."),
        Table(("Transform", "Covariance", "Log likelihood", "Penalised"), rows, chosen[:1]),
    ]


def _histogram(study: Study) -> Picture:
    samples, (raw, scaled) = study.site.samples, panels(2, 2.8)
    transformed = study.best.transform.forward(samples.values)
    labels = ["Detects", "Non-detects, at their limit"]
    for panel, values in ((raw, samples.values), (scaled, transformed)):
        groups = [values[~samples.censored], values[samples.censored]]
        panel.hist(groups, 20, stacked=True, color=COLOURS[:2], label=labels)
    raw.set(xlabel=plain(study.site.with_unit(study.site.name)), ylabel="Samples")
    scaled.set(xlabel="On the model's scale")
    if samples.censored.any():
        raw.legend(frameon=False)
    return picture(raw, "The results, as measured and as the best fit sees them.")
