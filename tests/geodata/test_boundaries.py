import numpy as np
import pytest
from infill.workflows import InputError, Survey


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 0.5 1", (0, 0.5, 1)),
        ("0,0.5,1", (0, 0.5, 1)),
        ("0, 1,2,3", (0, 1, 2, 3)),
        ("0; 0,5; 1,25", (0, 0.5, 1.25)),
        ("0 0,5 1", (0, 0.5, 1)),
        ("[0, 1, 2]", (0, 1, 2)),
        ("0 5 10 ft", (0, 1.524, 3.048)),
        ("10 30cm", (0.1, 0.3)),
        (np.array([0, 2]), (0, 2)),
        (" ", ()),
    ],
)
def test_boundaries_are_read_as_they_are_typed(text, expected):
    assert Survey(depths=text).layers.boundaries == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 2 1", "out of order: 1 comes after 2"),
        ("0 1 1", "out of order"),
        ("0 -1 -2", "never negative"),
        ("2", "needs two"),
        ("0-1 1-2", "'0-1', which is no number"),
        ("0 1 fathoms", "no number"),
        ([0, np.nan], "finite"),
        (range(200), "199 layers"),
    ],
)
def test_bad_boundaries_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Survey(depths=text)
