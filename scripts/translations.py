"""Write the template that translators fill in with Qt Linguist."""

from __future__ import annotations

import ast
from html import escape

from infill.processing_algorithms import ALGORITHMS
from infill.processing_algorithms.scaffold.algorithm import GROUPS
from infill.processing_algorithms.scaffold.groups.sections import SECTIONS
from infill.processing_algorithms.scaffold.language import CONTEXT

from .package import ROOT

TEMPLATE = ROOT / "resources" / "i18n" / "infill.ts"


def _strings() -> set[str]:
    """Those that the algorithms declare, and those that the code passes to ``tr`` itself."""
    found = {*GROUPS.values(), *SECTIONS}
    for algorithm in ALGORITHMS:
        about = algorithm.about
        found |= {about.title, about.summary, about.when, about.instead, about.method, about.tags}
        for parameter in algorithm.inputs:
            found |= {parameter.label, parameter.hint}
        for output in algorithm.outputs:
            found |= {output.label, getattr(output, "hint", output.label)}
    for file in (*(ROOT / "plugin").glob("*.py"), *(ROOT / "processing_algorithms").rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                found |= {str(text.value) for text in node.args if isinstance(text, ast.Constant)}
    return found


def template() -> str:
    message = '<message><source>{}</source><translation type="unfinished"/></message>\n'
    messages = "".join(message.format(escape(text, quote=False)) for text in sorted(_strings()))
    head = '<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE TS>\n<TS version="2.1">\n'
    return f"{head}<context>\n<name>{CONTEXT}</name>\n{messages}</context>\n</TS>\n"


if __name__ == "__main__":
    TEMPLATE.write_text(template(), encoding="utf-8")
