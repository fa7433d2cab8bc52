"""Several analytes as one field: its chances on held-out samples, its plans, and its time."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.design.candidates import Candidates
from infill.engine.domain.locations import Locations
from infill.workflows import Limit, PlanSettings, Survey
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint

from tests import sites

from .known_sites import MADE_UP, OUTSIDE, gstat_tables
from .measuring import has_gstat, heading, measured_in_qgis, on_every_core, row, with_error


@cache
def held_out_tables():
    """By name, the results at each place, in metres from the site's corner."""
    meuse = sites.meuse("samples")
    tables = {
        "Meuse": (meuse.assign(x=meuse.geometry.x, y=meuse.geometry.y), "cadmium copper lead zinc")
    }
    if has_gstat():
        tables["Jura"] = (gstat_tables()["jura"], "Cd Cu Ni Pb Zn")
    if OUTSIDE:
        ashfield = pd.read_csv(Path(OUTSIDE, "ashfield.csv")).query("DepthType == 'Surface'")
        tables["Ashfield"] = (ashfield, "As Cu Ni Pb Zn")
    found = {}
    for name, (table, fields) in tables.items():
        table = (
            pd.DataFrame(table)[["x", "y", *fields.split()]].dropna().drop_duplicates(["x", "y"])
        )
        xy = table[["x", "y"]].to_numpy(float)
        found[name] = xy - xy.min(axis=0), table[fields.split()].reset_index(drop=True)
    return found


def _made_up(seed):
    """Four lognormal analytes whose logarithms are correlated by a half, on every second square."""
    rng = np.random.default_rng([seed, 4])
    shared, *own = (np.log(MADE_UP["lognormal, spherical"](rng)[0]) for _ in range(5))
    xy = np.indices((100, 100)).reshape(2, -1).T + 0.5
    kept = (xy % 2 == 0.5).all(axis=1)
    return xy[kept], pd.DataFrame(
        {f"a{at}": np.exp((shared + each) / 2**0.5)[kept] for at, each in enumerate(own)}
    )


def _survey(xy, table, rows):
    """Each limit is its analyte's 90th percentile."""
    samples = sites.points(xy[rows], **{name: table[name].to_numpy()[rows] for name in table})
    area = sites.polygons(MultiPoint(xy).convex_hull.buffer(1))
    return Survey(
        samples, None, area, (area.area[0] / 2500) ** 0.5, limits=table.quantile(0.9).to_dict()
    )


def _chances(survey, limit, xy):
    random_field = workflows.fit_model(survey).study.random_field
    return random_field.at(Locations(xy + sites.CORNER)).exceedance_probability(limit)


def _held_out(name, seed):
    xy, table = held_out_tables()[name]
    taken, left = np.split(np.random.default_rng(seed).permutation(len(xy)), [50])
    survey = _survey(xy, table, taken)
    apart = [
        _chances(replace(survey, field=field, limits=None), Limit(threshold), xy[left])
        for field, threshold in survey.limits.items()
    ]
    exceeds = (table > table.quantile(0.9)).any(axis=1).to_numpy()[left]
    return exceeds, _chances(survey, Limit(1), xy[left]), 1 - np.prod(1 - np.array(apart), axis=0)


def any_limit():
    """The chance that any limit is exceeded, from 50 samples, at the others. 40 random splits."""
    heading(
        "Site", "Places", "Brier score", "Its first 10 splits", "A model for each, as independent"
    )
    for name, (xy, _) in held_out_tables().items():
        splits = np.array(on_every_core(_held_out, [(name, seed) for seed in range(40)]))
        ours, apart = ((splits[:, 1:] - splits[:, :1]) ** 2).mean(axis=2).T
        row(name, len(xy), with_error(ours, ".3f"), ours[:10].mean(), with_error(apart, ".3f"))


def _planned(name, seed):
    xy, table = _made_up(seed) if name.startswith("Made up") else held_out_tables()[name]
    first, left = np.split(np.random.default_rng(seed).permutation(len(xy)), [40])
    survey, count = _survey(xy, table, first), 20
    if name.endswith("unequal"):
        shares = zip(table, (0.75, 0.9, 0.97, 0.99))
        survey = replace(survey, limits={field: table[field].quantile(q) for field, q in shares})

    def planned(own, limit, number, offered):
        settings = PlanSettings(number, candidates=sites.points(xy[offered]))
        result = workflows.delineate(own, limit, settings)
        return offered[result.points["candidate"]], result

    split = np.zeros(0, dtype=int)
    for field, threshold in survey.limits.items():
        pending = [sites.points(xy[split], **{field: split * np.nan})] if len(split) else []
        own = replace(survey, field=field, limits=None, more_samples=pending, count_pending=True)
        offered = np.setdiff1d(left, split)
        split = np.append(
            split, planned(own, Limit(threshold), count // table.shape[1], offered)[0]
        )
    one, result = planned(survey, Limit(1), count, left)
    # Known places are clustered, so each stands for the cells that it is nearest to.
    unseen = np.setdiff1d(left, np.append(one, split))
    nearest = cKDTree(xy[unseen] + sites.CORNER).query(result.study.site.domain.cells.xy)[1]
    exceeds, found = (table > pd.Series(survey.limits)).any(axis=1).to_numpy()[unseen], []
    for rows in (one, split):
        after = replace(_survey(xy, table, np.append(first, rows)), limits=survey.limits)
        wrong = (_chances(after, Limit(1), xy[unseen]) > 0.5) != exceeds
        scores = result.plan.goal.scores(Candidates.at(Locations(xy[rows] + sites.CORNER))).running
        found += [wrong[nearest].mean(), (scores[0] - scores[-1]) / survey.area.area[0]]
    return found


def one_plan():
    """40 random samples, then 20 by one plan, or by a plan for each analyte that knows the others.

    Every sample is tested for every analyte either way. 20 splits, judged where neither sampled.
    """
    heading("Site", "Misjudged, %: one plan", "Split", "Difference", "Expected fall: one", "Split")
    for name in ("Made up", "Made up, unequal", *held_out_tables()):
        played = on_every_core(_planned, [(name, seed) for seed in range(20)])
        one, one_fall, split, split_fall = 100 * np.array(played).T
        difference = with_error(one - split, ".2f")
        row(name, one.mean(), split.mean(), difference, one_fall.mean(), split_fall.mean())


def many():
    """Seconds inside QGIS, once it is warm: the Meuse, with flags and units for each analyte."""
    samples, rng = sites.meuse("samples")[["zinc", "geometry"]], np.random.default_rng(0)
    columns = {}
    for at in range(200):
        columns[f"A{at}"] = samples["zinc"] * (rng.lognormal(0, 0.3, 155) if at else 1)
        columns[f"A{at}_nd"], columns[f"A{at}_unit"] = (columns[f"A{at}"] < 120) * 1, "mg/kg"
    limits = {
        "1": [500],
        "200, of which 1 matters": [500] + [1e5] * 199,
        "200 that all matter": [500] + [1000] * 199,
    }
    jobs = {
        "krige": {"PROBABILITY": "p.tif"},
        "krige, with its report": {"PROBABILITY": "p.tif", "REPORT": "r.html"},
        "delineate": {"OUTPUT": "plan.gpkg"},
    }
    heading("Analytes", *jobs)
    with tempfile.TemporaryDirectory() as folder:
        for label, thresholds in limits.items():
            names = [f"A{at}" for at in range(len(thresholds))]
            own = pd.DataFrame({k: v for k, v in columns.items() if k.split("_")[0] in names})
            samples.join(own).drop(columns="zinc").to_file(Path(folder, "samples.gpkg"))
            table = pd.DataFrame({"analyte": names, "threshold": thresholds, "unit": "mg/kg"})
            table.to_csv(Path(folder, "limits.csv"), index=False)
            data = {
                "SAMPLES": "samples.gpkg",
                "LIMITS": "limits.csv",
                "AREA": sites.EXAMPLE / "meuse_area.gpkg",
            }
            runs = (
                measured_in_qgis(name.split(",")[0], {**data, **outputs}, folder)
                for name, outputs in jobs.items()
            )
            row(label, *(timing.warm for timing in runs))


PARTS = (any_limit, one_plan, many)
