"""The one template that escapes the blocks of a report and lays them out."""

from __future__ import annotations

import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ...engine.release import VERSION
from ...engine.wording import relabelled
from ..findings.blocks import Report, text_of
from .filing import Filing


def html(report: Report, filing: Filing) -> str:
    particulars = {
        "Site": filing.site,
        "Author": filing.author,
        "Date": str(filing.date or datetime.date.today()),
        "Made with": ", ".join(filter(None, [f"Infill {VERSION}", filing.software])),
    }
    return _template().render(
        title=filing.title or report.title,
        subject=report.title if filing.title else "",
        lead=report.lead,
        particulars={name: text for name, text in particulars.items() if text},
        sections=report.sections,
        prose=partial(relabelled, labels=filing.labels),
    )


@lru_cache(maxsize=1)
def _template() -> Any:
    import jinja2  # Here, so that a run which asks for no report does not need it.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(Path(__file__).parent)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(text=text_of, kind=lambda block: type(block).__name__)
    return environment.get_template("page.html")
