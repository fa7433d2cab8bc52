"""Everything that the API exports says what it takes and gives, with an example that runs."""

import doctest
import inspect
import re

import pytest
from infill import workflows

EXPORTS = {name: getattr(workflows, name) for name in workflows.__all__}


def section(name, heading):
    text = inspect.getdoc(EXPORTS[name])
    found = re.search(rf"^{heading}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", [name for name in EXPORTS if not name.endswith("Error")])
def test_every_argument_and_result_is_documented(name):
    documented = re.findall(r"^    (\w+): \S", section(name, "Args"), re.MULTILINE)
    assert documented == list(inspect.signature(EXPORTS[name]).parameters)
    assert inspect.isclass(EXPORTS[name]) or section(name, "Returns")


@pytest.mark.parametrize("name", EXPORTS)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, failures = section(name, "Example"), []
    example = doctest.DocTestParser().get_doctest(text, dict(EXPORTS), name, None, 0)
    assert any(step.want for step in example.examples)
    doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert not failures, "".join(failures)
