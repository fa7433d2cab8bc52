"""Lists as users type them."""

import pytest
from infill.engine.errors import InputError
from infill.processing_algorithms.scaffold import lists


def test_a_methods_error_is_a_percentage_or_a_share():
    found = lists.priced_methods("lab 156 0, field kit: 31.5 25 %; 9 0.4")
    assert found == [("lab", 156, 0), ("field kit", 31.5, 0.25), ("method 3", 9, 0.4)]
    with pytest.raises(InputError, match="percent sign"):
        lists.priced_methods("XRF 31 25")
