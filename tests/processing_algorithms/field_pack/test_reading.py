import pandas as pd
import pytest
from infill.geodata.plan_layers import is_backup
from infill.processing_algorithms.field_pack.reading import Row


@pytest.mark.parametrize("flag", ["x", "T", "Yes", "1.0", 1.0, "f", "0.0", "", None])
def test_the_crew_has_the_backups_that_other_algorithms_read(flag):
    assert (
        Row("PLAN", 1, {"backup": flag}).is_backup == is_backup(pd.DataFrame({"backup": [flag]}))[0]
    )
