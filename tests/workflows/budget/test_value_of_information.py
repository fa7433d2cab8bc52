"""What samples are worth to one decision, against the excursion paper's figures."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, PlanSettings, Survey
from shapely.geometry import box

from tests import sites


def on_the_line(places, count, pending=None, **costs):
    samples = None if pending is None else sites.points([pending + 0.5, 0.5], z=[None])
    survey = Survey(samples, "z", sites.rectangle(101, 1), 1, count_pending=True)
    plan = PlanSettings(count, candidates=places and sites.points([(x + 0.5, 0.5) for x in places]))
    costs = {"mitigation_cost": 40, "failure_cost": 100, **costs}
    return workflows.value_of_information(survey, Limit(2), plan, sites.UNIT_MODEL, **costs)


@pytest.mark.parametrize(("second", "cost"), [(10, 24.3), (40, 22.6), (70, 22.4)])
def test_the_excursion_papers_pairs(second, cost):
    result = on_the_line([0, second], 2)
    # Both figures are simulated, to 0.3 and 0.2.
    assert (result.score, result.score_before) == pytest.approx((cost, 28.4), abs=0.6)
    assert result.decision == "accept"


def test_choosing_the_second_sample_later_is_cheaper():
    result = on_the_line([10, 40, 70], 1, pending=0)
    assert result.adaptive_score == pytest.approx(22.0, abs=0.6)
    assert result.adaptive_score < result.score


def test_a_lone_sample_belongs_in_the_centre():
    survey = Survey(area=sites.rectangle(100), cell_size=4)
    result = workflows.value_of_information(
        survey,
        Limit(2.8),
        PlanSettings(1),
        sites.UNIT_MODEL,
        mitigation_cost=40,
        failure_cost=100,
        realisations=4000,
    )
    assert np.hypot(*(sites.xy(result.points)[0] - sites.CORNER - 50)) < 10


def test_dearer_samples_stop_sooner():
    cheap, dear, ruinous = (
        on_the_line(None, 0, sample_cost=cost, realisations=8000) for cost in (0.7, 3, 30)
    )
    assert cheap.count > dear.count > ruinous.count == 0
    assert dear.score == pytest.approx(
        dear.score_before - dear.points["value"].sum() + 3 * dear.count
    )
    assert ruinous.score == ruinous.score_before


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"sample_cost": -1}, "SAMPLE_COST is -1"),
        ({"failure_cost": -5}, "FAILURE_COST is -5"),
        ({"mitigation_cost": 150}, "mitigating never pays"),
    ],
)
def test_senseless_costs_are_refused(costs, message):
    with pytest.raises(InputError, match=message):
        on_the_line(None, 1, **costs)


@pytest.mark.parametrize("seed", range(4))
def test_useless_samples_save_nothing_at_the_break_even_cost(seed):
    def priced(mitigation):
        return workflows.value_of_information(
            Survey(area=sites.rectangle(100), cell_size=10),
            Limit(2.4),
            PlanSettings(8, effort="quick", seed=seed),
            replace(sites.UNIT_MODEL, measurement_sd=1000),
            mitigation_cost=mitigation,
            failure_cost=100,
            realisations=400,
        )

    result = priced(100 * priced(50).excursion_chance)
    assert result.running.tolist() == [result.score_before] * 9


def test_the_size_of_an_excursion_is_apart_from_the_maps_cells():
    def priced(cell_size, **options):
        return workflows.value_of_information(
            sites.meuse_survey(cell_size=cell_size),
            Limit(3000),
            PlanSettings(1, effort="quick"),
            sites.MEUSE_MODEL,
            mitigation_cost=40,
            failure_cost=100,
            realisations=400,
            **options,
        )

    coarse, fine = (priced(size, excursion_size=60) for size in (120, 30))
    assert (coarse.excursion_chance, coarse.score) == (fine.excursion_chance, fine.score)
    assert fine.gain.values.shape == fine.probability.values.shape != coarse.gain.values.shape
    unstated = priced(60)
    assert unstated.score == fine.score and "grid of 60 m" in coarse.report
    assert sites.warned(unstated, "No EXCURSION_SIZE", "60 m") and not fine.warnings
    assert priced(120, excursion_size=20).excursion_chance > fine.excursion_chance + 0.1


def test_many_realisations_take_bounded_memory_or_are_refused():
    with pytest.raises(InputError, match="Give at most 50,000"):
        on_the_line(None, 500, realisations=200_000)

    def stop(fraction):
        if fraction > 0.1:
            raise workflows.CancelledError

    tracemalloc.start()
    with pytest.raises(workflows.CancelledError):
        workflows.value_of_information(
            sites.meuse_survey(cell_size=15),
            Limit(3000),
            PlanSettings(2),
            sites.MEUSE_MODEL,
            mitigation_cost=40,
            failure_cost=100,
            realisations=200_000,
            progress=stop,
        )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e8


@pytest.mark.parametrize(("price", "start"), [(0.1, "Take 2 samples before"), (30, "No sample is")])
def test_the_value_of_information_says_whether_to_sample(price, start):
    survey = Survey(area=sites.polygons(box(0, 0, 100, 4)), cell_size=4)
    costs = {"mitigation_cost": 25, "failure_cost": 100, "sample_cost": price, "realisations": 2000}
    result = workflows.value_of_information(
        survey, Limit(2), PlanSettings(2), sites.UNIT_MODEL, **costs
    )
    assert result.headline.startswith(start) and "worth more" not in " ".join(result.remarks())


def test_the_headline_says_when_the_search_stopped_with_samples_still_paying():
    short, whole = (
        on_the_line(None, 0, sample_cost=1, max_count=most, realisations=1000) for most in (1, 40)
    )
    assert "More may pay" in short.headline and "More may pay" not in whole.headline


@pytest.mark.parametrize(("cell", "decision"), [("<1", "accept"), ("<9", "undecided")])
def test_no_risk_is_accepted_on_a_result_that_cannot_tell(cell, decision):
    survey = Survey(
        sites.points([[2, 0.5], [9, 0.5]], z=["-1", cell]), "z", sites.rectangle(11, 1), 1
    )
    costs = {"mitigation_cost": 40, "failure_cost": 100, "realisations": 100}
    result = workflows.value_of_information(
        survey, Limit(2), PlanSettings(1), sites.UNIT_MODEL, **costs
    )
    assert result.decision == decision and ("cannot tell" in result.headline) == (cell == "<9")
