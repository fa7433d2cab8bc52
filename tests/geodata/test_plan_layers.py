import pandas as pd
from infill.geodata.plan_layers import is_backup


def test_a_backup_is_marked_by_any_word_for_yes():
    plan = pd.DataFrame({"backup": [1, 1.0, True, "yes", " Y", 0, "no", None]}, dtype=object)
    assert is_backup(plan).tolist() == [True] * 5 + [False] * 3
