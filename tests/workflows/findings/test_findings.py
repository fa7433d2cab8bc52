"""Findings are plain data, which a report only lays out."""

import logging

import pytest
from infill import workflows
from infill.workflows import Filing, ModelSettings
from infill.workflows.findings.blocks import Bullets, Doubt, Findings, Severity, Table, Verdict
from infill.workflows.findings.charts import Axis, Chart, Line, Panel
from infill.workflows.reports import chart_drawing
from infill.workflows.reports.page import html

from tests import printing, sites


def test_reading_findings_draws_nothing_and_logs_nothing(monkeypatch, caplog):
    swinging = ModelSettings("none", "gaussian", nugget=0.001, partial_sill=9, range=60)
    result = workflows.krige(sites.random_survey(24, skewed=True, cell_size=10), None, swinging)
    before = list(result.warnings), list(result.notes)
    monkeypatch.setattr(chart_drawing, "new_panels", None)
    caplog.clear()
    with caplog.at_level(logging.INFO, "infill"):
        found = result.findings
    assert (result.warnings, result.notes) == before and not caplog.records
    (negative,) = result.doubts_of("prediction")
    assert "cells are negative" in negative and Doubt(negative) in found.doubts
    assert found.doubts_of(Severity.NOTE) == result.notes
    assert result.headline.startswith(found.headline.text)


def test_warnings_follow_the_first_section_and_what_is_empty_is_left_out():
    sections = {
        "First": ["Text.", None],
        "Empty": [Table(["a"], []), Bullets([])],
        "Last": ["End."],
    }
    doubts = [Doubt("Done.", Severity.NOTE), Doubt("Careful.")]
    found = Findings("Title", "Lead?", sections, "How.", (), doubts, Verdict("Answer."))
    assert list(Filing().sections(found)) == ["First", "Warnings", "Last", "Method", "Log"]
    text = " ".join(printing.text_of(html(found, Filing())).split())
    assert text.endswith("First Answer. Text. Warnings Careful. Last End. Method How. Log Done.")


@pytest.mark.parametrize("text", ["_hidden", r"$\nonsense$"])
def test_a_users_text_is_drawn_as_it_is(text, monkeypatch):
    figures, finish = [], chart_drawing.png_of
    monkeypatch.setattr(chart_drawing, "png_of", lambda f: figures.append(f) or finish(f))
    panel = Panel([Line([0, 1], [0, 1], text)], text, Axis(names=[text]), text)
    chart_drawing.draw_chart(Chart("", [panel]))
    (entry,) = figures[0].axes[0].get_legend().texts
    assert entry.get_text().replace(r"\$", "$").strip() == text
