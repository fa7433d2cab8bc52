"""What QGIS is like on Windows, as far as Linux can show it."""

import json
import subprocess
import sys

import pytest

from scripts.package import ROOT
from tests import sites

#: Each run has a thread of its own, as in the window. Python's streams are gone, as under pythonw.
_RUNS = """
import json, os, sys, threading
sys.stdout = sys.stderr = None
plugins, example, absent, *first = sys.argv[1:]
sys.path[:0] = [*first, plugins]
sys.modules.update(dict.fromkeys(absent.split()))
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
import infill
plugin = infill.classFactory(None)
plugin.initProcessing()
outcomes = []

def run():
    job = {
        "SAMPLES": f"{example}/meuse_samples.gpkg", "FIELD": "zinc", "THRESHOLD": 500,
        "AREA": f"{example}/meuse_area.gpkg", "CELL_SIZE": 80, "COUNT": 3, "EFFORT": "quick",
        "COVARIATES": [f"{example}/meuse_river_distance.tif"], "OUTPUT": "plan.gpkg",
        "PROBABILITY": "chance.tif", "REPORT": "plan.html",
    }
    algorithm = application.processingRegistry().createAlgorithmById("infill:delineate")
    feedback = QgsProcessingFeedback()
    results, ok = algorithm.run(job, QgsProcessingContext(), feedback)
    outcomes.append(results["SCORE"] if ok else feedback.textLog())

for _ in range(3):
    thread = threading.Thread(target=run)
    thread.start()
    thread.join()
with open("outcomes.json", "w") as file:
    json.dump(outcomes, file)
os._exit(0)
"""


def scores(profile, folder, absent="", *first):
    folder.mkdir()
    command = [sys.executable, "-c", _RUNS, profile.plugins, sites.EXAMPLE, absent, *first]
    done = subprocess.run(command, cwd=folder, env=profile.environment, capture_output=True)
    assert done.returncode == 0, done.stderr[-2000:]
    found = json.loads((folder / "outcomes.json").read_text())
    assert all(isinstance(score, float) for score in found), found
    assert {"plan.gpkg", "chance.tif", "plan.html"} <= {file.name for file in folder.iterdir()}
    return found


@pytest.fixture(scope="module")
def usual(profile, tmp_path_factory):
    return scores(profile, tmp_path_factory.mktemp("usual") / "run")


def test_no_rasterio_no_threadpoolctl_and_no_stderr(profile, usual, tmp_path):
    assert scores(profile, tmp_path / "run", "rasterio threadpoolctl") == pytest.approx(usual)


def test_gdal_takes_over_from_a_broken_rasterio(profile, usual, tmp_path):
    (tmp_path / "rasterio.py").write_text("raise OSError('DLL load failed')")
    assert scores(profile, tmp_path / "run", "", tmp_path) == pytest.approx(usual)


@pytest.mark.skipif(not (ROOT / "build" / "newest").exists(), reason="It needs make test-newest.")
def test_pyarrow_survives_the_end_of_the_first_runs_thread(profile, usual, tmp_path):
    found = scores(profile, tmp_path / "run", "rasterio", ROOT / "build" / "newest")
    assert found == pytest.approx(usual, rel=1e-3)
