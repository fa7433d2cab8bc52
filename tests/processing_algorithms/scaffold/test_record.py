"""Reports as they are filed: on paper, with their record, and repeated from their own command."""

import html
import re
import shlex
import subprocess

import pytest
from infill.processing_algorithms.scaffold.record import command, without_secrets
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from tests import printing, sites
from tests.qgis_runs import DEEP, JOBS, SAMPLES, Log, algorithm, attempt, memory_layer, run

pytestmark = pytest.mark.usefixtures("qgis")
LONG = "Benzo_a_pyrene_in_the_fine_fraction_of_the_topsoil_as_dry_weight"
FILED = {"TITLE": "A <b>bold</b> plan", "SITE": "O'Hara's $HOME & `yard`", "AUTHOR": "Soil; team"}
#: Each algorithm's own job, and those that make the widest tables and the tallest pictures.
CASES = {
    **{name: (name, {}) for name in JOBS},
    "many plans": (
        "compareplans",
        {"PLANS": [sites.points([at, 9]) for at in range(5, 99, 7)], "CELL_SIZE": 25},
    ),
    "deep, in feet": (
        "krige",
        {**DEEP, "DEPTHS": "0 1 2 3 4 5 6 7 8 9 10 12 ft", "LENGTH_UNIT": "ft"},
    ),
    "long and tiny": (
        "delineate",
        {
            "SAMPLES": SAMPLES.assign(**{LONG: SAMPLES["z"] * 1e-8}),
            "FIELD": LONG,
            "THRESHOLD": 2e-7,
        },
    ),
}


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    with printing.browser(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


def report(folder, name, **changes):
    done = run(name, REPORT=str(page := folder / "report.html"), **changes)
    return done, page, " ".join(printing.text_of(page.read_text()).split())


@pytest.mark.parametrize("case", CASES)
def test_a_report_can_be_filed_and_prints_whole(case, chromium, tmp_path):
    name, changes = CASES[case]
    done, page, text = report(tmp_path, name, **FILED, REPORT_DATE="2025-03-04", **changes)
    assert [printing.faults(page, pdf) for pdf in chromium.printed(page)] == [[], []]
    for words in (*FILED.values(), "2025-03-04", "Infill 1.", "QGIS 3.", f"run infill:{name} --"):
        assert words in text
    assert all(
        parameter.label in text or parameter.name == "CRS" for parameter in algorithm(name).inputs
    )
    prose = re.sub(r"this command repeats.*?\.html|/\S+", "", text)
    assert not re.search(r"\d[eE][+-]\d|\b(nan|inf|None)\b", prose + " ".join(done.log.notes))
    marked = re.search(r' headline">(.*?)</p>', page.read_text())[1]
    headline = html.unescape(re.sub("<.*?>", "", marked))
    assert done.log.notes[-1].startswith(headline.split("“")[0]) and len(headline) > 30


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<h2>Coordinates", "<p style='white-space: nowrap'>" + "wide " * 45 + "</p><h2>"),
        ("<table", "<table style='display: block; overflow: hidden; width: 9em'"),
        ("<img ", "<img style='max-height: none; height: 400mm' "),
    ],
)
def test_the_check_of_printing_sees_what_is_cut_off(old, new, chromium, tmp_path):
    page = report(tmp_path, "firstphase")[1]
    page.write_text(page.read_text().replace(old, new))
    assert all(printing.faults(page, pdf) for pdf in chromium.printed(page))


def test_a_reports_own_command_makes_the_same_report(profile, tmp_path):
    (folder := tmp_path / "Bob's files").mkdir()
    SAMPLES.to_file(samples := folder / "a b.gpkg")
    (area := folder / "area.csv").write_text(f'wkt\n"{sites.rectangle(100).geometry[0].wkt}"\n')
    given = {
        "SAMPLES": str(samples),
        "AREA": f"delimitedtext://{area.as_uri()}?wktField=wkt&crs={sites.UTM}",
        "SETBACK": 0.1 + 0.2,
        "EXCLUSIONS": str(samples),
        "PATTERN": "coverage",
    }
    page = report(tmp_path, "firstphase", **given, **FILED)[1].read_text()
    typed = html.unescape(re.search(r"<pre>(.*?)</pre>", page, re.DOTALL)[1])
    script = f'qgis_process() {{ {shlex.quote(profile.program)} "$@"; }}\n{typed}'
    again = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=profile.environment, capture_output=True
    )
    assert again.returncode == 0, again.stderr
    assert (tmp_path / "repeated_report.html").read_text() == page


def test_what_a_command_cannot_repeat_is_said(tmp_path):
    SAMPLES.to_file(path := tmp_path / "all.gpkg")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "Old points", "ogr"))
    layer.selectByIds([1, 2, 3])
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    area = memory_layer(sites.rectangle(100), "Drawn")
    sites.rectangle(5).to_file(path := tmp_path / "shed.gpkg")
    shed = QgsVectorLayer(str(path), "Shed", "ogr")
    assert shed.startEditing() and shed.translateFeature(1, 20, 20) == 0
    layers = {"SAMPLES": chosen, "AREA": area, "EXCLUSIONS": shed}
    text = report(tmp_path, "firstphase", **layers, PATTERN="coverage")[2]
    QgsProject.instance().removeMapLayer(layer)
    assert "'Old points' was used only in part" in text and "SAMPLES=samples.gpkg" in text
    assert "'Drawn' is temporary" in text and "AREA=area.gpkg" in text
    assert "'Shed' has unsaved edits" in text and "EXCLUSIONS=exclusions.gpkg" in text


@pytest.mark.parametrize(
    "source",
    [
        "dbname='lab' user='ann' password='s3 cret' table=\"soil\"",
        "/vsicurl/https://ann:s3cret@example.invalid/soil.gpkg",
        "MSSQL:server=lab;uid=ann;pwd=s3cret;tables=soil",
        "https://example.invalid/soil?f=json&token=s3cret",
    ],
)
def test_a_record_holds_no_password(source):
    assert "cret" not in without_secrets(source) and "soil" in without_secrets(source)


@pytest.mark.parametrize(
    ("home", "script"),
    [
        ("C:/PROGRA~1/QGIS34~1.12/apps/qgis-ltr", "qgis_process-qgis-ltr.bat"),
        ("C:\\OSGeo4W\\apps\\qgis", "qgis_process-qgis.bat"),
        ("", "qgis_process-qgis.bat"),
    ],
)
def test_a_command_for_windows_calls_the_installers_script(home, script, monkeypatch):
    monkeypatch.setenv("QGIS_PREFIX_PATH", home)
    assert command("infill:x", [], windows=True) == f"{script} run infill:x --"


def test_a_command_for_windows_keeps_its_values_text():
    pairs = [("SITE", 'A & "B" 5%PATH%'), ("AREA", "C:\\my site\\"), ("COUNT", "3")]
    assert command("infill:x", pairs, windows=True).endswith(
        ' -- SITE="A & ""B"" 5"^%"PATH"^%"" AREA="C:\\my site\\\\" ^\n    COUNT=3'
    )


def test_a_message_gives_the_dialogs_label_beside_a_name_that_differs():
    class Verbatim(Log):
        def reportError(self, text, fatal=False):
            self.errors.append(text)

    (error,) = attempt("delineate", Verbatim(), MIN_SPACING=-1).log.errors
    assert error.startswith("MIN_SPACING (“Least spacing”) is -1")


def test_particulars_with_no_report_are_named_as_unused():
    assert run("firstphase", SITE="Yard").said("SITE has no effect, since no REPORT is asked for")


@pytest.mark.parametrize(
    ("size", "words"), [(None, "cell is judged by itself."), (50, "unit is judged by its mean.")]
)
def test_the_decisions_map_says_what_is_judged(size, words, tmp_path):
    assert f"Each {words}" in report(tmp_path, "krige", UNIT_SIZE=size, UNIT_RESULTS=None)[2]
