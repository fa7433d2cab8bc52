from dataclasses import replace

import pytest
from infill import workflows
from infill.workflows.findings.study_sections import model_verdict

from tests import sites


@pytest.mark.parametrize(
    ("changes", "words", "good"),
    [
        ({}, "The model can be used", True),
        ({"nugget": 0.005, "partial_sill": 0.059}, "too narrow", False),
        ({"range": 10}, "little better than their mean", False),
    ],
)
def test_a_model_that_is_too_sure_or_predicts_nothing_is_not_good(changes, words, good):
    model = replace(sites.MEUSE_MODEL, **changes)
    verdict = model_verdict(workflows.fit_model(sites.meuse_survey(), model).study)
    assert words in verdict.text and verdict.good == good
