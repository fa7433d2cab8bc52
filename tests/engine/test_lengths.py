from infill.engine.lengths import FEET, METRES, Lengths


def test_feet_come_with_acres_and_cubic_yards():
    assert [Lengths.chosen("auto", unit) for unit in (1200 / 3937, 1, 1000)] == [
        FEET,
        METRES,
        METRES,
    ]
    assert (FEET.land(404_685.64), FEET.volume(76.455486)) == ("100 acres", "100 yd³")
    assert FEET.layers([(0, 0.6096), (0.6096, 1.524)]) == ["0–2 ft", "2–5 ft"]
