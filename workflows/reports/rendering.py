"""What every format needs of a block: a table as text that fits a page, and a figure as a PNG."""

from __future__ import annotations

import numbers
import re
import warnings
from typing import Any

from ...engine.wording import shown
from ..findings.blocks import Table
from ..findings.charts import Chart
from ..findings.maps import Map

_NUMBER = re.compile(r"((under |over |<)?-?[\d,.]+(%| [^\s\d(]{1,8})?|–)?")
#: The characters that a printed line of a table holds on A4, in the widest of the usual fonts.
_PAGE_WIDTH, _LONGEST_WORD = 96, 16


def text_of(value: Any) -> str:
    if isinstance(value, numbers.Real):
        return shown(float(value))
    return "" if value is None else str(value)


def laid_out(table: Table) -> tuple[list[list[str]], list[bool], list[list[int]]]:
    """Return the rows as text, which columns are numbers, and the columns of each printed part.

    Every part starts with the first column.
    """
    cells = [list(map(text_of, row)) for row in table.rows]
    numeric, widths = [], []
    for heading, column in zip(table.columns, zip(*cells)):
        numeric.append(all(map(_NUMBER.fullmatch, column)))
        # Numbers stay on one line, and a long word may break.
        words = " ".join([heading, *(() if numeric[-1] else column)]).split()
        longest = min(max(map(len, words), default=0), _LONGEST_WORD)
        widths.append(2 + max([longest, *(map(len, column) if numeric[-1] else ())]))
    rest, parts = range(1, len(widths)), [[0]]
    for count in rest:
        size = -(-len(rest) // count)
        parts = [[0, *rest[at : at + size]] for at in range(0, len(rest), size)]
        if all(sum(widths[at] for at in part) <= _PAGE_WIDTH for part in parts):
            break
    return cells, numeric, parts


def picture(block: Chart | Map) -> tuple[bytes, str]:
    """Return a chart or a map as a PNG, and its caption."""
    # Here, since matplotlib is slow to import and only reports need it.
    from .chart_drawing import draw_chart
    from .map_drawing import draw_map

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A name's script may be missing from the font.
        return draw_map(block) if isinstance(block, Map) else draw_chart(block)
