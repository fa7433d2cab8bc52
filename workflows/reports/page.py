"""The one template that escapes the blocks of a report and lays them out."""

from __future__ import annotations

from pathlib import Path

from .blocks import Report, shown


def html(report: Report) -> str:
    import jinja2  # Here, so that a run which asks for no report does not need it.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(Path(__file__).parent)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(shown=shown, kind=lambda block: type(block).__name__)
    return environment.get_template("page.html").render(vars(report))
