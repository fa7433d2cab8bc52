from pathlib import Path

import pytest
from infill.engine.errors import OutputError
from infill.geodata.files import staged, staged_together


def test_a_failed_write_keeps_the_earlier_file(tmp_path):
    (path := tmp_path / "map.tif").write_text("earlier")
    with pytest.raises(OutputError, match="disk is full"), staged(path) as stage:
        stage.write_text("half")
        raise OSError(28, "the disk is full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("map.tif", "earlier")
    ]


def test_a_file_that_cannot_be_moved_into_place_brings_back_those_before_it(tmp_path, monkeypatch):
    paths, move = [tmp_path / name for name in ("old.tif", "new.tif", "locked.tif")], Path.replace
    paths[0].write_text("earlier")

    def move_unless_locked(file, place):
        if place.name == "locked.tif":
            raise OSError(13, "it is locked")
        return move(file, place)

    monkeypatch.setattr(Path, "replace", move_unless_locked)
    with pytest.raises(OutputError, match="it is locked"), staged_together(paths) as stages:
        for stage in stages:
            stage.write_text("later")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"old.tif": "earlier"}
