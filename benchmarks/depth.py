"""Sites with depth: held-out holes, volumes, holes in phases, and the time that it all takes."""

import tempfile
from pathlib import Path

import numpy as np
from infill import workflows
from infill.engine.domain.locations import Locations
from infill.workflows import Ground, Limit, PlanSettings, Survey

from tests import sites

from .boreholes import MadeUpSite, layer_of, real_site
from .known_sites import outside
from .measuring import heading, measured_in_qgis, on_every_core, row, with_error

KINDS = ("lognormal", "buried", "heaps")


def _estimates(survey, points):
    at = workflows.fit_model(survey).study.random_field.at(points)
    return np.array([at.prediction(), at.quantile(0.05), at.quantile(0.95)])


def _held_out(name, left_out, count, seed):
    """Squared errors and hits: at the sample's depth, at its layer's middle, and layer by layer."""
    (table, depths), rng = real_site(name), np.random.default_rng(seed)
    holes = table.groupby("hole")["x"].first()
    if left_out == "areas":  # Every third of nine strips.
        strips = np.floor(holes.rank(pct=True) * 8.999).astype(int)
        offered = holes.index[strips % 3 != seed % 3]
    else:
        offered = holes.index
    chosen = rng.choice(offered, count, replace=False)
    known = table[table["hole"].isin(chosen)]
    unseen = table[~table["hole"].isin(offered if left_out == "areas" else chosen)]
    middles = [(part["top_m"] + part["bottom_m"]).to_numpy() / 2 for part in (known, unseen)]
    layers = [np.searchsorted(depths[1:-1], depth, "right") for depth in middles]
    xy, truth = unseen[["x", "y"]].to_numpy() + sites.CORNER, unseen["z"].to_numpy()
    centred = (np.add(depths[1:], depths[:-1]) / 2)[layers[1]]
    points = Locations(xy, middles[1]) + Locations(xy, centred)
    both = _estimates(Survey(layer_of(known), "z", depths=depths), points)
    apart = np.full((3, len(xy)), np.nan)
    for layer in np.unique(layers[1]):
        own, rows = known[layers[0] == layer], layers[1] == layer
        if own["hole"].nunique() >= 8:  # Fewer give the peer no model, so neither is scored there.
            apart[:, rows] = _estimates(
                Survey(layer_of(own[["x", "y", "z"]]), "z"), Locations(xy[rows])
            )
    scored = ~np.isnan(apart[0])
    return [
        [
            np.mean(((mean - truth) ** 2)[scored]),
            np.mean(((low <= truth) & (truth <= high))[scored]),
        ]
        for mean, low, high in (*np.split(both, 2, axis=1), apart)
    ]


def held_out():
    """Whole holes, or whole areas, are left out. 6 splits, every default.

    The peer is the automatic flat model, fitted to each layer apart. A map gives a layer's middle,
    which is compared with every sample in that layer.
    """
    if not outside("kennecott.csv"):
        print("It needs OUTSIDE.")
        return
    heading(
        *("data", "left out", "holes", "RMSE at the depth", "of the map", "layers apart"),
        *("90% covers at the depth", "of the map", "layers apart"),
    )
    for name in ("kennecott", "pH", "bulk_density"):
        for left_out, count in (("holes", 20), ("holes", 60), ("areas", 40)):
            jobs = [(name, left_out, count, seed) for seed in range(6)]
            squares, hits = np.mean(on_every_core(_held_out, jobs), axis=0).T
            row(name, left_out, count, *np.sqrt(squares), *(f"{hit:.1%}" for hit in hits))


def _grid(site, count, pattern="triangular"):
    ground = Ground(sites.rectangle(*site.size))
    layout = workflows.first_phase(ground, pattern, count, depths=site.depths, seed=site.seed)
    return layout.intervals


def _volume(kind, seed, holes, each):
    site, rng = MadeUpSite(kind, seed), np.random.default_rng(seed)
    intervals = _grid(site, holes, "stratified")
    taken = np.argsort(rng.random((holes, len(site.depths) - 1)), axis=1).ravel() < each
    survey = site.survey(site.analysed(intervals[taken]))
    mean, lower, upper = workflows.simulate(survey, Limit(site.threshold), seed=seed).volume
    truth = site.volumes @ site.exceeds
    return truth < lower, truth > upper, mean / max(truth, 1), (upper - lower) / max(truth, 1)


def volumes():
    """The 90% interval of the volume that exceeds, on 100 made-up sites a row. Every default."""
    heading(
        "site", "holes", "samples each", "covers", "truth above", "mean / truth", "width / truth"
    )
    for kind in KINDS:
        for first, holes, each in ((0, 20, 5), (100, 40, 2)):
            jobs = [(kind, first + seed, holes, each) for seed in range(100)]
            found = np.array(on_every_core(_volume, jobs), dtype=float)
            under, over = found[:, :2].mean(axis=0)
            row(
                kind,
                holes,
                each,
                f"{1 - under - over:.0%}",
                f"{over:.0%}",
                *np.median(found[:, 2:], axis=0),
            )


def _misjudged(site, survey):
    chances = workflows.krige(survey, Limit(site.threshold)).probability.values.ravel()
    return site.volumes @ ((chances > 0.5) != site.exceeds) / site.volumes.sum()


def _campaign(kind, seed, first, later):
    site = MadeUpSite(kind, seed)
    batches, count = [site.analysed(_grid(site, first))], first + sum(later)
    for size in later:
        plan = workflows.delineate(site.survey(*batches), Limit(site.threshold), PlanSettings(size))
        batches.append(site.analysed(plan.intervals))
    grids = [site.survey(site.analysed(_grid(site, holes))) for holes in (count, 3 * count // 2)]
    shares = [_misjudged(site, survey) for survey in (site.survey(*batches), *grids)]
    return *shares, sum(map(len, batches))


def phases():
    """A grid of holes and then batches by delineate, against triangular grids. Every default.

    The share of the volume that is misjudged, in percent, on 20 made-up sites a row.
    """
    heading(
        *("site", "holes", "in phases", "grid of as many", "of half as many again"),
        *("phases less that", "samples in phases"),
    )
    for first, later in ((16, (8, 8)), (24, (12, 12, 12))):
        for kind in KINDS[::-1]:
            jobs = [(kind, seed, first, later) for seed in range(20)]
            *shares, samples = np.transpose(on_every_core(_campaign, jobs))
            means = [100 * share.mean() for share in shares]
            holes = " + ".join(map(str, (first, *later)))
            row(
                kind,
                holes,
                *means,
                with_error(100 * (shares[0] - shares[2]), ".2f"),
                samples.mean(),
            )


def south_shields():
    """From the AGS file to a volume: lead over 750 mg/kg in the top 5 m."""
    if not (path := outside("south_shields_v3.ags")):
        print("It needs OUTSIDE.")
        return
    points = workflows.import_samples(path, "EPSG:27700", analytes="Lead").points
    result = workflows.simulate(Survey(points, "Lead", depths="0 0.5 1 2 3 5"), Limit(750))
    heading("samples", "holes", "volume (m³)", "5%", "95%")
    samples = result.study.site.samples
    row(len(samples), samples.hole_count, *result.volume)


def speed():
    """300 samples in 60 holes, onto 200,000 cells in 10 layers, inside qgis_process. Every default.

    The first run includes importing the libraries.
    """
    site, depths = MadeUpSite("buried", 1), " ".join(f"{0.4 * at:g}" for at in range(11))
    heading("algorithm", "outputs", "first run (s)", "second (s)", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        survey = site.survey(site.analysed(_grid(site, 60, "stratified")))
        survey.samples.to_file(Path(folder, "samples.gpkg"))
        survey.area.to_file(Path(folder, "area.gpkg"))
        job = {"SAMPLES": "samples.gpkg", "FIELD": "z", "AREA": "area.gpkg", "DEPTHS": depths}
        job.update(CELL_SIZE=0.69, THRESHOLD=site.threshold)
        maps, plan = ("PREDICTION", "PROBABILITY", "DIG_DEPTH"), ("OUTPUT", "INTERVALS")
        for name, outputs, more in (
            ("krige", maps, {}),
            ("krige", (*maps, "REPORT"), {}),
            ("simulate", ("SUMMARY",), {}),
            ("delineate", plan, {}),
            ("findexceedance", plan, {"THRESHOLD": 30 * site.threshold}),
            ("findextreme", plan, {}),
            ("reduceuncertainty", plan, {}),
        ):
            files = {
                o: "out.html" if o == "REPORT" else f"{o}.{'tif' if o in maps else 'gpkg'}"
                for o in outputs
            }
            timing = measured_in_qgis(name, {**job, **more, **files}, folder, 2)
            row(name, ", ".join(outputs), *timing.runs, timing.peak)


PARTS = (held_out, volumes, phases, south_shields, speed)
