"""Findings as an HTML page. One template escapes the blocks and lays them out."""

from __future__ import annotations

import base64
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ...engine.wording import relabelled
from ..findings.blocks import Findings
from .filing import Filing
from .rendering import laid_out, picture, text_of


def html(findings: Findings, filing: Filing) -> str:
    """Return the findings as a self-contained page."""
    return _template().render(
        title=filing.title or findings.title,
        subject=findings.title if filing.title else "",
        lead=findings.lead,
        particulars=filing.particulars(),
        sections=filing.sections(findings),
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
    environment.filters.update(
        text=text_of,
        kind=lambda block: type(block).__name__,
        picture=picture,
        laid_out=laid_out,
        base64=base64.b64encode,
    )
    return environment.get_template("page.html")
