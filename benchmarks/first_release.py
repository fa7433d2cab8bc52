"""The first release's answers, from its own code in the repository's history.

Run as a script, this is that release's side. It reads trials from a file, and writes answers there.
"""

import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

COMMIT = "e24d3f4"


def first_release(trials):
    """For each (known places, their values, all places, thresholds), what ``answers`` gives."""
    command = ["git", "archive", "--prefix=first/", COMMIT, "engine"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
        (file := Path(folder, "trials")).write_bytes(pickle.dumps(trials))
        subprocess.run([sys.executable, __file__, str(file)], check=True)
        return pickle.loads(file.read_bytes())


def answers(known, values, places, thresholds):
    from first.engine.model.blocks import area_estimate
    from first.engine.model.field import Limit
    from first.engine.model.fit import fit_model
    from first.engine.model.model import ModelSettings
    from first.engine.model.samples import Samples

    samples = Samples(known, values, np.zeros(len(values), dtype=bool))
    at = fit_model(samples, ModelSettings()).model.given(samples).at(places)
    whole = area_estimate(at, np.ones(len(places)))
    return {
        "mean": at.prediction(),
        "low": at.quantile(0.05),
        "high": at.quantile(0.95),
        "chances": np.array([at.chance(Limit(threshold)) for threshold in thresholds]),
        "ucl": whole.quantile(0.95)[0],
    }


if __name__ == "__main__":
    path = Path(sys.argv[1])
    sys.path.insert(0, str(path.parent))
    path.write_bytes(pickle.dumps([answers(*trial) for trial in pickle.loads(path.read_bytes())]))
