"""What the dialogs show, and the names that scripts and saved models rest on."""

import inspect
import json
from pathlib import Path

import pytest
from infill import workflows
from infill.processing_algorithms import ALGORITHMS
from infill.processing_algorithms.scaffold.given import Given
from infill.processing_algorithms.scaffold.groups import filing, sections
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from scripts import translations
from scripts.package import ROOT
from tests.qgis_runs import DEEP, JOBS, LAYERED, algorithm, run

pytestmark = pytest.mark.usefixtures("qgis")
SNAPSHOT = Path(__file__).with_name("public_names.json")
EVERY = [kind.about.id for kind in ALGORITHMS]
#: The field pack is drawn by QGIS itself, and has tests of its own.
WITH_WORKFLOW = [kind for kind in ALGORITHMS if kind.about.id != "fieldpack"]


def test_every_algorithm_has_a_job_here():
    assert [kind.about.id for kind in WITH_WORKFLOW] == list(JOBS)


@pytest.mark.parametrize("name", EVERY)
def test_a_dialog_shows_few_parameters_and_explains_them_all(name):
    found = algorithm(name)
    assert all(definition.help() for definition in found.parameterDefinitions())
    assert sum(not parameter.advanced for parameter in found.inputs) <= 12
    assert "Use it when" in found.shortHelpString() and "borehole" in found.tags()


@pytest.mark.parametrize("kind", WITH_WORKFLOW)
def test_a_workflow_lies_in_the_folder_of_its_toolbox_group(kind):
    folder = getattr(workflows, kind.workflow).__module__.split(".")[-2]
    assert folder.removesuffix("_samples") == kind.about.group


@pytest.mark.parametrize("kind", WITH_WORKFLOW)
def test_every_parameter_reaches_the_workflow(kind, monkeypatch):
    """Arguments are found by name, so a misspelt one would be dropped in silence."""
    read, value_of = set(), Given.__getitem__
    monkeypatch.setattr(Given, "__getitem__", lambda *both: read.add(both[1]) or value_of(*both))
    run(kind.about.id, THRESHOLD=25)
    assert {p.name for p in kind.inputs if p not in filing.FILING} <= read


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ("expected improvement", "findextreme"),
        ("REML", "fitmodel"),
        ("IMSE", "reduceuncertainty"),
        ("EVSI", "valueofinformation"),
    ],
)
def test_a_standard_term_leads_to_its_algorithm(term, name):
    assert term in algorithm(name).tags() and term in algorithm(name).shortHelpString()
    assert term in (ROOT / "docs" / "methods.md").read_text()


def test_every_string_is_translated():
    class Marking(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *_):
            return f"«{text}»" if context == "Infill" else None

    QCoreApplication.installTranslator(translator := Marking())
    try:
        for name in EVERY:
            found = algorithm(name)
            texts = [found.displayName(), found.group(), found.shortHelpString(), found.tags()[0]]
            texts += [
                text for d in found.parameterDefinitions() for text in (d.description(), d.help())
            ]
            assert all(
                text.startswith("«")
                for text in texts + [o.description() for o in found.outputDefinitions()]
            )
    finally:
        QCoreApplication.removeTranslator(translator)


def test_translators_are_given_the_titles_of_the_sections():
    offered = translations.template()
    assert all(f"<source>{title}</source>" in offered for title in sections.SECTIONS)


def public_names():
    """A line for each name, so that adding one never disturbs another."""
    names = []
    for name in EVERY:
        found = algorithm(name)
        for definition in found.parameterDefinitions():
            names.append(f"{name} parameter {definition.name()}: {definition.type()}")
            names += [
                f"{name} choice {definition.name()}={word}"
                for word in getattr(definition, "options", list)()
            ]
        names += [f"{name} default {p.name}={p.default}" for p in found.inputs if not p.needed]
        names += [f"{name} output {output.name()}" for output in found.outputDefinitions()]
        sinks = [d.name() for d in found.destinationParameterDefinitions() if d.type() == "sink"]
        complete = {"adaptivecluster": {"THRESHOLD": 1e6}, "compareplans": {"THRESHOLD": 25}}.get(
            name, {}
        )
        for label, job in {"": {}, " with depth": {**DEEP, "DENSITY": 2}}.items():
            if not sinks or (job and name not in LAYERED):
                continue
            outputs = dict.fromkeys(sinks, "TEMPORARY_OUTPUT")
            done = run(name, UNIT_SIZE=50, **complete, **job, **outputs)
            names += [
                f"{name} field{label} {sink}.{field}"
                for sink in sinks
                if sink in done.results
                for field in done.layer(sink).fields().names()
            ]
    for name in workflows.__all__:
        member = getattr(workflows, name)
        names.append(f"workflows.{name}")
        if not (isinstance(member, type) and issubclass(member, Exception)):
            for at, parameter in enumerate(inspect.signature(member).parameters.values()):
                place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else at
                names.append(f"workflows.{name} argument {parameter.name}: {place}")
    return names


def test_no_public_name_changes_unseen(tmp_path):
    now, released = public_names(), json.loads(SNAPSHOT.read_text())
    assert sorted(set(released) - set(now)) == [], "Scripts and saved models use these."
    (fresh := tmp_path / SNAPSHOT.name).write_text(json.dumps(now, indent=0) + "\n")
    assert set(now) == set(released), f"There are new names. Copy {fresh} over the snapshot."
