import re
import subprocess
import sys

import pytest
import scipy
from infill.engine import libraries
from infill.engine.errors import LibraryError
from infill.engine.release import VERSION

from scripts.package import ROOT


def test_the_floors_that_are_claimed_are_checked_and_tested():
    claimed = dict(
        re.findall(r'^    "(\w+)>=([\d.]+)"', (ROOT / "pyproject.toml").read_text(), re.M)
    )
    tested = dict(re.findall(r"(\w+)==(\S+)", (ROOT / "requirements-oldest.txt").read_text()))
    assert claimed == {**libraries.OLDEST, "threadpoolctl": "2.1"}
    assert all(tested[name].startswith(floor) for name, floor in claimed.items())


@pytest.mark.parametrize("version", ["1.5.0rc1", "1.10.0", "2.0.dev0+git1", "0+unknown"])
def test_versions_compare_as_numbers(version, monkeypatch):
    monkeypatch.setattr(scipy, "__version__", version)
    libraries.require("scipy")
    monkeypatch.setattr(scipy, "__version__", "1.4.10")
    with pytest.raises(LibraryError, match="too old"):
        libraries.require("scipy")


def test_a_library_that_is_too_old_says_so():
    script = "import shapely; shapely.__version__ = '1.6.4'; import infill.workflows"
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "shapely is too old: it is 1.6.4, and Infill needs 1.7 or later" in said


def test_reports_name_the_version_that_is_packaged():
    assert f'version = "{VERSION}"' in (ROOT / "pyproject.toml").read_text()
