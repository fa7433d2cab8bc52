"""Infill beside its peers, on the same work."""

import os
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from infill import workflows
from infill.workflows import Limit, PlanSettings, Survey
from scipy.linalg.blas import dtrmm

from tests import sites

from .budgets import reference_campaigns
from .measuring import gstat, has_gstat, heading, measured, measured_in_qgis, row

PEERS_PYTHON = Path(__file__).parents[1] / "build" / "peers" / "bin" / "python"
COLUMNS = ("tool", "seconds", "peak MB", "times Infill's", "agreement")


def _write(folder, name, places, **columns):
    pd.DataFrame({"x": places[:, 0], "y": places[:, 1], **columns}).to_csv(
        Path(folder, f"{name}.csv"), index=False
    )


def _write_walker(folder):
    samples = sites.walker_survey().samples
    _write(folder, "samples", sites.xy(samples) - sites.CORNER, z=samples["V"])
    _write(folder, "cells", sites.walker_field()[0] - sites.CORNER)


def _kriging(folder, shape, cell_size):
    """From the files to the rasters, as the algorithm goes."""

    def work():
        samples, area = (
            gpd.read_file(sites.DATA / f"walker_{n}.gpkg") for n in ("samples", "area")
        )
        model = replace(sites.WALKER_MODEL, shape=shape)
        result = workflows.krige(Survey(samples, "V", area, cell_size), model=model)
        result.prediction.save(Path(folder, "prediction.tif"))
        result.variance.save(Path(folder, "variance.tif"))

    return work


def _kriging_in_qgis(folder, shape, cell_size, repeats):
    """The seconds of each run, the peak megabytes, and the two maps."""
    held = {
        name.upper(): getattr(sites.WALKER_MODEL, name)
        for name in ("transform", "nugget", "partial_sill", "range")
    }
    files = {name: Path(folder, f"{name}.tif") for name in ("PREDICTION", "VARIANCE")}
    job = {
        "SAMPLES": sites.DATA / "walker_samples.gpkg",
        "AREA": sites.DATA / "walker_area.gpkg",
        "FIELD": "V",
        "CELL_SIZE": cell_size,
        "SHAPE": shape,
    }
    seconds, peak = measured_in_qgis("krige", {**job, **held, **files}, folder, repeats)
    maps = []
    for path in files.values():
        with rasterio.open(path) as file:
            maps.append(file.read(1).ravel())
    return seconds, peak, np.array(maps)


def in_qgis():
    """470 samples onto 312,000 cells, in qgis_process and through the API. The best of 12 runs."""
    heading("shape", "qgis_process (s)", "API (s)", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        for shape in ("spherical", "exponential", "matern"):
            # In turns, since the machine's speed drifts.
            inside, outside = np.min(
                [
                    (
                        min(_kriging_in_qgis(folder, shape, 0.5, 4)[0]),
                        measured(_kriging, folder, shape, 0.5, repeats=4)[0],
                    )
                    for _ in range(3)
                ],
                axis=0,
            )
            row(shape, inside, outside, inside / outside)


def _products():
    factor, block = np.asfortranarray(np.tri(470)), np.ones((470, 500), order="F")
    return lambda: sum(dtrmm(1.0, factor, block, lower=1).size for _ in range(78_000 // 500))


def kriging():
    """470 samples onto 78,000 cells, prediction and variance: each tool's best of three runs.

    Infill runs inside qgis_process, and it alone reads the layers and writes the rasters.
    """
    heading(*COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        _write_walker(folder)
        seconds, peak, answer = _kriging_in_qgis(folder, "spherical", 1, 3)
        ours = min(seconds)
        row("Infill", ours, peak, 1, "")
        row(
            "Infill's first run, which imports its libraries", seconds[0], "", seconds[0] / ours, ""
        )
        seconds, peak, _ = _kriging_in_qgis(folder, "exponential", 1, 3)
        row("Infill, with an exponential shape", min(seconds), peak, min(seconds) / ours, "")

        def compare(name, seconds, peak, theirs):
            gap = np.max(np.abs(theirs - answer).max(axis=1) / answer.max(axis=1))
            row(name, seconds, peak, seconds / ours, f"{gap:.0e} of the largest value")

        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        for name in ("PyKrige", "GSTools", "gstlearn"):
            command = [PEERS_PYTHON, Path(__file__).with_name("python_peers.py"), name.lower()]
            done = PEERS_PYTHON.exists() and subprocess.run(
                command, cwd=folder, env=clean, capture_output=True, text=True
            )
            if done and done.returncode == 0:
                compare(
                    name, *map(float, done.stdout.split()[-2:]), np.load(Path(folder, "peer.npy"))
                )
            else:
                row(name, "missing", "", "", done.stderr.strip()[-80:] if done else "")
        if has_gstat():
            compare(
                "gstat",
                *gstat("krige", folder),
                pd.read_csv(Path(folder, "gstat.csv")).to_numpy().T,
            )
        else:
            row("gstat", "missing", "", "", "")
    seconds, peak, _ = measured(_products, repeats=3)
    row("the bare triangular products", seconds, "", seconds / ours, "")


def _simulation():
    survey = sites.walker_survey()
    return lambda: (
        workflows.simulate(survey, model=sites.WALKER_MODEL, realisations=100).statistics.total
        / 78_000
    )


def simulation():
    """100 conditional fields on that grid; gstat with 32 neighbours. Neither writes them."""
    heading(*COLUMNS)
    ours, peak, means = measured(_simulation)
    exact = workflows.krige(sites.walker_survey(), model=sites.WALKER_MODEL).area_mean.mean
    row("Infill", ours, peak, 1, f"site mean {means.mean():.1f}; exactly {exact:.1f}")
    if not has_gstat():
        return row("gstat", "missing", "", "", "")
    with tempfile.TemporaryDirectory() as folder:
        _write_walker(folder)
        seconds, peak = gstat("simulate", folder)
        theirs = pd.read_csv(Path(folder, "gstat.csv"))["mean"].mean()
    return row("gstat", seconds, peak, seconds / ours, f"site mean {theirs:.1f}")


def cost_curve():
    """The reference cost curve's 10,000 campaigns. gstat plays 400, and its time is scaled."""
    heading(*COLUMNS)
    ours, peak, table = measured(reference_campaigns)
    row("Infill", ours, peak, 1, f"mean cost {table['total_cost'].mean():,.0f}")
    if not has_gstat():
        return row("gstat", "missing", "", "", "")
    rng, field = np.random.default_rng(0), sites.walker_field()[1].reshape(300, 260)[:180, :110]
    layouts = [(5, 3), (7, 4), (8, 5), (10, 6), (11, 7), (13, 8), (16, 10), (20, 12)] * 50
    campaigns = []
    for number, shape in enumerate(layouts):
        strata = np.indices(shape).reshape(2, -1).T
        cells = ((strata + rng.random(strata.shape)) / shape * field.shape).astype(int)
        campaigns += [(*cell, number) for cell in np.unique(cells, axis=0)]
    rows, columns, numbers = np.array(campaigns).T
    with tempfile.TemporaryDirectory() as folder:
        _write(
            folder,
            "samples",
            np.column_stack([columns, rows]) + 0.5,
            z=field[rows, columns],
            campaign=numbers,
        )
        centres = np.indices((18, 11)).reshape(2, -1).T[:, ::-1] * 10 + 5
        _write(folder, "units", centres, z=field.reshape(18, 10, 11, 10).mean(axis=(1, 3)).ravel())
        seconds, peak = gstat("campaigns", folder)
        theirs = pd.read_csv(Path(folder, "gstat.csv"))["cost"].mean()
    seconds *= 10_000 / len(layouts)
    return row("gstat", seconds, peak, seconds / ours, f"mean cost {theirs:,.0f}")


def _planning():
    survey = sites.meuse_survey()
    return lambda: (
        workflows.reduce_uncertainty(survey, "mean", PlanSettings(10), sites.MEUSE_MODEL).score
    )


def annealing():
    """10 Meuse points for the mean variance, beside 2,000 annealing steps kriged by gstat."""
    heading(*COLUMNS)
    ours, peak, score = measured(_planning)
    row("Infill", ours, peak, 1, f"mean variance {score:.5f}")
    if not has_gstat():
        return row("annealing on gstat", "missing", "", "", "")
    survey = sites.meuse_survey()
    with tempfile.TemporaryDirectory() as folder:
        _write(folder, "samples", sites.xy(survey.samples), z=0)
        _write(
            folder,
            "cells",
            workflows.krige(survey, Limit(1), sites.MEUSE_MODEL).study.site.cells.xy,
        )
        seconds, peak = gstat("anneal", folder)
        theirs = pd.read_csv(Path(folder, "gstat.csv"))["score"][0]
    return row("annealing on gstat", seconds, peak, seconds / ours, f"mean variance {theirs:.5f}")


PARTS = (kriging, in_qgis, simulation, cost_curve, annealing)
