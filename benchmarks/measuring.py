"""Timing in a fresh process, running R, and printing tables."""

import logging
import multiprocessing
import re
import shutil
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np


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


@cache
def has_gstat():
    command = ["Rscript", "-e", "library(gstat)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def gstat(task, folder):
    """Run a task of gstat.R on the files in a folder. Returns the numbers that it prints."""
    command = ["Rscript", str(Path(__file__).with_name("gstat.R")), task]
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
