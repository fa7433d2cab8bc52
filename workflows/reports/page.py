"""The one template that escapes the blocks of a report and lays them out."""

from __future__ import annotations

import base64
import warnings
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ...engine.wording import relabelled
from ..findings.blocks import Findings
from ..findings.charts import Chart
from ..findings.maps import Map
from .filing import Filing
from .table_layout import laid_out, text_of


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


def picture(block: Chart | Map) -> tuple[bytes, str]:
    """Return a chart or a map as a PNG, and its caption."""
    # Here, since matplotlib is slow to import and only reports need it.
    from .chart_drawing import draw_chart
    from .map_drawing import draw_map

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A name's script may be missing from the font.
        return draw_map(block) if isinstance(block, Map) else draw_chart(block)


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
