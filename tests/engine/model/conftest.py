import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.samples import Samples

from tests import sites


@pytest.fixture(scope="module")
def zinc():
    layer = sites.meuse("samples")
    return Samples.detected(Locations(sites.xy(layer)), layer["zinc"].to_numpy(float))
