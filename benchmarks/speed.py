"""Time and peak memory of large jobs, through the Python API."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from infill import workflows
from infill.engine.choices import MAP_CRITERIA, PATTERNS
from infill.workflows import Ground, Limit, ModelSettings, PlanSettings, Survey
from shapely.geometry import Point

from scripts.package import build_zip
from scripts.profile import Profile
from tests import sites

from .measuring import heading, measured, row

MODEL = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=150)


def large_survey(samples, cells):
    """A square kilometre. The field is a sum of random waves, which is cheap at any size."""
    rng = np.random.default_rng(0)
    places, waves = rng.random((samples, 2)) * 1000, rng.standard_t(2, (2, 200)) / 50
    values = np.cos(places @ waves + rng.random(200) * 7).sum(axis=1) / 10 + rng.normal(
        10, 0.3, samples
    )
    return Survey(
        sites.points(places, z=values), "z", sites.rectangle(1000), 1000 / round(cells**0.5)
    )


def fitting(samples):
    survey = large_survey(samples, 100)
    return lambda: str(workflows.fit_model(survey).model)


def kriging(samples, cells, model=None):
    survey = large_survey(samples, cells)

    def work():
        result = workflows.krige(survey, model=model)
        with tempfile.TemporaryDirectory() as folder:
            result.prediction.save(Path(folder, "prediction.tif"))
            result.variance.save(Path(folder, "variance.tif"))

    return work


def simulating(samples, cells, realisations):
    survey = large_survey(samples, cells)
    return lambda: (
        workflows.simulate(survey, Limit(13), MODEL, realisations=realisations).exceedance_chance
    )


def planning(goal, samples, cells, count):
    survey, plan = large_survey(samples, cells), PlanSettings(count)
    goals = {
        "findexceedance": lambda: workflows.find_exceedance(survey, Limit(13.5), plan, MODEL),
        "findextreme": lambda: workflows.find_extreme(survey, "above", plan, MODEL),
        "searchhotspots": lambda: workflows.search_hot_spots(survey, "above", plan, MODEL),
        "delineate": lambda: workflows.delineate(survey, Limit(11), plan, MODEL),
        "delineate, cost": lambda: workflows.delineate(survey, Limit(11), plan, MODEL, loss="cost"),
        "delineate, units": lambda: workflows.delineate(survey, Limit(11), plan, MODEL, units=40),
        "surprise": lambda: workflows.reduce_uncertainty(
            survey, "maximum", plan, MODEL, tolerance=1
        ),
    }
    work = goals.get(goal, lambda: workflows.reduce_uncertainty(survey, goal, plan, MODEL))
    return lambda: len(work().points)


def _laying(pattern):
    ground = Ground(sites.meuse("area"), sites.meuse("river"), 50)
    return lambda: (
        workflows.first_phase(ground, pattern, 1000, source=Point(179_500, 331_000)).count
    )


def _report(label, prepare, *arguments):
    row(label, *measured(prepare, *arguments)[:2])


def models():
    """With every default."""
    heading("job", "seconds", "peak MB")
    _report("automatic fit of 500 samples", fitting, 500)
    _report("100,000 samples onto 1 million cells, fit included", kriging, 100_000, 1_000_000)


def goals():
    """50 points on 250,000 cells with 500 samples."""
    heading("goal", "seconds", "peak MB")
    names = ("findexceedance", "findextreme", *MAP_CRITERIA, "surprise", "searchhotspots")
    for goal in (*names, "delineate", "delineate, cost", "delineate, units"):
        _report(goal, planning, goal, 500, 250_000, 50)


def layouts():
    """1,000 points on the Meuse flood plain, 50 m clear of the river."""
    heading("pattern", "seconds", "peak MB")
    for pattern in PATTERNS:
        _report(pattern, _laying, pattern)


_START = """
import os, sys, time
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
sys.path.insert(0, sys.argv[1])
start = time.perf_counter()
import infill
plugin = infill.classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - start, flush=True)
os._exit(0)
"""


def start_up():
    """Importing the plugin from its ZIP's files, and registering its algorithms in QGIS."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder)).create()
        shutil.unpack_archive(build_zip(Path(folder)), profile.plugins)
        command = [sys.executable, "-c", _START, str(profile.plugins)]
        cached = {**profile.environment, "PYTHONDONTWRITEBYTECODE": ""}
        seconds = [float(subprocess.check_output(command, env=cached)) for _ in range(6)]
    heading("job", "seconds")
    row("the first start, which compiles it", seconds[0])
    row("later starts, the median of five", np.median(seconds[1:]))


def command_line():
    """10 Meuse points through qgis_process: the whole command, the best of five runs."""
    data = {
        "SAMPLES": sites.EXAMPLE / "meuse_samples.gpkg",
        "FIELD": "zinc",
        "AREA": sites.EXAMPLE / "meuse_area.gpkg",
    }
    given = {
        **data,
        "TRANSFORM": "log",
        "NUGGET": 0.05,
        "PARTIAL_SILL": 0.59,
        "RANGE": 900,
        "CELL_SIZE": 40,
    }
    jobs = {
        "findexceedance": ("findexceedance", {**given, "THRESHOLD": 2500}),
        "findexceedance, every default": ("findexceedance", {**data, "THRESHOLD": 2500}),
        "findextreme": ("findextreme", given),
        **{word: ("reduceuncertainty", {**given, "CRITERION": word}) for word in MAP_CRITERIA},
    }
    _time_commands(jobs, 5)


def hundred_samples():
    """10 points for 100 Walker Lake samples with every default, the fit included: best of three."""
    places = np.random.default_rng(1).random((100, 2)) * [260, 300]
    with tempfile.TemporaryDirectory() as folder:
        data = {"SAMPLES": Path(folder, "samples.gpkg"), "FIELD": "V"}
        sites.points(places, V=sites.walker_at(places + sites.CORNER)).to_file(data["SAMPLES"])
        data["AREA"] = sites.DATA / "walker_area.gpkg"
        line = {**data, "THRESHOLD": 500}
        jobs = {
            "delineate": ("delineate", line),
            "findexceedance": ("findexceedance", {**data, "THRESHOLD": 1500}),
            "findextreme": ("findextreme", data),
            "searchhotspots": ("searchhotspots", {**data, "COUNT": 10}),
            **{word: ("reduceuncertainty", {**data, "CRITERION": word}) for word in MAP_CRITERIA},
            "delineate, cost": ("delineate", {**line, "LOSS": "cost"}),
            "delineate, units": ("delineate", {**line, "UNIT_SIZE": 25}),
            "surprise": ("reduceuncertainty", {**data, "CRITERION": "maximum", "TOLERANCE": 200}),
        }
        _time_commands(jobs, 3)


def _time_commands(jobs, runs):
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder)).with_checkout()

        def seconds(name, parameters):
            run = partial(profile.run, name, Path(folder), OUTPUT="out.gpkg", **parameters)
            return min(timeit.repeat(run, number=1, repeat=runs))

        area = sites.EXAMPLE / "meuse_area.gpkg"
        trivial = seconds("firstphase", {"AREA": area, "PATTERN": "random", "COUNT": 1})
        heading("job", "seconds", "beyond start-up")
        row("start-up: one random point from firstphase", trivial, "")
        for label, job in jobs.items():
            row(label, taken := seconds(*job), taken - trivial)


def _cancelling(name, changes):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from tests import qgis_runs

    started, survey = qgis_runs.start_qgis(), large_survey(1500, 250_000)
    data = {"SAMPLES": survey.samples, "AREA": survey.area, "CELL_SIZE": 2, "THRESHOLD": 11}

    def work():
        delays = []
        for wait in (0.5, 2, 5, 9):
            log = qgis_runs.Log()
            given = qgis_runs.parameters(name, **data, **changes)
            threading.Timer(wait, log.cancel).start()
            start = time.perf_counter()
            qgis_runs.algorithm(name).run(given, qgis_runs.new_context(), log)
            delays.append(time.perf_counter() - start - wait)
        return started and max(delays)

    return work


def cancelling():
    """The longest wait after a cancel in QGIS, made 0.5, 2, 5 and 9 s into a large job."""
    heading("algorithm", "seconds")
    jobs = {
        "delineate": {"COUNT": 50},
        "simulate": {"REALISATIONS": 5000},
        "samplecount": {"COUNTS": "1500", "REPEATS": 500},
    }
    for name, changes in jobs.items():
        row(name, measured(_cancelling, name, changes)[2])


PARTS = (models, goals, layouts, start_up, command_line, hundred_samples, cancelling)
