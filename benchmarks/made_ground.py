"""Real investigations of made ground, and samples that were not tested for everything."""

import tempfile
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from infill import workflows
from infill.workflows import Limit, Survey

from scripts.profile import Profile
from tests import sites

from .known_sites import outside, square_site
from .measuring import heading, on_every_core, row

#: The layers of each reach its deepest result.
SITES = {
    "cranhill": "0 0.5 1 2 3.5",
    "huntley_v3": "0 0.5 1 2 3",
    "south_shields_v3": "0 0.5 1 2 4 6",
}
#: Of the size that gardens have in Britain. They are for this trial, and for no assessment.
LIMITS = {
    "Arsenic": 37,
    "Cadmium": 11,
    "Chromium": 910,
    "Copper": 2400,
    "Lead": 200,
    "Mercury": 40,
    "Nickel": 130,
    "Zinc": 3700,
    "Benzo(a)pyrene": 2.2,
    "Naphthalene": 2.3,
    "Benzene": 0.087,
    "TPH": 500,
    "Asbestos": 10,
}
SHARES, SEEDS = (0.3, 0.08), 5


def _write_limits(path):
    rows = [(name, threshold, "mg/kg") for name, threshold in LIMITS.items()]
    pd.DataFrame(rows, columns=["analyte", "threshold", "unit"]).to_csv(path, index=False)


def _missed(screened, folder, name):
    """How many samples that exceed lie outside the ground to treat, and outside the pit."""
    treat = gpd.read_file(folder / f"{name}.gpkg").query("decision == 'treat'")
    exceeding = screened[
        (screened["verdict"] == "exceeds") & screened.is_valid & ~screened.is_empty
    ]
    untreated = undug = 0
    with rasterio.open(folder / f"{name}.tif") as pit:
        for point, top, bottom in exceeding[["geometry", "top_m", "bottom_m"]].to_numpy():
            layers = treat[(treat["top_m"] <= top) & (treat["bottom_m"] >= top)]
            untreated += not layers.intersects(point).any()
            undug += not next(pit.sample(point.coords))[0] >= np.fmax(top, bottom)
    return f"{untreated} and {undug} of {len(exceeding)}"


def _second_round(folder):
    """Lead for each sample of the plan, benzo(a)pyrene for every third, and nothing else."""
    plan = gpd.read_file(folder / "intervals.gpkg")
    lead = np.random.default_rng(0).lognormal(4.8, 1, len(plan)).round()
    plan["Lead"] = [f"{value:g}" for value in lead]
    tar = next(name for name in plan if name.replace(" ", "") == "Benzo(a)pyrene")
    plan[tar] = np.resize(["<0.1", None, None], len(plan))
    plan.to_file(folder / "second.gpkg")
    return plan.assign(verdict=np.where(lead > LIMITS["Lead"], "exceeds", ""))


def _job(name, profile, folder):
    def run(algorithm, **parameters):
        return profile.run(algorithm, folder, **parameters)

    run("importsamples", TABLE=outside(f"{name}.ags"), CRS="EPSG:27700", OUTPUT="samples.gpkg")
    _write_limits(folder / "limits.csv")
    given = {"SAMPLES": "samples.gpkg", "LIMITS": "limits.csv"}
    run("screensamples", **given, OUTPUT="screened.gpkg", REPORT="screened.html")
    screened, given = gpd.read_file(folder / "screened.gpkg"), {**given, "DEPTHS": SITES[name]}
    for stage, more in (("first", {}), ("later", {"MORE_SAMPLES": "second.gpkg"})):
        if more:
            run("delineate", **given, COUNT=6, OUTPUT="holes.gpkg", INTERVALS="intervals.gpkg")
            screened = pd.concat([screened, _second_round(folder)])
        files = {"DECISION": "gpkg", "DIG_DEPTH": "tif", "REPORT": "html"}
        files = {output: f"{stage}.{ending}" for output, ending in files.items()}
        found = run("krige", **given, **more, **files)
        volume = "{VOLUME:,.0f} ({VOLUME_LOWER:,.0f} to {VOLUME_UPPER:,.0f})".format(**found)
        split = (found[word] for word in ("TO_TREAT", "UNDECIDED", "CLEAN"))
        row(name, stage, _missed(screened, folder, stage), volume, *split)


def investigations():
    """In qgis_process: import, screen, krige, plan six holes, enter a partial round, and krige."""
    if outside("cranhill.ags") is None:
        return
    heading(
        *("site", "round", "exceedances outside the ground to treat, and the pit"),
        *("expected to exceed (m³)", "treat", "undecided", "clean"),
    )
    for name in SITES:
        with tempfile.TemporaryDirectory() as folder:
            _job(name, Profile(Path(folder, "profile")).with_checkout(), Path(folder))


@cache
def _real(name):
    table = workflows.import_samples(outside(f"{name}.ags"), crs="EPSG:27700").points
    return table[table["Lead"].notna() & table.geometry.notna()]


def _volume(name, analyte, share, seed):
    """With lead, and with an analyte whose limit lies a twentieth over its highest result."""
    table = _real(name)
    field = next(field for field in table if field.startswith(analyte))
    limits = {"Lead": 200, field: 1.05 * table[field].max()}
    dropped = np.random.default_rng(seed).permutation(len(table)) >= share * len(table)
    blanked = {
        field: table[field].mask(dropped),
        f"{field}_nd": table.get(f"{field}_nd", 0) * ~dropped,
    }
    survey = Survey(table.assign(**blanked), limits=limits, depths=SITES[name])
    return workflows.krige(survey, Limit(1)).volume


def untested():
    """The expected volume when an analyte that exceeds nowhere is kept in only some samples, over
    that from them all: the least and the most of five draws."""
    if outside("cranhill.ags") is None:
        return
    heading("site", "analyte", *(f"kept in {share:.0%}" for share in SHARES))
    for name in SITES:
        for analyte in ("Zinc", "Nickel"):
            jobs = [(share, seed) for share in SHARES for seed in range(SEEDS)]
            whole, *rest = on_every_core(
                _volume, [(name, analyte, *job) for job in [(1, 0), *jobs]]
            )
            ratios = np.reshape(rest, (len(SHARES), -1)) / whole
            row(name, analyte, *(f"{own.min():.2f} to {own.max():.2f}" for own in ratios))


def _with_gaps(name, share, seed):
    """Two analytes from sites of their own. The second is kept in this share of 60 samples."""
    rng = np.random.default_rng(seed)
    pairs = square_site("sources with long skirts", rng), square_site(name, rng)
    first, second = (truth / threshold for truth, threshold in pairs)
    area = sites.rectangle(100)
    points = workflows.first_phase(workflows.Ground(area), count=60, seed=seed).points
    cells = tuple(np.minimum(sites.xy(points) - sites.CORNER, 99).astype(int).T)
    kept = rng.permutation(len(points)) < share * len(points)
    samples = sites.points(
        np.transpose(cells) + 0.5, a=first[cells], b=np.where(kept, second[cells], np.nan)
    )
    result = workflows.krige(Survey(samples, None, area, 1, limits={"a": 1, "b": 1}), Limit(1))
    centres = (result.study.site.domain.grid.centres - sites.CORNER).astype(int)
    exceeds, clean = np.maximum(first, second)[tuple(centres.T)] > 1, result.split.words == "clean"
    return result.exceeding.mean, exceeds.sum(), clean.sum(), np.sum(clean & exceeds)


def untested_and_exceeding():
    """The same on made-up sites, for an analyte that does exceed, over 12 surveys."""
    heading(
        "the analyte's site",
        "kept in",
        "expected area over the true",
        "called clean",
        "of that, exceeds",
    )
    for name in ("lognormal, Matérn", "pure noise"):
        for share in (1, *SHARES):
            runs = on_every_core(_with_gaps, [(name, share, seed) for seed in range(12)])
            expected, true, clean, dirty = np.sum(runs, axis=0)
            wrong = f"{dirty / clean:.1%}" if clean else "–"
            row(name, f"{share:.0%}", expected / true, f"{clean / 120_000:.1%}", wrong)


PARTS = (investigations, untested, untested_and_exceeding)
