"""Sizes of unit, a whole site, and the samples in hand."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.engine.decision.in_hand import InHand
from infill.workflows import Ground, InputError, Limit, ModelSettings, Survey
from scipy.spatial.distance import cdist
from shapely.geometry import box

from tests import sites

COVARIANCE = sites.exponential(0.05, 1, 50)
MODEL = ModelSettings("none", "exponential", nugget=0.05, partial_sill=1, range=50)
CELLS = np.indices((12, 12)).reshape(2, -1).T * 5 + 2.5
TRUTH = 4 + sites.gaussian_field(CELLS, COVARIANCE, np.random.default_rng(2))
#: Eighteen samples crowd the west, and twelve cover the site.
WEST, SPREAD = np.arange(0, 36, 2), np.array([13, 17, 22, 49, 54, 58, 85, 89, 94, 121, 126, 130])
PRICES = {"sample_cost": 1, "remediation_cost": 100, "units": 10}


def survey_of(cells):
    return Survey(sites.points(CELLS[cells], z=TRUTH[cells]), "z", sites.rectangle(60), 5)


def counted(cells=WEST, **options):
    job = {**PRICES, "repeats": 30, "realisations": 6, **options}
    return workflows.sample_count(survey_of(cells), Limit(4), MODEL, **job)


def brute_force(result, new):
    """The cost of treating and leaving on each simulated site, by textbook kriging."""
    centres = result.reference.site.domain.grid.centres - sites.CORNER
    taken = np.append(cdist(CELLS[WEST], centres).argmin(axis=1), new).astype(int)
    fields, units = result.reference.values, (centres // 10).astype(int) @ [1, 6]
    maps = sites.textbook_kriging(COVARIANCE, centres[taken], fields[:, taken], centres)[0]
    means = np.eye(36)[units] / 4
    treated = maps @ means > 4
    left = 25 * ((fields > 4) * ~treated[:, units]).sum(axis=1)
    return np.where(treated, 100, 25 * fields @ means).sum(axis=1).mean(), left.mean()


def test_the_samples_in_hand_are_kriged_with_the_new_ones_and_not_paid_for():
    result = counted(count_in_hand=True, counts=[6], repeats=400)
    stop, more = (result.table.iloc[row] for row in (0, 1))
    assert (stop["count"], stop["sampling_cost"], more["sampling_cost"]) == (0, 0, 6)
    assert (stop["total_cost"], stop["area_left"]) == pytest.approx(brute_force(result, []))
    strata = result.best.campaigns.in_hand.strata(result.reference.site.domain.grid, 6)
    rng = np.random.default_rng(0)
    costs = [brute_force(result, [rng.choice(own) for own in strata])[0] for _ in range(200)]
    error = np.hypot(more["standard_error"], np.std(costs) / 200**0.5)
    assert more["total_cost"] - 6 == pytest.approx(np.mean(costs), abs=3 * error)
    assert stop["total_cost"] - more["total_cost"] > 10 * error
    assert result.more_count == result.best_count == 6 and "Take 6 more" in result.headline


def test_new_samples_go_in_the_gaps():
    grid = counted(counts=[1], repeats=1).reference.site.domain.grid
    old = grid.nearest(CELLS[WEST] + sites.CORNER)
    strata = InHand(old, TRUTH[WEST]).strata(grid, 8)
    cells = np.concatenate(strata)
    assert len(strata) == 8 and len(set(cells)) == len(cells) > 80
    assert grid.centres[cells, 0].min() - sites.CORNER[0] > 15
    crowded = InHand(old, TRUTH[WEST]).strata(grid, 126)
    assert all(len(own) and not set(own) & set(old) for own in crowded)


def test_crowded_samples_leave_more_to_take_than_their_number_suggests():
    dear = {"sample_cost": 6, "realisations": 20}
    assert counted(**dear).more_count == 0
    assert counted(**dear, count_in_hand=True).more_count >= 3
    enough = counted(SPREAD, **{**dear, "sample_cost": 40}, count_in_hand=True)
    assert enough.more_count == 0 and "No more samples pay" in enough.report
    layout = workflows.first_phase(
        Ground(sites.rectangle(60)), "coverage", 0, samples=survey_of(SPREAD).samples
    )
    assert layout.points.empty and "no samples to add" in layout.report


@pytest.mark.parametrize("phases", ["two", "sequential"])
def test_later_phases_start_from_the_samples_in_hand_too(phases):
    table = counted(count_in_hand=True, counts=[8], phases=["one", phases]).table
    stop, one, also_stop, phased = table["total_cost"]
    assert stop == pytest.approx(also_stop) and abs(phased - one) < (stop - one) / 2


def test_a_non_detect_in_hand_counts_under_its_limit():
    survey = survey_of(WEST)
    survey = replace(survey, samples=survey.samples.assign(z=["<3.5", *TRUTH[WEST[1:]]]))
    job = {**PRICES, "counts": [0], "count_in_hand": True, "realisations": 1}
    results = workflows.sample_count(survey, Limit(4), MODEL, **job).best.campaigns.in_hand.results
    (expected,) = set(results.round(9)) - set(TRUTH.round(9))
    assert 2 < expected < 3.5


def test_each_size_of_unit_costs_what_a_run_of_its_own_does():
    job = {"counts": [10, 40]}
    result = counted(unit_sizes="10, 20, 30", **job)
    for size, own in result.table.groupby("unit_size"):
        alone = counted(units=size, remediation_cost=size**2, **job).table
        np.testing.assert_allclose(own["total_cost"], alone["total_cost"])
    assert result.best_unit_size == 10 and "Sizes of unit" in result.report
    assert "units: 10 m" in result.headline


def test_a_bargain_on_large_units_makes_treating_cheaper_and_not_leaving():
    job = {"counts": [20], "units": None, "unit_sizes": [10, 20]}
    plain = counted(**job).table.iloc[1]
    result = counted(**job, remediation_cost=None, unit_costs=[100, 300])
    bargain = result.table.iloc[1]
    assert bargain["remediation_cost"] == pytest.approx(0.75 * plain["remediation_cost"])
    assert bargain["residual_cost"] == pytest.approx(plain["residual_cost"])
    assert result.best_unit_size == 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit_sizes": "10 big"}, "UNIT_SIZES holds"),
        ({"unit_sizes": [5, 5]}, "each of them once"),
        ({"unit_sizes": [5, 20], "unit_costs": [9]}, "2 UNIT_SIZES and 1 UNIT_COSTS"),
        ({"unit_sizes": [10], "unit_costs": [9]}, "two costs"),
        ({"counts": [127], "count_in_hand": True}, "room for 126"),
    ],
)
def test_senseless_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        counted(**options)


def test_the_best_density_is_carried_to_the_whole_site():
    whole = sites.polygons(box(0, 0, 300, 60))
    result = counted(whole_site=whole)
    assert result.site_count == 5 * result.best_count and not result.warnings
    assert result.best_density == pytest.approx(result.best_count / 0.36)
    adding = counted(whole_site=whole, count_in_hand=True)
    assert adding.site_count == result.site_count
    assert adding.site_more_count == 4 * result.best_count + adding.more_count
    assert f"needs about {result.site_count} samples" in adding.headline and adding.report
    beyond = [sites.points([[200, 30], [250, 30], [900, 30]], z=[4, 5, 3])]
    job = {**PRICES, "counts": [10], "repeats": 2, "whole_site": whole}
    wider = workflows.sample_count(
        replace(survey_of(WEST), more_samples=beyond), Limit(4), MODEL, **job
    )
    assert (wider.site_count, wider.site_more_count) == (50, 38)
    assert sites.warned(counted(whole_site=sites.rectangle(20), counts=[5]), "swapped")
