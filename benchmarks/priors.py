"""What each part of the automatic model's prior is worth on results that it has not seen."""

from unittest.mock import patch

import pandas as pd
from infill.engine.model import priors
from infill.workflows import ModelSettings

from .honesty import error_ratios, our_answers, tail_cells, trials
from .measuring import heading, on_every_core, row

#: By name: the settings, and the constants of the prior that are changed.
VARIANTS = {
    "the default": ({}, {}),
    "the best fit alone": ({"model_draws": 0}, {}),
    "no sources": ({}, {"SOURCES": 0.0}),
    "sources without plumes": ({}, {"SOURCE_KINDS": ((2.0, 0.0), (4.0, 0.0), (8.0, 0.0))}),
    "no bent transforms": ({}, {"BENT": 0.0}),
    "a uniform nugget, twice the range": ({}, {"NUGGET_POWER": 1.0, "RANGE": 2 * priors.RANGE}),
    **{f"a {tail} tail": ({"upper_tail": tail}, {}) for tail in ("light", "moderate", "heavy")},
}


def _judged(trial, name):
    settings, constants = VARIANTS[name]
    with patch.dict(vars(priors), constants):
        return our_answers(trial, False, ModelSettings(**settings))


def parts():
    """The first three splits of honesty's sites. Errors are over the default's."""
    headings = "over the highest", "over twice it", "the mean's limit", "RMSE, MAE, Brier"
    heading("variant", "sites", *headings, "coverage")
    some, default = trials(3), None
    for name in VARIANTS:
        table = pd.DataFrame(on_every_core(_judged, [(trial, name) for trial in some]))
        default = table if default is None else default
        for kind, rows in table.groupby("kind"):
            ratios = ", ".join(f"{ratio:.3f}" for ratio in error_ratios(rows, default))
            cells = [cell for cell in tail_cells(rows) if cell]
            row(name, kind, *cells, ratios, f"{rows['covered'].mean():.1%}")


PARTS = (parts,)
