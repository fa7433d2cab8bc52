import pytest
from infill.engine.errors import OutputError
from infill.geodata.files import staged


def test_a_failed_write_keeps_the_earlier_file(tmp_path):
    (path := tmp_path / "map.tif").write_text("earlier")
    with pytest.raises(OutputError, match="disk is full"), staged(path) as stage:
        stage.write_text("half")
        raise OSError(28, "the disk is full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("map.tif", "earlier")
    ]
