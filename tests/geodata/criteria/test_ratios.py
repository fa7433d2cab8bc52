import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.criteria.analytes import read_analytes
from infill.geodata.criteria.limit_table import read_limits
from infill.geodata.criteria.ratios import WorstRatio
from infill.geodata.results.table import Batch
from infill.geodata.shape_layers import layer_points

from tests import sites

LIMITS = read_limits({"lead": 100, "zinc": 10}, UNLOGGED)


def hole(nondetects="censored", flat=True, **columns):
    """Three samples, one under another, each with its worst ratio."""
    tables = {"SAMPLES": sites.points([[0, 0]] * 3, depth=[0, 1, 2], **columns)}
    located = layer_points(tables["SAMPLES"], "SAMPLES", SILENT, UNLOGGED)
    analytes = read_analytes(tables, LIMITS, SILENT, UNLOGGED)
    criteria = WorstRatio.of(analytes, Direction.ABOVE, nondetects, UNLOGGED)
    table = criteria.read([Batch("SAMPLES", tables["SAMPLES"])], UNLOGGED).at([located])
    return criteria.completed(table, flat, SILENT, UNLOGGED)


@pytest.mark.parametrize(("zinc", "ratio"), [([None, 30, 2], 3), ([None, "<50", 8], 0.8)])
def test_an_untested_sample_takes_the_highest_detect_of_its_hole(zinc, ratio):
    assert hole(lead=[60, 1, 1], zinc=zinc).values[0] == ratio


def test_with_depths_an_untested_sample_is_in_doubt_of_what_exceeds_below_it():
    assert hole(flat=False, lead=[60, 1, 1], zinc=[None, 30, 2]).lacking.any(axis=1).tolist() == [
        1,
        0,
        0,
    ]
    assert not hole(flat=False, lead=[160, 1, 1], zinc=[None, 8, 2]).lacking.any()


@pytest.mark.parametrize(("nondetects", "ratio"), [("half", 0.4), ("limit", 0.8)])
def test_a_non_detect_may_stand_at_its_limit_or_half_of_it(nondetects, ratio):
    layer = hole(nondetects, lead=["<80", 90, 70], zinc=[1, 6, 1])
    assert layer.values.tolist() == [ratio, 0.9, 0.7] and not layer.nondetect.any()
