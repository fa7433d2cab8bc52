"""The field pack, read back from its PDF by poppler."""

import html
import itertools
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from infill.processing_algorithms.field_pack.backdrop import is_named_as_service
from infill.processing_algorithms.scaffold.styles import Look, apply_style
from matplotlib.image import imread
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from shapely.geometry import LineString, Point, box

from tests import sites
from tests.qgis_runs import AREA, Log, algorithm, attempt, memory_layer, new_context, run

pytestmark = pytest.mark.usefixtures("qgis")
#: By the zone's central meridian, so grid north is true. The walk is 30 m north, then 3-4-5.
PLAN = sites.points(
    [[40, 60], [0, 0], [0, 30], [50, 60], [0, -5]],
    id=["N1", "N2", "N3", "N4", "N5"],
    rank=[1, 2, 3, 4, 5],
    backup=[0, 0, 0, 1, 1],
    walk_order=[3, 1, 2, 5, 4],
)


@dataclass
class Page:
    """``words`` each have their left, top, right and bottom, in points."""

    size: tuple
    words: list
    text: str

    @property
    def is_map(self):
        return "when printed at full size" in self.text

    def named(self, pattern):
        return [(word, box) for word, box in self.words if re.fullmatch(pattern, word)]


def pages_of(path):
    def read(option):
        command = ["pdftotext", "-enc", "UTF-8", option, str(path), "-"]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode()

    pages = []
    for boxes, text in zip(read("-bbox").split("<page ")[1:], read("-raw").split("\f")):
        size = tuple(map(float, re.match(r'width="(.*?)" height="(.*?)"', boxes).groups()))
        words = [
            (html.unescape(word), tuple(map(float, re.findall(r'"(.*?)"', box))))
            for box, word in re.findall(r"<word (.*?)>(.*?)</word>", boxes)
        ]
        pages.append(Page(size, words, " ".join(text.split())))
    return pages


@pytest.fixture
def pack(tmp_path):
    """Makes one, and holds every page to what all must have."""

    def make(plan=PLAN, **given):
        done = run("fieldpack", PLAN=plan, OUTPUT=str(tmp_path / "pack.pdf"), **given)
        pages = pages_of(done.results["OUTPUT"])
        assert len(pages) == done.results["PAGE_COUNT"]
        for number, page in enumerate(pages, 1):
            assert f"Page {number} of {len(pages)}" in page.text and "Date: " in page.text
            boxes = np.array([box for _, box in page.words])
            assert boxes.min() > 25 and np.all(boxes[:, 2:] < np.array(page.size) - 25)
            shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:])
            shared -= np.maximum(boxes[:, None, :2], boxes[:, :2])
            colliding = np.argwhere(np.triu((shared > 0.5).all(axis=2), 1))
            assert [(page.words[a], page.words[b]) for a, b in colliding] == []
        return done, pages

    yield make
    QgsProject.instance().clear()


def sheet(pages):
    return " ".join(page.text for page in pages if "Sheet, in walking order" in page.text)


def test_the_sheet_follows_the_walk_and_puts_backups_last(pack):
    done, pages = pack(TITLE="Round 2", SITE="Stein", AUTHOR="A. Smit", REPORT_DATE="2026-03-01")
    headline = "The field pack has 3 points and 2 backups on 2 pages; the walk is 80 m."
    assert done.log.notes[-1] == headline and not done.log.warnings
    assert done.results["WALK_LENGTH"] == pytest.approx(80)
    where = {
        id_: f"{id_} {point.x:.2f} {point.y:.2f} {degrees.y:.6f} {degrees.x:.6f}"
        for id_, point, degrees in zip(PLAN["id"], PLAN.geometry, PLAN.to_crs(4326).geometry)
    }
    assert re.search(
        f"Notes 1 {where['N2']} Start 2 {where['N3']} 30 m at 000° 3 {where['N1']} 50 m at 053° "
        f"Backups: .* Backup 2 {where['N5']} 5 m at 180° from N2 "
        f"Backup 1 {where['N4']} 10 m at 090° from N1",
        sheet(pages),
    )
    for page in pages:
        assert "Round 2 Site: Stein · Author: A. Smit · Date: 2026-03-01" in page.text
        assert "WGS 84 / UTM zone 11N (EPSG:32611)" in page.text
    assert sorted(word for word, _ in pages[0].named(r"N\d")) == sorted(PLAN["id"])
    assert "Set out from" not in sheet(pages)


def picture(path, tmp_path):
    """The first page, at 5 pixels to the millimetre."""
    command = ["pdftoppm", "-r", "127", "-singlefile", "-png", path, tmp_path / "page"]
    subprocess.run(command, check=True)
    return np.round(255 * imread(tmp_path / "page.png")[..., :3])


def patch(image, colour):
    """The middle of its pixels in mm, above the legend and left of it."""
    found = np.argwhere((image[:850, :1100] == colour).all(axis=2))
    return found.mean(axis=0)[::-1] / 5 if len(found) else None


def squares(place, name, colour):
    layer = memory_layer(sites.points([place]).to_crs(3857), name)
    look = {"name": "square", "color": colour, "size": "3", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    return QgsProject.instance().addMapLayer(layer)


@pytest.mark.parametrize("crs", [32611, 4326, 2227])
def test_the_plan_lies_true_to_scale_over_the_projects_visible_layers(crs, pack, tmp_path):
    project = QgsProject.instance()
    under, over = squares([20, 5], "Under", "#00ff00"), squares([20, 5], "Over", "#ff00ff")
    hidden = squares([60, 5], "Hidden", "#00ffff")
    squares([60, 15], "Tank", "#ffff00")
    project.layerTreeRoot().findLayer(hidden).setItemVisibilityChecked(False)
    project.layerTreeRoot().setHasCustomLayerOrder(True)
    rest = [layer for layer in project.mapLayers().values() if layer not in (over, under)]
    project.layerTreeRoot().setCustomLayerOrder([over, under, *rest])
    plan = sites.points([[0, 0], [100, 20]], id=["A", "B"], backup=[0, 1]).to_crs(crs)
    own = project.addMapLayer(memory_layer(plan, "Suggested"))
    project.setDirty(False)
    before = project.mapLayers()
    done, pages = pack(own.id())
    assert not project.isDirty() and project.mapLayers() == before
    assert not project.layoutManager().layouts()
    assert "Over Under" in pages[0].text and not re.search("Hidden|Suggested", pages[0].text)
    image = picture(done.results["OUTPUT"], tmp_path)
    assert patch(image, [0, 255, 0]) is None and patch(image, [0, 255, 255]) is None
    scale = float(re.search(r"1:([\d,]+)", pages[0].text)[1].replace(",", ""))
    start, near, far = (patch(image, c) for c in ([176, 16, 140], [255, 0, 255], [255, 255, 0]))
    # The state plane's grid is turned here, so lengths are compared.
    for seen, metres in ((near - start, [20, 5]), (far - start, [60, 15])):
        assert np.hypot(*seen) == pytest.approx(np.hypot(*metres) * 1000 / scale, abs=0.4)
    assert ("1 in = " in pages[0].text) == ("ft at 079°" in sheet(pages)) == (crs == 2227)


def main_in_the_colour_of_treat(name):
    """In the project. Its style has no class for its one line, and is for other scales."""
    line = sites.polygons(LineString([(5, 45), (35, 45)]), size=["300 mm"]).to_crs(4326)
    layer = memory_layer(line, name, "LineString")
    kinds = [QgsRendererCategory("90 mm", QgsLineSymbol.createSimple({"color": "#d55e00"}), "")]
    layer.setRenderer(QgsCategorizedSymbolRenderer("size", kinds))
    layer.setScaleBasedVisibility(True)
    layer.setMinimumScale(10)
    return QgsProject.instance().addMapLayer(layer)


@pytest.mark.parametrize("name", ["Gas mains", "It's GM21"])
def test_services_lie_over_rasters_and_fills_in_a_colour_of_their_own(name, pack, tmp_path):
    project, main = QgsProject.instance(), main_in_the_colour_of_treat(name)
    tank = squares([20, 20], "Tank", "#00ffff")
    treat = project.addMapLayer(memory_layer(AREA.assign(decision="treat"), "Decision"))
    apply_style(treat, Look("decisions"))
    raster = project.addMapLayer(QgsRasterLayer(str(sites.DATA / "walker_v.tif"), "Chance"))
    given = {} if name == "Gas mains" else {"EXCLUSIONS": [main]}
    project.setDirty(False)
    done, pages = pack(LAYERS=[treat, raster, main, tank], **given)
    image = picture(done.results["OUTPUT"], tmp_path)
    rows, columns = np.nonzero((image[:850, :1100] == [0, 230, 60]).all(axis=2))
    scale = float(re.search(r"1:([\d,]+)", pages[0].text)[1].replace(",", ""))
    assert np.ptp(columns) / 5 == pytest.approx(30_000 / scale, abs=1.5)
    assert image[rows.min() - 12, columns.min() + 5].tolist() == [213, 94, 0]
    assert patch(image, [0, 255, 255]) is not None
    assert f"Keep clear: {name}" in pages[0].text and f"{name}: 300 mm" in pages[0].text
    assert main.renderer().type() == "categorizedSymbol" and not project.isDirty()


def test_a_file_of_mixed_shapes_shows_them_all(pack, tmp_path):
    mixed = sites.polygons(Point(20, 20), LineString([(5, 45), (35, 45)]), box(20, 0, 30, 9))
    mixed.to_file(path := tmp_path / "survey.geojson")
    done, pages = pack(EXCLUSIONS=[str(path)])
    rows, columns = np.nonzero((picture(done.results["OUTPUT"], tmp_path) == [0, 230, 60]).all(2))
    assert pages[0].text.count("Keep clear: survey") == 3
    assert np.ptp(columns[rows < rows.min() + 4]) > 200  # The line, above the point.


def test_names_of_services():
    services = ["gas_mains_2021", "HV cables", "Utilities", "FoulSewer", "Water (MP)"]
    others = ["Gasworks", "Gas works boundary", "Cable percussion holes", "Main road", "Walls"]
    assert list(filter(is_named_as_service, services + others)) == services
    assert not is_named_as_service("Ground gas", of_lines=False)


def test_services_that_no_map_would_show_stop_the_run(pack, tmp_path):
    job = {"PLAN": PLAN, "OUTPUT": str(tmp_path / "pack.pdf")}
    astray = sites.points([5, 5]).set_crs(32612, allow_override=True)
    assert "lies near the plan" in attempt("fieldpack", **job, EXCLUSIONS=[astray]).log.errors[0]
    project = QgsProject.instance()
    PLAN.to_file(path := tmp_path / "moved.geojson")
    project.addMapLayer(QgsVectorLayer(str(path), "Gas mains"))
    project.write(str(tmp_path / "site.qgs"))
    path.unlink()
    project.read()
    assert "'Gas mains' cannot be opened" in attempt("fieldpack", **job).log.errors[0]


@pytest.mark.parametrize(("crs", "place"), [(27700, (-4.17, 55.87)), (4267, (-99, 35))])
def test_the_sheet_gives_the_plans_own_degrees_and_their_accuracy(crs, place, pack, tmp_path):
    centre = gpd.GeoSeries([Point(place)], crs=4326).to_crs(3857)
    area = gpd.GeoDataFrame(geometry=centre.buffer(99).to_crs(crs))
    run("firstphase", AREA=area, COUNT=3, OUTPUT=(path := str(tmp_path / "plan.gpkg")))
    text = sheet(pack(path)[1])
    assert re.search(r"Set out from .*X and Y.* stated accuracy of only \d+ m", text)
    for _, point in gpd.read_file(path).iterrows():
        assert f"{point['latitude']:.6f} {point['longitude']:.6f}" in text


@pytest.mark.parametrize(
    ("paper", "corner", "size"),
    [("A4", [9, 90], (595, 842)), ("Letter", [90, 9], (792, 612)), ("A3", [90, 9], (1191, 842))],
)
def test_the_map_turns_to_suit_the_site(paper, corner, size, pack):
    _, pages = pack(sites.points([[0, 0], corner]), PAPER=paper)
    assert pages[0].size == pytest.approx(size, abs=1)


def test_each_of_many_points_has_one_label_on_the_map_that_the_sheet_names(pack):
    rng = np.random.default_rng(1)
    places = np.vstack([rng.uniform(0, 1000, (200, 2)), rng.normal(300, 5, (60, 2))])
    done, pages = pack(sites.points(places))
    maps = [page for page in pages if page.is_map]
    labels = [(w, str(n)) for n, page in enumerate(maps, 1) for w, _ in page.named(r"P\d+")]
    rows = re.findall(r"(P\d+) (\d+) \d{6}\.", sheet(pages))
    assert [name for name, _ in rows] == [f"P{number:03d}" for number in range(1, 261)]
    assert sorted(labels) == rows and 1 < len(maps) < 9
    assert all("Date, time Notes" in page.text for page in pages[len(maps) :])
    assert done.said("PLAN has no name for 260 points")
    # A random order would be 110 km, and the shortest path is about 10.
    assert done.results["WALK_LENGTH"] < 14_000


def test_points_that_no_map_can_label_are_named(pack):
    names = [f"Trial-pit-{number:03d}" for number in range(30)]
    done, pages = pack(sites.points([[at / 10_000, 5] for at in range(30)], id=names))
    labelled = len(pages[1].named(r"Trial-pit-\d+"))
    assert 4 < labelled < 25 and done.said(f"and {25 - labelled} more are on the sheet only")
    assert all(name in sheet(pages) for name in names)


def test_names_at_one_place_share_a_label(pack):
    names = [*(f"A{n}" for n in range(3)), *(f"B{n}" for n in range(8))]
    _, (first, rows) = pack(
        sites.points([[0, 0]] * 3 + [[50, 9]] * 8, id=names, walk_order=range(11))
    )
    assert "A0 A1 A2" in first.text and "B0 B1 B2 B3 B4 and 3 more here" in first.text
    assert re.findall(r"[AB]\d", rows.text) == names


def test_holes_list_their_samples_in_feet_from_either_layer(pack, tmp_path):
    holes, intervals = str(tmp_path / "holes.gpkg"), str(tmp_path / "intervals.csv")
    run("firstphase", DEPTHS="0 0.3048 1.524", OUTPUT=holes, INTERVALS=intervals)
    done, pages = pack(holes, INTERVALS=intervals, LENGTH_UNIT="ft")
    order = gpd.read_file(holes).sort_values("walk_order")["id"]
    expected = list(itertools.product(order, ["0–1", "1–5"]))
    assert re.findall(r"(S\d+)_\S+ (\S+) ft", sheet(pages)) == expected
    assert done.said("has 6 holes") and "Depth taken (ft)" in sheet(pages)
    table = pd.read_csv(intervals)
    rows = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["x"], table["y"]), crs=32611)
    assert sheet(pack(rows[::-1], LENGTH_UNIT="ft")[1]) == sheet(pages)
    done, pages = pack(gpd.read_file(holes).assign(drill_m=1.524, samples=2))
    assert sheet(pages).count("To 1.524 m, 2 samples") == 6 and done.said("give INTERVALS")
    assert "of another plan" in " ".join(
        attempt(
            "fieldpack", PLAN=holes, INTERVALS=table.assign(x=table["x"] + 3), OUTPUT=holes + ".pdf"
        ).log.errors
    )


def test_a_hole_longer_than_a_page_keeps_its_name_and_each_samples_method(pack):
    methods = ["reading", "laboratory+reading", "laboratory"] * 8
    hole = sites.points([[0, 0]] * 24, id=["BH1"] * 24, top_m=np.arange(24.0), method=methods)
    _, pages = pack(hole)
    words = ["Reading only", "Laboratory and reading", "Laboratory"] * 8
    found = re.findall(r"(\d+) m (Reading only|Laboratory and reading|Laboratory)", sheet(pages))
    assert found == [(str(depth), word) for depth, word in enumerate(words)]
    assert len(pages) == 3 and all("BH1" in page.text for page in pages)


def test_users_text_stays_text_and_whole(pack):
    long = "Very-long-name-" * 9 + "end"
    names = ["[% 1+1 %]", "<b>x</b>", "Скважина-1", long, "twin", "twin", "\U0010fffd"]
    plan = sites.points([[9 * at, at] for at in range(7)], name=names)
    for at in range(60):
        squares([500, at], f"[% 2+2 %] $CURRENT_DATE layer{at}", "red")
    done, pages = pack(plan, TITLE="[% 3+3 %] <i>&amp;</i> " + "word " * 40)
    assert all(name in pages[0].text and name in sheet(pages) for name in names[:3])
    assert long in sheet(pages).replace(" ", "") and "Very-lon…me-end (stop 4)" in pages[0].text
    assert "twin (stop" in pages[0].text and done.said("same name at several places: 'twin'")
    assert pages[0].text.startswith("[% 3+3 %] <i>&amp;</i>" + " word" * 40)
    legend = re.findall(r"\[% 2\+2 %\] \$CURRENT_DATE layer(\d+)", " ".join(p.text for p in pages))
    assert sorted(map(int, legend)) == list(range(60))
    assert done.said("No font on this computer has \U0010fffd,")


def test_the_widest_sheet_leaves_room_for_notes(pack):
    wordy = {name: [f"{name}{n} " * 15 for n in range(5)] for name in ("id", "sample")}
    plan = PLAN.assign(**wordy, top_m=10.125, bottom_m=12.375, method="laboratory+reading")
    page = pack(plan, PAPER="Letter", LENGTH_UNIT="ft")[1][-1]
    ((_, (left, *_)),) = page.named("Notes")
    assert (page.size[0] - left) * 25.4 / 72 > 11 + 22  # Past the margin, in mm.


def test_the_users_labels_keep_clear_of_the_plans(pack):
    """The fixture finds any words that collide."""
    ring = [[0.9 * east, 30 + 0.7 * north] for east in (-3, -1, 1, 3) for north in (-2, 2)]
    wells = memory_layer(sites.points(ring, id=[f"Well{n}" for n in range(8)]))
    apply_style(wells, Look("plan"))
    QgsProject.instance().addMapLayer(wells)
    assert pack()[1][0].named(r"Well\d")


def test_one_selected_point_with_no_crs(pack):
    local = gpd.GeoDataFrame({"tag": ["a1", "b2"]}, geometry=[Point(1, 2), Point(30, 40)])
    layer = QgsProject.instance().addMapLayer(memory_layer(local))
    layer.selectByIds([2])
    done, pages = pack(QgsProcessingFeatureSourceDefinition(layer.id(), True), ID_FIELD="tag")
    assert done.log.notes[-1] == "The field pack has 1 point on 2 pages."
    assert "1 b2 30.00 40.00" in sheet(pages) and "Latitude" not in sheet(pages)
    assert "Grid north" in pages[0].text and "a1" not in pages[0].text + sheet(pages)


def test_bearings_on_a_local_grid_are_from_its_north(pack):
    local = gpd.GeoDataFrame({"walk_order": [1, 2]}, geometry=[Point(0, 0), Point(40, 30)])
    assert "50 m at 053°" in sheet(pack(local)[1])


@pytest.mark.parametrize("ending", ["gpx", "kml", "shp"])
def test_a_saved_plan_keeps_its_names_order_and_backups(ending, pack, tmp_path):
    job = {"PATTERN": "balanced", "COUNT": 4, "BACKUPS": 1}
    made = run("firstphase", **job)
    run("firstphase", **job, OUTPUT=str(path := tmp_path / f"plan.{ending}"))
    done, pages = pack(str(path))
    order = [id_ for _, id_ in sorted(zip(made.column("walk_order"), made.column("id")))]
    assert re.findall(r"\d (S\d+)", sheet(pages)) == order and done.said("4 points and 1 backup ")


def test_a_row_with_no_place_is_named(pack):
    done, _ = pack(PLAN.set_geometry([None, *PLAN.geometry[1:]], crs=PLAN.crs))
    assert done.said("left out for want of a place: 'N1'") and done.said("has 2 points")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"PLAN": PLAN[:0]}, "PLAN has no points"),
        ({"PLAN": AREA}, "PLAN takes points"),
        ({"PLAN": PLAN.assign(top_m="deep")}, "'top_m' holds 'deep' for 'N"),
        ({"PLAN": PLAN.assign(backup="maybe")}, "Give 1 for a backup"),
        ({"PLAN": PLAN.set_crs(4326, allow_override=True)}, "is not on Earth"),
        ({"INTERVALS": pd.DataFrame({"id": ["Z"], "top_m": [1.0]})}, "No id in INTERVALS"),
        ({"ID_FIELD": "label"}, "has no field 'label'"),
        ({"REPORT_DATE": "March"}, "yyyy-mm-dd"),
        ({"TITLE": "word " * 900}, "too long to head a page"),
    ],
)
def test_a_refusal_leaves_the_earlier_file(given, message, tmp_path):
    (path := tmp_path / "pack.pdf").touch()
    done = attempt("fieldpack", **{"PLAN": PLAN, "OUTPUT": str(path), **given})
    assert message in done.log.errors[0]
    assert [file.read_text() for file in tmp_path.iterdir()] == [""]


def test_a_cancel_writes_nothing(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 90 and log.cancel())
    done = attempt("fieldpack", log, PLAN=PLAN, OUTPUT=str(tmp_path / "pack.pdf"))
    assert done.log.errors == ["Cancelled. No output was written."] and not [*tmp_path.iterdir()]


def test_a_pdf_that_is_drawn_is_not_written_over(pack, tmp_path):
    path = pack()[0].results["OUTPUT"]
    done = attempt("fieldpack", PLAN=PLAN, LAYERS=[path], OUTPUT=path)
    assert "OUTPUT would overwrite LAYERS" in done.log.errors[0]
    other = attempt("fieldpack", PLAN=PLAN, OUTPUT=str(tmp_path / "plan.gpkg"))
    assert "End its name in .pdf" in other.log.errors[0]


def test_it_keeps_to_the_main_thread(tmp_path):
    assert algorithm("fieldpack").flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading
    given = {"PLAN": PLAN, "OUTPUT": str(tmp_path / "pack.pdf")}
    with ThreadPoolExecutor() as pool:
        done = pool.submit(attempt, "fieldpack", **given).result()
    assert "only be made in QGIS's main thread" in done.log.errors[0]


def test_a_model_makes_the_pack_of_its_own_plan(tmp_path):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("chain")
    AREA.to_file(area := str(tmp_path / "area.gpkg"))
    steps = {
        "firstphase": {"AREA": source.fromStaticValue(area), "COUNT": source.fromStaticValue(5)},
        "fieldpack": {"PLAN": source.fromChildOutput("firstphase", "OUTPUT")},
    }
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"infill:{name}")
        child.setChildId(name)
        for key, value in given.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    results, ok = model.run({}, new_context(), log := Log())
    assert ok, log.errors
    pages = pages_of(results["CHILD_RESULTS"]["fieldpack"]["OUTPUT"])
    assert len(pages[0].named(r"S\d+")) == 5


def test_the_command_line_needs_no_project(profile, tmp_path):
    PLAN.to_file(tmp_path / "plan.gpkg")
    AREA.to_file(tmp_path / "fence.gpkg")
    profile.run("fieldpack", tmp_path, PLAN="plan.gpkg", LAYERS="fence.gpkg", OUTPUT="pack.pdf")
    first, _ = pages_of(tmp_path / "pack.pdf")
    assert "fence" in first.text and len(first.named(r"N\d")) == 5
