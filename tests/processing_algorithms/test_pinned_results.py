"""Every output of every algorithm on a few small jobs, so that no result changes unseen.

These numbers are Infill's own, and say nothing of whether it is right: other tests do that.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import box

from tests import sites
from tests.qgis_runs import DEEP, JOBS, LAYERED, MODELLED, PLANNERS, SAMPLES, algorithm, run

pytestmark = pytest.mark.usefixtures("qgis")
PINS = Path(__file__).with_name("pinned_results")

_RESULTS = ["<4" if value < 4 else f"{value:g}" for value in SAMPLES["z"]]
#: Normal scores, and members that differ in their covariance, on samples with non-detects.
_SAVED = {"MODEL": str(sites.DATA / "model_with_draws.json"), "SAMPLES": SAMPLES.assign(z=_RESULTS)}
_MEMBERS = {"MODEL": str(sites.DATA / "model_version_2.json")}
#: Plans are pinned on given models, since the last digits of a fit could tip a choice of cell.
_PLAIN = {"TRANSFORM": "log", "NUGGET": 0.1, "PARTIAL_SILL": 0.8, "RANGE": 60}
_GIVEN = {
    **_PLAIN,
    "SHAPE": "exponential",
    "ANISOTROPY_RATIO": 0.6,
    "ANISOTROPY_ANGLE": 30,
    "TREND": "linear",
    "ERROR_PERCENT": 15,
    "COVARIATES": [str(sites.DATA / "walker_v.tif")],
    "CELL_SIZE": 6,
    "MORE_SAMPLES": [sites.points([[31, 47], [31, 47], [62, 11]], z=[9, 16, None])],
    "COUNT_PENDING": True,
}
_CONSTRAINED = {
    "COUNT": 4,
    "EFFORT": "normal",
    "MIN_SPACING": 7,
    "BACKUPS": 1,
    "EXCLUSIONS": sites.polygons(box(40, 40, 60, 100)),
}
_LOW = {"DIRECTION": "below", "THRESHOLD": 3}
_RARE = {"THRESHOLD": 250, "MITIGATION_COST": 40, "FAILURE_COST": 100, "REALISATIONS": 2000}
_IN_HAND = {
    "COUNT_IN_HAND": True,
    "UNIT_SIZES": "20 25",
    "UNIT_COSTS": "20, 30.5",
    "WHOLE_SITE": sites.rectangle(300),
}
_STOPPING = {"STRATEGIES": "sequential", "SAMPLE_COST": 0.5, "THRESHOLD": 80, "MAX_COUNT": 4}
_GOALS = "findexceedance findextreme searchhotspots reduceuncertainty adaptivecluster coverage"
_VERTICAL = {"VERTICAL_RANGE": 2.5, "HOLE_SHARE": 0.5, "DENSITY": 1.8, "THRESHOLD": 25}
CASES = {
    **{(name, "plain"): _PLAIN if name in MODELLED else {} for name in JOBS},
    **{(name, "fitted"): {} for name in ("fitmodel", "krige")},
    **{(name, "saved"): _SAVED for name in (*MODELLED, "estimatemean")},
    **{
        (name, "given"): {**_GIVEN, **(_CONSTRAINED if name in PLANNERS else {})}
        for name in MODELLED
    },
    **{(name, "members"): _MEMBERS for name in ("fitmodel", "delineate", "krige", "simulate")},
    **{(name, "below"): {**_SAVED, **_LOW} for name in MODELLED},
    **{
        ("reduceuncertainty", word): {**_GIVEN, **_CONSTRAINED, "CRITERION": word}
        for word in ("mean", "entropy", "areal_mean", "covariance")
    },
    **{
        ("firstphase", word): {"PATTERN": word, "BACKUPS": 2, "CLOSE_PAIRS": 1}
        for word in ("triangular", "coverage", "balanced", "twostage")
    },
    ("reduceuncertainty", "surprise"): {**_SAVED, "TOLERANCE": 12},
    ("reduceuncertainty", "target"): {**_SAVED, "CRITERION": "mean", "TARGET": 0.3},
    ("delineate", "units"): {**_GIVEN, "UNIT_SIZE": 25},
    ("delineate", "cost"): {**_SAVED, "UNIT_SIZE": 25, "LOSS": "cost", "REMEDIATION_COST": 90},
    ("compareplans", "threshold"): {**_GIVEN, "THRESHOLD": 25},
    ("adaptivecluster", "complete"): {"THRESHOLD": 1e6},
    ("samplecount", "phases"): {**_SAVED, "PHASES": "two sequential", "METHODS": "XRF 0.2 25%"},
    ("samplecount", "in_hand"): {**_SAVED, **_IN_HAND},
    ("valueofinformation", "count"): {**_SAVED, **_RARE, "COUNT": 0, "SAMPLE_COST": 0.2},
    ("rehearse", "goals"): {**_SAVED, "STRATEGIES": _GOALS, "UNIT_SIZE": 50, "REMEDIATION_COST": 9},
    ("valueofinformation", "pair"): {**_GIVEN, **_RARE, "COUNT_PENDING": False},
    ("rehearse", "stakes"): {**_SAVED, **_RARE, "STRATEGIES": "valueofinformation"},
    ("rehearse", "sequential"): {**_PLAIN, **_RARE, **_STOPPING},
    ("simulate", "units"): {**_SAVED, "UNIT_SIZE": 50, "REALISATIONS": 9},
    **{(name, "depth"): {**_GIVEN, **DEEP, **_VERTICAL, "MORE_SAMPLES": None} for name in LAYERED},
}


def run_with_every_output(name, case, **more):
    found = algorithm(name)
    kinds = {d.name(): d.type() for d in found.destinationParameterDefinitions()}
    kinds = {output: kind for output, kind in kinds.items() if kind != "fileDestination"}
    known = {definition.name() for definition in found.parameterDefinitions()}
    changes = {**CASES[name, case], **dict.fromkeys(kinds, "TEMPORARY_OUTPUT"), **more}
    return run(name, **{key: value for key, value in changes.items() if key in known}), kinds


def digest(cells):
    """A short list as it is. Of a long one, sums that any changed or moved number would change."""
    if not any(isinstance(cell, (int, float)) for cell in cells):
        return list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))[:6]
    numbers = np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells])
    if len(numbers) > 6:
        ramp = np.linspace(1, 2, len(numbers))
        sums = np.nansum([np.abs(numbers), numbers * ramp, numbers**2], axis=1)
        numbers = [np.isfinite(numbers).sum(), *sums]
    return [float(f"{number:.9g}") if np.isfinite(number) else None for number in numbers]


def results(name, case):
    done, kinds = run_with_every_output(name, case)
    found = {}
    for output, value in sorted(done.results.items()):
        if kinds.get(output) == "sink":
            for field in done.layer(output).fields().names():
                cells = done.column(field, output)
                if field in ("x", "y") and name != "importsamples":
                    corner = sites.CORNER["xy".index(field)]
                    cells = [cell - corner for cell in cells if isinstance(cell, float)]
                found[f"{output}.{field}"] = digest(cells)
        elif output in kinds:
            found[output] = digest(
                done.raster(output, None if case == "depth" else 1).ravel().tolist()
            )
        elif output not in ("OUTPUT", "REPORT"):
            found[output] = digest([value])
    return found


@pytest.mark.parametrize(("name", "case"), CASES)
def test_results_are_as_pinned(name, case, tmp_path):
    found, pin = results(name, case), PINS / f"{name}_{case}.json"
    lines = [f"{json.dumps(key)}: {json.dumps(cells)}" for key, cells in found.items()]
    (fresh := tmp_path / pin.name).write_text("{\n" + ",\n".join(lines) + "\n}\n")
    advice = f"If the change is meant, copy {fresh} into {PINS}."
    assert pin.exists(), advice
    # A fit ends where its optimiser stops, which differs a little between scipy's versions.
    fitted = "MODEL" not in CASES[name, case] and "RANGE" not in CASES[name, case]
    tolerance = 2e-3 if fitted else 1e-6
    for key, cells in json.loads(pin.read_text()).items():
        close = [pytest.approx(c, tolerance, 1e-9) if isinstance(c, float) else c for c in cells]
        assert found[key] == close, f"{key} has changed. {advice}"
