"""One Python peer kriges Walker Lake. It runs in the peers' environment, in the data's folder."""

import re
import sys
import time
from pathlib import Path

import numpy as np


def with_pykrige(samples, cells):
    from pykrige.ok import OrdinaryKriging

    model = {"psill": 60_000, "range": 50, "nugget": 6000}
    yield
    yield OrdinaryKriging(*samples.T, "spherical", model).execute("points", *cells.T)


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
    seconds = np.inf
    for _ in range(3):
        steps = globals()[f"with_{sys.argv[1]}"](*tables)
        next(steps)
        start = time.perf_counter()
        answer = next(steps)
        seconds = min(seconds, time.perf_counter() - start)
    np.save("peer.npy", np.array(answer, dtype=float).reshape(2, -1))
    print(
        seconds, int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    )
