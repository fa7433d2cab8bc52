import pytest

from tests.importing import imported


@pytest.fixture
def load(tmp_path):
    return lambda *given, **options: imported(tmp_path, *given, **options)
