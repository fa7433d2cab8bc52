"""Timing inside qgis_process or in a fresh process, running R, and printing tables."""

import json
import logging
import multiprocessing
import re
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scripts.profile import Profile

#: QGIS's installer for Windows has neither.
NOT_ON_WINDOWS = ("threadpoolctl", "rasterio")
#: Of every tool, in one process. The first loads its libraries, and the best of the rest counts.
RUNS = 3


def _timed(prepare, arguments, repeats):
    logging.getLogger("infill").setLevel(logging.ERROR)
    work, seconds = prepare(*arguments), []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
        if seconds[-1] > 10:
            break
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
    return min(seconds), int(peak) / 1024, answer


def measured(prepare, *arguments, repeats=1):
    """Seconds, peak megabytes and the answer of the work that ``prepare`` returns.

    It runs in a process of its own. Imports and reading the data are not timed.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, prepare, arguments, repeats).result()


class Timing(NamedTuple):
    """The seconds of each run in one process, its peak megabytes, and the last run's outcome."""

    runs: list[float]
    peak: float
    outcome: Any = None

    @property
    def first(self):
        return self.runs[0]

    @property
    def warm(self):
        return min(self.runs[1:])


def measured_in_qgis(name, parameters, folder, runs=RUNS, **options):
    """An algorithm's runs inside one qgis_process. timing_script.py says what the options are."""
    job = {"algorithm": f"infill:{name}", "parameters": parameters, "runs": runs, **options}
    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch)).with_checkout()
        (scripts := profile.plugins.parents[1] / "processing" / "scripts").mkdir(parents=True)
        shutil.copy(Path(__file__).with_name("timing_script.py"), scripts)
        Path(folder, "job.json").write_text(json.dumps(job, default=str))
        done = profile.process("run", "script:timing", cwd=folder)
        if done.returncode:
            raise RuntimeError(done.stderr)
    return Timing(*json.loads(Path(folder, "times.json").read_text()))


def with_and_without(name, parameters, folder, runs=RUNS, **options):
    """Two timings: with every library, and then with those alone that QGIS for Windows has."""
    return [
        measured_in_qgis(name, parameters, folder, runs, without=without, **options)
        for without in ((), NOT_ON_WINDOWS)
    ]


@cache
def has_gstat():
    command = ["Rscript", "-e", "library(gstat)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def gstat(task, folder, runs=1):
    """Run a task of gstat.R on the files in a folder. Returns the numbers that it prints."""
    command = ["Rscript", str(Path(__file__).with_name("gstat.R")), task, str(runs)]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in output.splitlines()[-1].split()]


def heading(*names):
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    def shown(cell):
        if not isinstance(cell, (int, float, np.number)):
            return cell
        return f"{cell:,.0f}" if abs(cell) >= 100 else f"{cell:.3g}"

    print("|", " | ".join(map(shown, cells)), "|", flush=True)


def with_error(values, form=".3g"):
    """The mean and its standard error."""
    return f"{np.mean(values):{form}} ± {np.std(values, ddof=1) / np.sqrt(len(values)):{form}}"


def _quieten():
    logging.getLogger("infill").setLevel(logging.ERROR)


def on_every_core(work, jobs):
    """``work(*job)`` for each job, in order. For figures of quality, and never for times."""
    with ProcessPoolExecutor(None, multiprocessing.get_context("fork"), _quieten) as pool:
        return list(pool.map(work, *zip(*jobs)))
