"""Thinning monitoring networks: against every subset, and on real wells."""

import time
from itertools import combinations
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.model.posterior import ExactPosterior
from infill.workflows import ModelSettings, Survey

from tests import sites

from .known_sites import OUTSIDE
from .measuring import heading, on_every_core, row

_MODEL = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=80)
_CRITERIA = ("mean", "maximum", "areal_mean")


def _gaps(seed):
    places = np.random.default_rng(seed).random((14, 2)) * 100
    cells, covariance = (
        np.indices((10, 10)).reshape(2, -1).T * 10 + 5.0,
        sites.exponential(0.1, 0.9, 80),
    )
    joints = (
        sites.textbook_kriging(covariance, places[list(kept)], np.zeros(6), cells)[1]
        for kept in combinations(range(14), 6)
    )
    # The nugget averages out of the areal mean.
    best = np.min([(j.diagonal().mean(), j.diagonal().max(), j.mean() - 0.001) for j in joints], 0)
    survey = Survey(sites.points(places, z=np.arange(14.0)), "z", sites.rectangle(100), 10)
    found = [workflows.thin_network(survey, 6, n, _MODEL, by_place_alone=True) for n in _CRITERIA]
    return [network.score for network in found] / best - 1


def every_subset():
    """Six of 14 random stations, 40 times, against all 3,003 subsets."""
    gaps = np.array(on_every_core(_gaps, [(seed,) for seed in range(40)]))
    heading("criterion", "finds the best", "worst gap")
    for name, own in zip(_CRITERIA, gaps.T):
        row(name, f"{np.sum(own < 1e-5)} of 40", f"{own.max():.2%}")


def idaho():
    """The USGS's open wells, halved. It needs OUTSIDE with idaho_wells.csv (R package inldata)."""
    if not OUTSIDE:
        return
    wells = pd.read_csv(Path(OUTSIDE, "idaho_wells.csv"))
    wells["z"] = np.where(wells["remark"] == "<", "<", "") + wells["value"].astype(str)
    heading(
        *("analyte", "wells", "kept", "mean variance rises", "at random", "detectable change"),
        *("with all", "with unrelated rounds", "of a mean of", "seconds"),
    )
    for analyte, table in wells.groupby("analyte"):
        survey = Survey(gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.x, table.y)), "z")
        keep = workflows.thin_network(survey, 1).network.count // 2
        start = time.perf_counter()
        result = workflows.thin_network(survey, keep)
        change, seconds = result.detectable_change, time.perf_counter() - start
        unrelated = workflows.thin_network(survey, keep, round_correlation=0).detectable_change
        rises = (result.score / result.score_before - 1, _at_random(result, keep))
        row(
            *(analyte, str(result.network.count), str(keep), *(f"{rise:.1%}" for rise in rises)),
            *(change, result.detectable_change_before, unrelated),
            *(result.test.weights @ result.test.cells.prediction(), seconds),
        )


def _at_random(result, keep):
    """The rise in the mean variance with random stations, over ten draws."""
    rng, some = np.random.default_rng(0), result.criterion.cells[::10]
    draws = [rng.permutation(result.network.count)[:keep] for _ in range(10)]

    def variance(member):
        known = member.posterior
        fewer = (ExactPosterior.of(known.prior, known.trend, known.data[kept]) for kept in draws)
        return np.mean([posterior.moments(some.points).variance for posterior in fewer])

    return some.random_field.predicted(variance) / some.variance.mean() - 1


def largest():
    """Seconds to halve a network, with the automatic model and 20,000 cells."""
    heading("stations", "mean", "maximum")
    for count in (200, 700, 2000):
        survey, seconds = sites.random_survey(count, 1000, cell_size=7), []
        for criterion in _CRITERIA[:2]:
            start = time.perf_counter()
            workflows.thin_network(survey, count // 2, criterion)
            seconds.append(time.perf_counter() - start)
        row(str(count), *seconds)


PARTS = (every_subset, idaho, largest)
