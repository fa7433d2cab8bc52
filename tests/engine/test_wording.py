import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.wording import percent, relabelled, shown, typed


@pytest.mark.parametrize(
    ("number", "text"),
    [
        *[(114_512.3, "114,512"), (406.24, "406.2"), (999.96, "1,000"), (0.5, "0.5"), (-0.0, "0")],
        *[(1.9e-31, "0"), (-2.34567e-7, "-0.0000002346"), (3e15, "3,000,000,000,000,000")],
    ],
)
def test_numbers_are_as_people_write_them(number, text):
    assert shown(number) == text


@given(st.floats(1e-14, 1e17), st.sampled_from([-1, 1]))
def test_a_number_reads_back_to_its_figures(size, sign):
    for words, error in ((shown, 5e-4), (typed, 5e-10)):
        assert re.fullmatch(r"-?[\d,]+(\.\d+)?", text := words(sign * size))
        assert float(text.replace(",", "")) == pytest.approx(sign * size, rel=error, abs=0)


def test_no_chance_is_rounded_to_certainty():
    chances = [1.9e-31, 0.0004, 0.05, 0.931, 0.9996, 1 - 1e-9]
    assert list(map(percent, chances)) == [
        "under 0.01%",
        "0.04%",
        "5%",
        "93.1%",
        "99.96%",
        "over 99.99%",
    ]


def test_only_parameters_are_relabelled():
    text = "The AREA's field 'AREA' in /site/AREA.gpkg or AREA.shp has no CRS. Give an AREA."
    assert relabelled(text, {"AREA": "Site"}) == (
        "The “Site”'s field 'AREA' in /site/AREA.gpkg or AREA.shp has no CRS. Give an “Site”."
    )
    assert relabelled("AREA, SEED", {"AREA": "Area", "SEED": "Luck"}, True) == "AREA, SEED (“Luck”)"
