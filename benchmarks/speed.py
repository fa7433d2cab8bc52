"""Time and peak memory of large jobs, of starting, and of cancelling."""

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
from infill.engine.choices import MAP_CRITERIA, PATTERNS

from scripts.package import build_zip
from scripts.profile import Profile
from tests import sites

from .large_sites import GIVEN_MODEL, MAPS, large_site
from .measuring import heading, measured, row, with_and_without

_MEUSE_AREA = sites.EXAMPLE / "meuse_area.gpkg"


def _time(jobs, folder):
    """One warm run of each, since they are long."""
    heading("job", "seconds", "as on Windows", "peak MB")
    for label, (name, parameters) in jobs.items():
        here, windows = with_and_without(name, parameters, folder, 2)
        row(label, here.warm, windows.warm, here.peak)


def _planners(line, beyond):
    """Each goal's algorithm and parameters. No sample lies ``beyond``."""
    return {
        "findexceedance": ("findexceedance", {"THRESHOLD": beyond}),
        "findextreme": ("findextreme", {}),
        "searchhotspots": ("searchhotspots", {}),
        **{word: ("reduceuncertainty", {"CRITERION": word}) for word in MAP_CRITERIA},
        "delineate": ("delineate", {"THRESHOLD": line}),
    }


def models():
    """With every default, inside qgis_process."""
    with tempfile.TemporaryDirectory() as folder:
        fit = {"OUTPUT": "model.json"}
        censored = large_site(folder, 5000, 100, nondetects=0.3)
        jobs = {
            "automatic fit of 500 samples": ("fitmodel", {**large_site(folder, 500, 100), **fit}),
            "the same of 5,000, 30% of them non-detects": ("fitmodel", {**censored, **fit}),
            "100,000 samples onto 1 million cells, fit included": (
                "krige",
                {**large_site(folder, 100_000, 1_000_000), **MAPS},
            ),
        }
        _time(jobs, folder)


def goals():
    """50 points on 250,000 cells with 500 samples and a given model."""
    planners = {
        **_planners(11, 13.5),
        "delineate, cost": ("delineate", {"THRESHOLD": 11, "LOSS": "cost"}),
        "delineate, units": ("delineate", {"THRESHOLD": 11, "UNIT_SIZE": 40}),
        "surprise": ("reduceuncertainty", {"CRITERION": "maximum", "TOLERANCE": 1}),
    }
    with tempfile.TemporaryDirectory() as folder:
        job = {**large_site(folder, 500, 250_000), **GIVEN_MODEL, "COUNT": 50, "OUTPUT": "p.gpkg"}
        _time({label: (name, {**job, **own}) for label, (name, own) in planners.items()}, folder)


def long_plans():
    """1,000 points on the Meuse, with every default and the fit included."""
    job = {"SAMPLES": sites.EXAMPLE / "meuse_samples.gpkg", "FIELD": "zinc", "AREA": _MEUSE_AREA}
    job.update(COUNT=1000, OUTPUT="plan.gpkg")
    with tempfile.TemporaryDirectory() as folder:
        planners = _planners(500, 2500).items()
        _time({label: (name, {**job, **own}) for label, (name, own) in planners}, folder)


def layouts():
    """1,000 points on the Meuse flood plain, 50 m clear of the river."""
    job = {"AREA": _MEUSE_AREA, "EXCLUSIONS": sites.EXAMPLE / "meuse_river.gpkg", "SETBACK": 50}
    job.update(COUNT=1000, SOURCE="179500,331000 [EPSG:28992]", OUTPUT="first.gpkg")
    with tempfile.TemporaryDirectory() as folder:
        _time({word: ("firstphase", {**job, "PATTERN": word}) for word in PATTERNS}, folder)


def field_packs():
    """Of a triangular grid on the Meuse flood plain."""
    with tempfile.TemporaryDirectory() as folder:
        profile, jobs = Profile(Path(folder, "profile")).with_checkout(), {}
        for count in (1000, 4000):
            plan = Path(folder, f"{count}.gpkg")
            profile.run("firstphase", AREA=_MEUSE_AREA, COUNT=count, OUTPUT=plan)
            jobs[f"{count:,} points"] = "fieldpack", {"PLAN": plan, "OUTPUT": "pack.pdf"}
        _time(jobs, folder)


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
    """Enabling the plugin from its ZIP's files, and the least that a whole command can take."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder)).create()
        shutil.unpack_archive(build_zip(Path(folder)), profile.plugins)
        command = [sys.executable, "-c", _START, str(profile.plugins)]
        cached = {**profile.environment, "PYTHONDONTWRITEBYTECODE": ""}
        seconds = [float(subprocess.check_output(command, env=cached)) for _ in range(6)]
        trivial = {"AREA": _MEUSE_AREA, "PATTERN": "random", "COUNT": 1, "OUTPUT": "first.gpkg"}
        run = partial(profile.run, "firstphase", Path(folder), **trivial)
        whole = min(timeit.repeat(run, number=1, repeat=5))
    heading("job", "seconds")
    row("the first start, which compiles it", seconds[0])
    row("later starts, the median of five", np.median(seconds[1:]))
    row("qgis_process and the libraries, for one random point: the best of five", whole)


def _cancelling(folder, name, changes):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from tests import qgis_runs

    started = qgis_runs.start_qgis()
    data = {**large_site(folder, 1500, 250_000), "THRESHOLD": 11}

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
    with tempfile.TemporaryDirectory() as folder:
        for name, changes in jobs.items():
            row(name, measured(_cancelling, folder, name, changes)[2])


PARTS = (models, goals, long_plans, layouts, field_packs, start_up, cancelling)
