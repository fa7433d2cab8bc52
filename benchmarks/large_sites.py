"""Made-up sites of any size, as files and the parameters that name them."""

from pathlib import Path

import numpy as np

from tests import sites

GIVEN_MODEL = {"TRANSFORM": "none", "SHAPE": "exponential", "NUGGET": 0.1, "PARTIAL_SILL": 0.9}
GIVEN_MODEL["RANGE"] = 150
MAPS = {"PREDICTION": "prediction.tif", "VARIANCE": "variance.tif"}


def large_site(folder, samples, cells, nondetects=0.0, layers=0, analytes=0):
    """A square kilometre. The field is a sum of random waves, which is cheap at any size.

    With ``layers``, holes have five samples down to 5 m. ``analytes`` each have a limit.
    """
    rng = np.random.default_rng(0)
    places, waves = rng.random((samples, 2)) * 1000, rng.standard_t(2, (2, 200)) / 50
    phases, columns = rng.random(200) * 7, {}
    job = {"CELL_SIZE": 1000 / round(cells**0.5), "FIELD": "z"}
    if layers:
        places, top = places[np.arange(samples) // 5], np.arange(samples) % 5
        phases = phases + np.outer(top, rng.normal(size=200))
        columns.update(top_m=top, bottom_m=top + 1)
        job["DEPTHS"] = " ".join(f"{depth:g}" for depth in np.linspace(0, 5, layers + 1))
    values = np.cos(places @ waves + phases).sum(axis=1) / 10 + rng.normal(10, 0.3, samples)
    columns["z"], name = values, f"{samples}-{nondetects}-{layers}-{analytes}"
    if nondetects:
        limit = np.quantile(values, nondetects)
        columns["z"] = [f"<{limit:.2f}" if value < limit else f"{value:.3f}" for value in values]
    if analytes:
        columns.update({f"A{at}": values + rng.normal(0, 0.3, samples) for at in range(analytes)})
        rows = "".join(f"A{at},12\n" for at in range(analytes))
        (limits := Path(folder, f"limits-{name}.csv")).write_text(f"analyte,threshold\n{rows}")
        job.update(LIMITS=str(limits), FIELD=None)
    job.update(
        SAMPLES=str(Path(folder, f"samples-{name}.gpkg")), AREA=str(Path(folder, "area.gpkg"))
    )
    sites.points(places, **columns).to_file(job["SAMPLES"])
    sites.rectangle(1000).to_file(job["AREA"])
    return job
