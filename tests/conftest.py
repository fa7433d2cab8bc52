import os

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=20, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
pytest.register_assert_rewrite("tests.qgis_runs")


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """A real QGIS in this process, with the plugin enabled in a scratch profile."""
    folder = str(tmp_path_factory.mktemp("profile"))
    os.environ.update(
        QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=folder, XDG_RUNTIME_DIR=folder
    )
    from tests.qgis_runs import start_qgis

    return start_qgis()


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """For qgis_process."""
    from scripts.profile import Profile

    return Profile(tmp_path_factory.mktemp("command_line")).with_checkout()
