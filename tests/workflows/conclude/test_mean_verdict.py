"""What estimate_mean says of a threshold, and when it will not call a site clean."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, Survey
from scipy import stats
from shapely.geometry import box

from tests import sites

SHARES = (np.arange(30) + 0.5) / 30
EVEN, SKEWED = stats.norm.ppf(SHARES, 100, 10), 10 * stats.gamma.ppf(SHARES, 0.5)
GIVEN = ModelSettings("none", "exponential", nugget=50, partial_sill=50, range=30)


def survey_of(results, **columns):
    places = np.random.default_rng(0).random((len(results), 2)) * 100
    samples = sites.points(places, z=results, **columns)
    return Survey(samples, "z", sites.rectangle(100), 10, result_unit="mg/kg")


def judged(results, threshold, direction="above", **options):
    limit = Limit(threshold, direction)
    return workflows.estimate_mean(survey_of(results), "random", GIVEN, limit=limit, **options)


@pytest.mark.parametrize(
    ("results", "threshold", "direction", "verdict", "words"),
    [
        (EVEN, 104, "above", "clean", "under the threshold of 104 mg/kg with 95% confidence"),
        (EVEN, 103, "above", "undecided", "More samples may settle it"),
        (EVEN, 98, "above", "undecided", "mean itself is not under"),
        (EVEN, 96, "above", "exceeds", "lower limit is 96.91 mg/kg"),
        (EVEN, 96, "below", "clean", "95% lower limit is 96.91 mg/kg"),
        (EVEN, 98, "below", "undecided", "not shown to be over"),
        (EVEN, 104, "below", "exceeds", "is under the threshold"),
        (SKEWED, 12, "above", "doubtful", "30 samples are too few for a skew"),
        (SKEWED, 90, "above", "clean", "That limit may be too low"),
        (-SKEWED, -12, "below", "doubtful", "cautious 99% limit"),
        (EVEN[::6], 400, "above", "doubtful", "only 5 samples"),
        ([5.0] * 12, 10, "above", "doubtful", "all equal"),
        (["<1"] * 6 + ["<9"] * 6, 10, "above", "clean", "All 12 samples are non-detects"),
        (["<1"] * 11 + ["<20"], 10, "above", "doubtful", "detection limits are not under"),
        (["<1"] * 12, 0.5, "above", "undecided", "lower detection limits"),
        (["<1"] * 12, 0.5, "below", "undecided", "lower detection limits"),
        (["<1"] * 12, 2, "below", "exceeds", "non-detects"),
        (["<100"] * 15 + list("12345"), 10, "above", "doubtful", "at its detection limit"),
        (["<9"] * 20 + ["9.5", "10", "10.5", "11"], 5, "above", "undecided", "mean itself"),
        (["<9"] * 20 + ["9.5", "10", "10.5", "11"], 5, "below", "doubtful", "at zero"),
    ],
)
def test_the_verdict_leads_the_headline(results, threshold, direction, verdict, words):
    found = judged(results, threshold, direction)
    assert found.verdict == verdict
    assert found.headline.startswith(verdict.capitalize()) and words in found.headline


def test_a_limit_on_the_threshold_is_not_clean():
    assert judged(EVEN, judged(EVEN, 200).ucl).verdict == "undecided"


@pytest.mark.parametrize(
    ("results", "rival", "words"),
    [
        (np.append(EVEN[:27], [600, 700, 800]), "bootstrap_t", "the limit by bootstrap-t"),
        (stats.lognorm.ppf(SHARES, 2), "land", "the limit by Land's H"),
    ],
)
def test_one_suitable_method_that_disagrees_casts_doubt(results, rival, words):
    threshold = 0.999 * judged(results, 1, ucl_method=rival).ucl
    found = judged(results, threshold, ucl_method="t")
    assert found.verdict == "doubtful" and words in found.headline


def test_a_design_over_part_of_the_area_casts_doubt():
    part = workflows.first_phase(workflows.Ground(sites.rectangle(50, 100)), "random", 30).points
    survey = Survey(part.assign(z=EVEN), "z", sites.rectangle(100))
    found = workflows.estimate_mean(survey, limit=Limit(150))
    assert found.verdict == "doubtful" and "covers only 50% of the area" in found.headline


def test_the_limit_follows_the_method_and_a_low_one_is_overruled():
    auto, plain = judged(SKEWED, 7.5), judged(SKEWED, 7.5, ucl_method="t")
    assert (auto.method, auto.verdict) == ("gamma", "undecided")
    assert plain.ucl == pytest.approx(SKEWED.mean() + stats.t.ppf(0.95, 29) * stats.sem(SKEWED))
    assert plain.verdict == "doubtful" and "the limit by" in plain.headline
    assert judged(SKEWED, 1, "below").method == "t"
    spiked = judged(np.append(EVEN / 100, 9000), 100, ucl_method="land")
    assert spiked.ucl < 100 < spiked.mean and spiked.verdict == "undecided"


@pytest.mark.parametrize(
    ("results", "options", "words"),
    [
        (EVEN - 100, {"ucl_method": "gamma"}, "zero or negative"),
        (np.append(EVEN, 0), {"ucl_method": "land"}, "zero or negative"),
        (["<1"] * 12, {"ucl_method": "land"}, "no two detected"),
        ([1, 2], {"ucl_method": "gamma"}, "fewer than 5"),
        ([1] * 11 + [9], {"ucl_method": "bootstrap_t"}, "too often equal"),
        (EVEN, {"ucl_method": "h"}, "Choose one of"),
        (EVEN, {"confidence": 5}, "over 50%"),
    ],
)
def test_a_method_that_cannot_hold_is_refused(results, options, words):
    with pytest.raises(InputError, match=words):
        judged(results, 10, **options)


@pytest.mark.parametrize(
    ("design", "field", "words"),
    [("random", "weight_field", "unequal weights"), ("twostage", "cluster_field", "two-stage")],
)
def test_weights_and_stages_leave_only_the_designs_own_limits(design, field, words):
    survey = survey_of(SKEWED, part=np.arange(30) % 5 + 1)
    found = workflows.estimate_mean(survey, design, limit=Limit(900), **{field: "part"})
    assert found.method == "t" and found.ucl == found.estimate.quantile(0.95)
    assert ("worth only 5 independent" in found.headline) == (design == "twostage")
    with pytest.raises(InputError, match=words):
        workflows.estimate_mean(survey, design, ucl_method="gamma", **{field: "part"})


def test_ground_and_results_outside_the_design_cast_doubt():
    survey, limit = survey_of(EVEN, soil=["clay"] * 30), Limit(150)
    assert (
        "if the samples were placed at random"
        in workflows.estimate_mean(survey, limit=limit).headline
    )
    later = replace(survey, more_samples=[sites.points([50, 50], z=[900])])
    found = workflows.estimate_mean(later, limit=limit)
    assert found.verdict == "doubtful" and "900 mg/kg" in found.headline
    area = sites.polygons(box(0, 0, 100, 100), box(100, 0, 150, 100), soil=["clay", "fill"])
    found = workflows.estimate_mean(replace(survey, area=area), limit=limit, strata_field="soil")
    assert found.verdict == "doubtful" and "fill has no result" in found.headline


def test_where_low_values_exceed_a_later_non_detect_casts_doubt():
    later = replace(survey_of(EVEN), more_samples=[sites.points([50, 50], z=["<9"])])
    found = workflows.estimate_mean(later, "random", GIVEN, limit=Limit(50, "below"))
    assert found.verdict == "doubtful" and "no part of the design has 9 mg/kg" in found.headline


def test_a_clean_verdict_carries_why_no_kriged_limit_checks_it():
    found = workflows.estimate_mean(survey_of(["<1"] * 12), "random", limit=Limit(10))
    assert found.verdict == "clean" and found.kriged_mean is None
    assert sites.doubted(found, "verdict", "no kriged estimate") and not found.doubts_of("mean")
    assert "There is no kriged estimate" in found.report


def test_three_composites_can_show_a_site_clean():
    zones = sites.polygons(*[box(0, 0, 30, 10)] * 3, lead=[8, 10, 12])
    verdicts = [
        workflows.estimate_mean(Survey(zones, "lead"), limit=Limit(threshold)).verdict
        for threshold in (13, 20, 30)
    ]
    assert verdicts == ["undecided", "doubtful", "clean"]


def test_a_report_shows_every_method_and_the_verdict_heeds_the_kriged_limit():
    wide = replace(GIVEN, partial_sill=5000)
    results = [f"{value:.1f}" if value > 88 else "<88" for value in EVEN]
    found = workflows.estimate_mean(survey_of(results), "random", wide, limit=Limit(105))
    assert found.verdict == "doubtful" and found.headline.startswith("Doubtful")
    for words in (
        "Adjusted gamma (Kaplan-Meier)",
        "Bootstrap-t",
        "Anderson-Darling",
        "fit a normal",
    ):
        assert words in found.report
    assert found.kriged_ucl > 105 and "Doubtful" in found.report
    assert "the kriged mean's limit" in found.headline


def test_a_clean_mean_does_not_hide_the_results_that_exceed():
    headline = workflows.estimate_mean(sites.meuse_survey(), limit=Limit(600)).headline
    count = (sites.meuse("samples")["zinc"] > 600).sum()
    assert headline.startswith("Clean on average") and f"exceeded in {count} samples" in headline
