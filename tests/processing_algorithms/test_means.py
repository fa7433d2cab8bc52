"""The two questions about a mean, as QGIS asks them."""

from pathlib import Path

import pytest

from tests.qgis_runs import refusal, run

pytestmark = pytest.mark.usefixtures("qgis")


def test_the_count_needs_no_layer(tmp_path):
    job = {"TEST": "sign", "BETA": 5, "THRESHOLD": 200, "RESULT_UNIT": "mg/kg", "SAMPLE_COST": 10}
    done = run("meancount", **job, SITE="Old works", REPORT=str(tmp_path / "count.html"))
    assert (done.results["COUNT_NEEDED"], done.results["TOTAL_COST"]) == (89, 890)
    assert done.log.notes[-1].startswith("Take 89 samples")
    page = Path(done.results["REPORT"]).read_text(encoding="utf-8")
    assert "Old works" in page and "175 mg/kg" in page and "infill:meancount" in page
    assert "give 5" in refusal("meancount", ALPHA=95)


def test_the_verdict_is_an_output_and_the_logs_last_line():
    high = run("estimatemean", THRESHOLD=500, UCL_METHOD="land")
    assert (high.results["VERDICT"], high.results["METHOD_USED"]) == ("clean", "land")
    assert high.log.notes[-1].startswith("Clean")
    low = run("estimatemean", THRESHOLD=500, DIRECTION="below")
    assert low.results["VERDICT"] == "exceeds"
    assert "VERDICT" not in run("estimatemean").results
