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
    import infill
    from qgis.core import QgsApplication
    from qgis.PyQt import sip

    application = QgsApplication([], False)
    application.setPrefixPath("/usr", True)
    application.initQgis()
    # QGIS can crash if Python takes it apart at exit.
    sip.transferto(application, None)
    plugin = infill.classFactory(None)
    plugin.initProcessing()
    return application, plugin


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """For qgis_process."""
    from scripts.profile import Profile

    return Profile(tmp_path_factory.mktemp("command_line")).with_checkout()
