"""One Python peer kriges Walker Lake. It runs in the peers' environment, in the data's folder."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np

#: Where Matérn's function of smoothness 3/2 is exp(-3).
_MATERN_SCALE = 4.749031386012701


def with_pykrige(samples, cells):
    """Cells go in chunks that fit the processor's cache, which is quicker than all at once."""
    from pykrige.ok import OrdinaryKriging

    covariance = json.loads(Path("covariance.json").read_text())
    yield
    model = OrdinaryKriging(*samples.T, "custom", [], _variogram(**covariance))
    parts = [model.execute("points", *some.T) for some in np.array_split(cells, 8)]
    yield np.concatenate(parts, axis=1)


def _variogram(shape, nugget, partial_sill, reach, scales):
    """PyKrige's own shapes are plain numpy too, and it has only three of these."""
    correlations = {
        "spherical": lambda h: 1 - (h := np.minimum(h, 1)) * (1.5 - 0.5 * h * h),
        "exponential": lambda h: np.exp(-3 * h),
        "gaussian": lambda h: np.exp(-3 * h * h),
        "matern": lambda h: (1 + (h := _MATERN_SCALE * h)) * np.exp(-h),
        "powered_exponential": lambda h: np.exp(-3 * h**1.5),
        "spectral": lambda h: sum(share * np.exp(-3 / r**2 * h * h) for r, share in scales),
    }
    return lambda _, distance: nugget + partial_sill * (1 - correlations[shape](distance / reach))


def with_gstools(samples, cells):
    import gstools

    model = gstools.Spherical(dim=2, var=60_000, len_scale=50, nugget=6000)
    yield
    yield gstools.krige.Ordinary(model, samples[:, :2].T, samples[:, 2], exact=True)(
        cells.T, chunk_size=10_000
    )


def with_gstlearn(samples, cells):
    import gstlearn

    def database(table, names):
        base = gstlearn.Db()
        for name, column in zip(names, table.T):
            base[name] = np.ascontiguousarray(column)
        base.setLocators(["x", "y"], gstlearn.ELoc.X)
        return base

    known, grid = database(samples, "xyz"), database(cells, "xy")
    known.setLocator("z", gstlearn.ELoc.Z)
    model = gstlearn.Model.createFromParam(gstlearn.ECov.SPHERICAL, range=50, sill=60_000)
    model.addCovFromParam(gstlearn.ECov.NUGGET, sill=6000)
    model.setDriftIRF(0)
    yield
    gstlearn.kriging(known, grid, model, gstlearn.NeighUnique())
    yield grid["*estim"], grid["*stdev"] ** 2


if __name__ == "__main__":
    tables = [np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1) for name in ("samples", "cells")]
    seconds = []
    for _ in range(int(sys.argv[2])):
        steps = globals()[f"with_{sys.argv[1]}"](*tables)
        next(steps)
        start = time.perf_counter()
        answer = next(steps)
        seconds.append(time.perf_counter() - start)
    np.save("peer.npy", np.array(answer, dtype=float).reshape(2, -1))
    peak = int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(min(seconds[1:]), peak)
