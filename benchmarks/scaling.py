"""How time and memory grow with the job, and how soon one that is too large is refused."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .large_sites import GIVEN_MODEL, MAPS, large_site
from .measuring import heading, measured_in_qgis, row

_LINE = {"THRESHOLD": 11, "OUTPUT": "plan.gpkg", "COUNT": 20}
_SIMULATED = {"THRESHOLD": 13, "SUMMARY": "summary.csv", "REALISATIONS": 200}
_CHANCES = {"THRESHOLD": 11, "PROBABILITY": "chance.tif"}
_GIVEN = {**GIVEN_MODEL, "VERTICAL_RANGE": 3}
_DEEP = {"samples": 300, "cells": 10_000, "layers": 4}
#: The algorithm, its site, its parameters, and those among both that grow.
_JOBS = (
    ("krige", {"samples": 500, "cells": 100_000}, {**GIVEN_MODEL, **MAPS}, ("cells",)),
    ("krige", {"samples": 150, "cells": 100_000}, {**GIVEN_MODEL, **MAPS}, ("samples",)),
    ("krige", {"samples": 5000, "cells": 100_000}, {**GIVEN_MODEL, **MAPS}, ("samples",)),
    ("krige", _DEEP, {**_GIVEN, **MAPS}, ("layers",)),
    ("krige", {"samples": 100, "cells": 20_000, "analytes": 20}, _CHANCES, ("analytes",)),
    ("krige", {"samples": 100, "cells": 20_000}, {**_CHANCES, "MODEL_DRAWS": 20}, ("MODEL_DRAWS",)),
    (
        "simulate",
        {"samples": 200, "cells": 25_000},
        {**GIVEN_MODEL, **_SIMULATED},
        ("cells", "REALISATIONS"),
    ),
    ("simulate", _DEEP, {**_GIVEN, **_SIMULATED}, ("layers",)),
    (
        "delineate",
        {"samples": 200, "cells": 25_000},
        {**GIVEN_MODEL, **_LINE},
        ("cells", "samples", "COUNT"),
    ),
    ("delineate", _DEEP, {**_GIVEN, **_LINE, "COUNT": 10}, ("layers",)),
)


def tenfold():
    """Each job inside qgis_process, and the same with ten times as much of one thing."""
    heading("job", "ten times the", "seconds", "tenfold", "peak MB", "tenfold")
    with tempfile.TemporaryDirectory() as folder:

        def timed(name, site, parameters):
            return measured_in_qgis(name, {**large_site(folder, **site), **parameters}, folder, 2)

        for name, site, parameters, growing in _JOBS:
            small = timed(name, site, parameters)
            label = f"{name}: " + ", ".join(f"{size:,} {what}" for what, size in site.items())
            for what in growing:
                larger = [
                    {k: v * 10 if k == what else v for k, v in own.items()}
                    for own in (site, parameters)
                ]
                large = timed(name, *larger)
                row(label, what, small.warm, large.warm, small.peak, large.peak)


def limits():
    """Input past the limits, in a process that may take 1,000 MB more than QGIS starts with."""
    heading("input", "seconds", "peak MB", "message")
    with tempfile.TemporaryDirectory() as folder:
        site, deep = large_site(folder, 100, 100), large_site(folder, 100, 1_000_000, layers=30)
        many = pd.DataFrame(np.random.default_rng(0).random((1_000_001, 3)), columns=[*"xyz"])
        many.to_csv(Path(folder, "many.csv"), index=False)
        layer = f"delimitedtext://file://{folder}/many.csv?xField=x&yField=y&crs=EPSG:32611"
        with Path(folder, "table.csv").open("wb") as table:
            table.truncate(2_200_000_000)
        jobs = {
            "30 million cells": ("krige", {**site, **MAPS, "CELL_SIZE": 0.18}),
            "the same in 30 layers": ("krige", {**deep, **MAPS}),
            "1,000,001 samples": ("krige", {**site, **MAPS, "SAMPLES": layer}),
            "10,001 points": ("delineate", {**site, **_LINE, "COUNT": 10_001}),
            "a million units": ("krige", {**site, **MAPS, "UNIT_SIZE": 1}),
            "a table of 2.2 GB": ("importsamples", {"TABLE": "table.csv", "OUTPUT": "out.gpkg"}),
        }
        for label, (name, parameters) in jobs.items():
            timing = measured_in_qgis(name, parameters, folder, 2, refused_within=1000)
            row(label, timing.warm, timing.peak, timing.outcome)


PARTS = (tenfold, limits)
