"""Where the work runs changes no result."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from infill import workflows
from infill.workflows import Limit, ModelSettings

from tests import boreholes, sites

_WITH_DEPTH = ModelSettings("none", "exponential", model_draws=4)


def monte_carlo(executor, progress=None):
    survey, limit, more = (
        sites.random_survey(),
        Limit(10.5),
        {"executor": executor, "progress": progress},
    )
    return [
        workflows.simulate(survey, limit, realisations=48, **more).summary,
        workflows.simulate(boreholes.SURVEY, limit, _WITH_DEPTH, realisations=16, **more).summary,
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
