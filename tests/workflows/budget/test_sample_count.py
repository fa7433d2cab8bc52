import os
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, Method, ModelSettings, PlanSettings, Survey

from tests import sites

WALKER = sites.DATA / "walker_v.tif"
COSTS = {"units": 10, "sample_cost": 500, "remediation_cost": 10_000}


def on_walker(**options):
    survey = Survey(area=sites.cost_curve_area())
    return workflows.sample_count(
        survey, Limit(300), sites.WALKER_MODEL, site_model=WALKER, **{**COSTS, **options}
    )


def test_the_reference_cost_curve():
    expected = sites.reference("walker_cost_curve")[2:]
    result = on_walker(counts=expected["count"].tolist(), repeats=300)
    table = result.table
    np.testing.assert_allclose(table["total_cost"], expected["total_cost"], rtol=0.01)
    for name in ("false_positives", "false_negatives"):
        np.testing.assert_allclose(table[name], expected[name], rtol=0.1)
    np.testing.assert_allclose(
        table["standard_error"], expected["standard_error"] * (1250 / 300) ** 0.5, rtol=0.25
    )
    np.testing.assert_allclose(
        table[["sampling_cost", "remediation_cost", "residual_cost"]].sum(axis=1),
        table["total_cost"],
    )
    assert result.perfect_cost == pytest.approx(1_245_528, abs=1)


def test_the_search_finds_the_flat_minimum():
    result = on_walker()
    assert 55 <= result.best_count <= 104
    assert result.nearly_best[0] < 60 < 104 < result.nearly_best[1] * 1.2


def test_a_cheap_rough_method_takes_more_samples():
    result = on_walker(methods=[Method("XRF", 100, 0.25)], counts=[77, 200], repeats=100)
    table = result.table.set_index(["method", "count"])
    assert (result.best_method, result.best_count) == ("XRF", 200)
    assert (
        table.loc[("XRF", 77), "false_positives"] > table.loc[("standard", 77), "false_positives"]
    )


def test_later_phases_decide_better():
    table = on_walker(phases=["one", "two", "sequential"], counts=[100], repeats=60).table
    one, two, sequential = table["total_cost"]
    assert max(two, sequential) < one - 2 * table["standard_error"].max()


def test_error_rates_take_the_fewest_samples_that_meet_them():
    result = on_walker(
        remediation_cost=None, max_false_positive=10, max_false_negative=10, repeats=60
    )
    met = result.table[["false_positive_rate", "false_negative_rate"]].max(axis=1) <= 0.1
    assert result.best_count == result.table["count"][met].min()
    assert result.table["count"][~met].max() > 0.9 * result.best_count
    with pytest.raises(InputError, match="No count meets"):
        on_walker(max_false_negative=0.01, counts=[10], repeats=5)


def test_a_pilot_gives_a_count_near_the_true_optimum():
    area = sites.cost_curve_area()
    pilot = workflows.first_phase(workflows.Ground(area), "stratified", 120).points
    survey = Survey(pilot.assign(V=sites.walker_at(sites.xy(pilot))), "V", area, 2)
    result = workflows.sample_count(survey, Limit(300), **COSTS, repeats=50, realisations=4)
    curve = sites.reference("walker_cost_curve")
    found = np.interp(curve["count"], result.table["count"], result.table["total_cost"])
    # Four simulated sites, one of them with a heavy tail, tell the cost no better.
    np.testing.assert_allclose(found, curve["total_cost"], rtol=0.05)
    # The counts that truly cost within 0.5% of the least.
    assert 57 <= result.best_count <= 109
    dearer = {**COSTS, "sample_cost": 2000}
    fewer = workflows.sample_count(survey, Limit(300), **dearer, repeats=50, realisations=4)
    assert 28 <= fewer.best_count < 57
    assert len(result.best_by_site) == 4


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


def test_a_rehearsal_is_judged_against_the_truth(tmp_path):
    rng, cells = np.random.default_rng(0), np.indices((12, 12)).reshape(2, -1).T[:, ::-1] + 0.5
    truth = sites.gaussian_field(cells, sites.exponential(0, 1, 8), rng)
    raster = sites.write_raster(tmp_path / "site.tif", truth.reshape(12, 12)[::-1])
    model = workflows.ModelSettings("none", "exponential", nugget=0, partial_sill=1, range=8)
    known = Survey(sites.points(cells[::11], z=truth[::11]), "z")
    strategies = [
        "delineate",
        "searchhotspots",
        "findexceedance",
        "findextreme",
        "reduceuncertainty",
        "adaptivecluster",
        "valueofinformation",
        "square",
    ]
    options = {"mitigation_cost": 4, "failure_cost": 10, "sample_cost": 2, "repeats": 1}
    table = workflows.rehearse(
        known, Limit(0.5), model, site_model=raster, strategies=strategies, batches=[6], **options
    ).table
    mean = sites.textbook_kriging(sites.exponential(0, 1, 8), cells[::11], truth[::11], cells)[0]
    before, after = table[table["count"] == 0], table[table["count"] > 0]
    np.testing.assert_allclose(before["mae"], np.abs(mean - truth).mean())
    np.testing.assert_allclose(before["mae_hot_spots"], np.abs(mean - truth)[truth >= 0.5].mean())
    np.testing.assert_allclose(before["misjudged_area"], np.sum((mean > 0.5) != (truth > 0.5)))
    np.testing.assert_allclose(before["largest_found"], truth[::11].max())
    assert after["strategy"].tolist() == strategies
    # A sample exceeds already, so every campaign mitigates.
    assert (after["cost"] == 2 * after["count"] + 4).all()
    assert after["mae"].mean() < before["mae"].mean()


def test_a_rehearsed_delineate_takes_the_samples_that_delineate_suggests(tmp_path):
    rng, cells = np.random.default_rng(3), np.indices((12, 12)).reshape(2, -1).T[:, ::-1] + 0.5
    truth = np.exp(sites.gaussian_field(cells, sites.exponential(0, 1, 8), rng))
    raster = sites.write_raster(tmp_path / "site.tif", truth.reshape(12, 12)[::-1])
    model = workflows.ModelSettings("log", "exponential", nugget=0, partial_sill=1, range=8)
    old = np.arange(0, 144, 17)
    survey, limit = (
        Survey(sites.points(cells[old], z=truth[old]), "z", sites.rectangle(12), 1),
        Limit(1.5),
    )
    job, chosen = {"site_model": raster, "strategies": ["delineate"], "batches": [2]}, set()
    for given in ({}, {"units": 4}, {"units": 4, "remediation_cost": 9}):
        loss = "cost" if "remediation_cost" in given else "area"
        plan = workflows.delineate(survey, limit, PlanSettings(2), model, loss=loss, **given)
        new = (sites.xy(plan.points) - sites.CORNER).astype(int) @ [1, 12]
        chosen.add(frozenset(new))
        taken = np.append(old, new)
        mean, joint = sites.textbook_kriging(
            sites.exponential(0, 1, 8), cells[taken], np.log(truth[taken]), cells
        )
        predicted = np.exp(mean + joint.diagonal() / 2)
        table = workflows.rehearse(survey, limit, model, effort="normal", **job, **given).table
        assert table["mae"].iloc[-1] == pytest.approx(np.abs(predicted - truth).mean())
        if given:
            judged, true = (
                v.reshape(3, 4, 3, 4).mean(axis=(1, 3)) > 1.5 for v in (predicted, truth)
            )
            assert table["misjudged_units"].iloc[-1] == np.sum(judged != true)
    assert len(chosen) == 3


def monte_carlo(executor, progress=None):
    survey, limit, more = (
        sites.random_survey(),
        Limit(10.5),
        {"executor": executor, "progress": progress},
    )
    return [
        workflows.simulate(survey, limit, realisations=48, **more).summary,
        workflows.sample_count(
            survey,
            limit,
            units=20,
            sample_cost=1,
            remediation_cost=50,
            repeats=10,
            realisations=2,
            **more,
        ).table,
        workflows.rehearse(survey, limit, batches=[3], repeats=2, **more).table,
        workflows.rehearse(
            replace(survey, cell_size=20),
            Limit(12.5),
            ModelSettings(model_draws=0),
            strategies=["sequential"],
            repeats=2,
            max_count=2,
            sample_cost=0.5,
            mitigation_cost=30,
            failure_cost=100,
            **more,
        ).table,
    ]


def test_a_dask_cluster_gives_identical_results_though_a_worker_dies():
    distributed = pytest.importorskip("distributed")
    expected = monte_carlo(None)
    with ThreadPoolExecutor(3) as threads:
        threaded = monte_carlo(threads)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, killed = next(iter(client.run(os.getpid).values())), threading.Event()

        def kill_midway(fraction):
            if 0.4 < fraction < 1 and not killed.is_set():
                os.kill(victim, signal.SIGKILL)
                killed.set()

        clustered = monte_carlo(client.get_executor(), kill_midway)
        assert killed.is_set()
    for ours, *theirs in zip(expected, threaded, clustered):
        for table in theirs:
            pd.testing.assert_frame_equal(ours, table, check_exact=True)


def test_sites_with_nothing_to_miss_do_not_lower_the_rate_of_false_negatives():
    def counted(threshold):
        return workflows.sample_count(
            sites.meuse_survey(),
            Limit(threshold),
            sites.MEUSE_MODEL,
            units=200,
            max_false_negative=100,
            counts=[1, 300],
            repeats=20,
            realisations=16,
        )

    result = counted(1800)
    truth = result.best.campaigns.units.means(result.reference.values) > 1800
    assert 0 < truth.any(axis=1).mean() < 0.7
    table = result.table
    np.testing.assert_allclose(
        table["false_negative_rate"], table["false_negatives"] * 16 / truth.sum()
    )
    assert table["false_negative_rate"][0] > 0.9
    assert sites.warned(counted(9000), "No unit's mean exceeds")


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
