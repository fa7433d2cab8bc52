import pandas as pd
from infill.engine.run_log import UNLOGGED, RunLog
from infill.geodata.results.result_fields import layer_results

from tests.sites import warned


def test_a_flag_and_a_unit_are_found_though_a_shapefile_has_cut_their_names():
    table = pd.DataFrame({"Naphthalen": [2.5, 30], "Naphthal_1": [1, 0], "Naphthal_2": "ug/kg"})
    results = layer_results("SAMPLES", table, "Naphthalen", UNLOGGED)
    assert (results.nondetect.tolist(), results.unit) == ([True, False], "ug/kg")


def test_the_next_analyte_with_the_same_first_letters_is_no_flag():
    table = pd.DataFrame({"Benzo_b_fl": [900, 30], "Benzo_b__1": [1, 0.5], "Benzo_b__2": [1, 0]})
    assert not layer_results("SAMPLES", table, "Benzo_b_fl", UNLOGGED).nondetect.any()


def test_a_joined_field_fills_the_gaps_and_replaces_no_result():
    table, log = pd.DataFrame({"lead": [900, None], "lab_lead": [9, 40]}), RunLog()
    assert layer_results("MORE_SAMPLES", table, "lead", log).values.tolist() == [900, 40]
    assert warned(log, "'lab_lead' differs from 'lead' in row 0")
