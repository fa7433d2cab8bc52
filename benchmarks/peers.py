"""Infill inside qgis_process beside its peers, on the same work and with as many runs each."""

import json
import os
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from infill import workflows
from infill.engine.choices import SHAPES
from infill.workflows import Limit, ModelSettings
from scipy.linalg.blas import dtrmm

from tests import sites

from .measuring import RUNS, gstat, has_gstat, heading, measured, row, with_and_without

PEERS_PYTHON = Path(__file__).parents[1] / "build" / "peers" / "bin" / "python"
COLUMNS = ("tool", "seconds", "peak MB", "times Infill's", "agreement")
_WALKER = {
    "SAMPLES": sites.DATA / "walker_samples.gpkg",
    "AREA": sites.DATA / "walker_area.gpkg",
    "FIELD": "V",
    "CELL_SIZE": 1,
}


def _held(model):
    names = ("transform", "shape", "nugget", "partial_sill", "range")
    return {name.upper(): getattr(model, name) for name in names}


def _infill_rows(timings, agreement=""):
    """Returns the seconds with every library."""
    here, windows = timings
    row("Infill", here.warm, here.peak, 1, agreement)
    row("Infill, as on Windows", windows.warm, windows.peak, windows.warm / here.warm, "")
    row(
        "Infill's first run, which imports its libraries",
        here.first,
        "",
        here.first / here.warm,
        "",
    )
    return here.warm


def _write(folder, name, places, **columns):
    pd.DataFrame({"x": places[:, 0], "y": places[:, 1], **columns}).to_csv(
        Path(folder, f"{name}.csv"), index=False
    )


def _write_walker(folder):
    samples = sites.walker_survey().samples
    _write(folder, "samples", sites.xy(samples) - sites.CORNER, z=samples["V"])
    _write(folder, "cells", sites.walker_field()[0] - sites.CORNER)


def _kriged(folder, shape):
    """Infill's two timings, and its two maps. The peers find the covariance in the folder."""
    covariance = replace(sites.WALKER_MODEL, shape=shape)
    model = _held(covariance)
    if shape == "spectral":  # It can only be fitted.
        held = ModelSettings("none", shape, anisotropy_ratio=1, model_draws=0)
        (fit := workflows.fit_model(sites.walker_survey(), held)).save(Path(folder, "model.json"))
        model, covariance = {"MODEL": "model.json"}, fit.model.covariance
    numbers = {name: getattr(covariance, name) for name in ("shape", "nugget", "partial_sill")}
    numbers.update(reach=covariance.range, scales=getattr(covariance, "scales", ()))
    Path(folder, "covariance.json").write_text(json.dumps(numbers))
    files = {name: Path(folder, f"{name}.tif") for name in ("PREDICTION", "VARIANCE")}
    timings, maps = with_and_without("krige", {**_WALKER, **model, **files}, folder), []
    for path in files.values():
        with rasterio.open(path) as file:
            maps.append(file.read(1).ravel())
    return timings, np.array(maps)


def _python_peer(name, folder):
    """Its seconds, peak megabytes and two maps; None if it is missing."""
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    command = [PEERS_PYTHON, Path(__file__).with_name("python_peers.py"), name.lower(), str(RUNS)]
    if not PEERS_PYTHON.exists():
        return None
    done = subprocess.run(command, cwd=folder, env=clean, capture_output=True, text=True)
    if "ModuleNotFoundError" in done.stderr:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return *map(float, done.stdout.split()[-2:]), np.load(Path(folder, "peer.npy"))


def _gap(ours, theirs):
    return f"{np.max(np.abs(theirs - ours).max(axis=1) / ours.max(axis=1)):.0e}"


def _products():
    factor, block = np.asfortranarray(np.tri(470)), np.ones((470, 500), order="F")
    return lambda: sum(dtrmm(1.0, factor, block, lower=1).size for _ in range(78_000 // 500))


def kriging():
    """470 samples onto 78,000 cells, prediction and variance, with a spherical model.

    Infill alone reads the layers and writes the rasters.
    """
    heading(*COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        _write_walker(folder)
        timings, maps = _kriged(folder, "spherical")
        ours = _infill_rows(timings)
        peers = {name: _python_peer(name, folder) for name in ("PyKrige", "GSTools", "gstlearn")}
        peers["gstat"] = None
        if has_gstat():
            timed = gstat("krige", folder, RUNS)
            peers["gstat"] = *timed, pd.read_csv(Path(folder, "gstat.csv")).to_numpy().T
    for name, found in peers.items():
        if found is None:
            row(name, "missing", "", "", "")
        else:
            row(name, *found[:2], found[0] / ours, f"{_gap(maps, found[2])} of the largest value")


def shapes():
    """The same for every shape, beside the fastest peer and the bare triangular products."""
    bare = measured(_products, repeats=RUNS)[0]
    print(f"The bare products take {bare:.2f} s.\n")
    heading(
        "shape", "Infill (s)", "as on Windows (s)", "PyKrige (s)", "times Infill's",
        "Infill over the bare products", "largest gap",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        _write_walker(folder)
        for shape in (shape for shape in SHAPES if shape != "auto"):
            (here, windows), maps = _kriged(folder, shape)
            peer = _python_peer("PyKrige", folder)
            theirs = (peer[0], peer[0] / here.warm) if peer else ("missing", "")
            gap = _gap(maps, peer[2]) if peer else ""
            row(shape, here.warm, windows.warm, *theirs, here.warm / bare, gap)


def simulation():
    """100 conditional fields on that grid. gstat's sequential simulation has 32 neighbours."""
    heading(*COLUMNS)
    exact = workflows.krige(sites.walker_survey(), model=sites.WALKER_MODEL).area_mean.mean
    job = {**_WALKER, **_held(sites.WALKER_MODEL), "REALISATIONS": 100, "SUMMARY": "summary.csv"}
    with tempfile.TemporaryDirectory() as folder:
        timings = with_and_without("simulate", job, folder)
        mean = pd.read_csv(Path(folder, "summary.csv"), index_col="quantity").loc["mean"].iloc[0]
        ours = _infill_rows(timings, f"site mean {mean:.1f}; exactly {exact:.1f}")
        if not has_gstat():
            return row("gstat", "missing", "", "", "")
        _write_walker(folder)
        for label, task in (("sequential", "simulate"), ("circulant embedding", "embed")):
            seconds, peak = gstat(task, folder, RUNS)
            theirs = pd.read_csv(Path(folder, "gstat.csv"))["mean"].mean()
            row(f"gstat, {label}", seconds, peak, seconds / ours, f"site mean {theirs:.1f}")
    return None


def cost_curve():
    """The reference cost curve's 10,000 campaigns. gstat plays 400, and its time is scaled."""
    heading(*COLUMNS)
    counts = " ".join(map(str, sites.reference("walker_cost_curve")["count"]))
    job = {"SITE_MODEL": sites.DATA / "walker_v.tif", "AREA": "area.gpkg", "OUTPUT": "costs.csv"}
    job.update(THRESHOLD=300, UNIT_SIZE=10, SAMPLE_COST=500, REMEDIATION_COST=10_000)
    job.update(_held(sites.WALKER_MODEL), COUNTS=counts, REPEATS=1250)
    with tempfile.TemporaryDirectory() as folder:
        sites.cost_curve_area().to_file(Path(folder, "area.gpkg"))
        timings = with_and_without("samplecount", job, folder)
        cost = pd.read_csv(Path(folder, "costs.csv"))["total_cost"].mean()
    ours = _infill_rows(timings, f"mean cost {cost:,.0f}")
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
        seconds, peak = gstat("campaigns", folder, RUNS)
        theirs = pd.read_csv(Path(folder, "gstat.csv"))["cost"].mean()
    seconds *= 10_000 / len(layouts)
    return row("gstat", seconds, peak, seconds / ours, f"mean cost {theirs:,.0f}")


def annealing():
    """10 Meuse points for the mean variance, beside 2,000 annealing steps kriged by gstat.

    That takes minutes, so each tool has one warm run.
    """
    heading(*COLUMNS)
    job = {name: sites.EXAMPLE / f"meuse_{name.lower()}.gpkg" for name in ("SAMPLES", "AREA")}
    job.update(_held(sites.MEUSE_MODEL), FIELD="zinc", CELL_SIZE=40, CRITERION="mean")
    with tempfile.TemporaryDirectory() as folder:
        timings = with_and_without("reduceuncertainty", {**job, "OUTPUT": "plan.gpkg"}, folder, 2)
    ours = _infill_rows(timings, f"mean variance {timings[0].outcome['SCORE']:.5f}")
    if not has_gstat():
        return row("annealing on gstat", "missing", "", "", "")
    survey = sites.meuse_survey()
    with tempfile.TemporaryDirectory() as folder:
        _write(folder, "samples", sites.xy(survey.samples), z=0)
        _write(
            folder,
            "cells",
            workflows.krige(survey, Limit(1), sites.MEUSE_MODEL).study.site.domain.cells.xy,
        )
        seconds, peak = gstat("anneal", folder, 2)
        theirs = pd.read_csv(Path(folder, "gstat.csv"))["score"][0]
    return row("annealing on gstat", seconds, peak, seconds / ours, f"mean variance {theirs:.5f}")


PARTS = (kriging, shapes, simulation, cost_curve, annealing)
