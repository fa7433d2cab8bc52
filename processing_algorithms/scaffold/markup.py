"""The Markdown that the manual is written in, as HTML. A test holds it to CommonMark's reading.

QGIS has no Markdown library, and Qt 5's reader drops code spans, code blocks and anchors.
"""

from __future__ import annotations

import re
from html import escape
from textwrap import dedent
from typing import Callable

#: From a link's target as it is written, to its address.
Resolve = Callable[[str], str]

_MARK = r"(?:-|\d+\.) +"
_BLOCK = re.compile(
    r"```\w*\n(?P<code>(?s:.*?))^```"
    r"|<!--(?s:.*?)-->"
    r"|(?P<level>#{1,6}) (?P<heading>.*)"
    r"|(?P<table>(?:\|.*\n)+)"
    r"|(?P<quote>(?:>.*\n)+)"
    r"|(?P<bullets>(?:- .*\n(?:\n* .*\n)*\n*)+)"
    r"|(?P<steps>(?:\d+\. .*\n(?:\n* .*\n)*\n*)+)"
    r"|(?P<paragraph>.+\n(?:(?!```|#+ |- |1\. |>).+\n)*)",
    re.MULTILINE,
)
_INLINE = re.compile(
    r"\\(?P<sign>[!-/:-@\[-`{-~])"
    r"|`(?P<code>[^`]+)`"
    r"|(?P<picture>!?)\[(?P<label>[^\]]*)\]\((?P<target>[^)\s]*)\)"
    r"|\*\*(?P<strong>\S.*?)\*\*"
    r"|\*(?P<em>[^\s*][^*]*)\*"
    r"|[<>&\"]",
    re.DOTALL,
)


def anchor(heading: str) -> str:
    """Return a heading's anchor as code hosts make it, so that one link serves there and here."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def as_html(text: str, resolve: Resolve) -> str:
    return "\n".join(_block(found, resolve) for found in _BLOCK.finditer(text + "\n"))


def _block(found: re.Match[str], resolve: Resolve) -> str:
    if found["code"] is not None:
        return f"<pre><code>{escape(found['code'])}</code></pre>"
    if heading := found["heading"]:
        tag = f"h{len(found['level'])}"
        return f'<{tag} id="{anchor(heading)}">{_inline(heading, resolve)}</{tag}>'
    if found["table"]:
        head, _, *rows = found["table"].splitlines()
        body = "\n".join(_row(row, "td", resolve) for row in rows)
        return f"<table><thead>{_row(head, 'th', resolve)}</thead><tbody>{body}</tbody></table>"
    if found["quote"]:
        return f"<blockquote>{as_html(re.sub('(?m)^> ?', '', found[0]), resolve)}</blockquote>"
    if found["bullets"]:
        return f"<ul>{_items(found[0], resolve)}</ul>"
    if found["steps"]:
        return f'<ol start="{found[0].partition(".")[0]}">{_items(found[0], resolve)}</ol>'
    return f"<p>{_inline(found[0].strip(), resolve)}</p>" if found["paragraph"] else ""


def _row(line: str, tag: str, resolve: Resolve) -> str:
    cells = [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
    return f"<tr>{''.join(f'<{tag}>{_inline(cell, resolve)}</{tag}>' for cell in cells)}</tr>"


def _items(text: str, resolve: Resolve) -> str:
    items = [item.partition("\n") for item in re.split(f"(?m)^{_MARK}", text)[1:]]
    return "".join(
        f"<li>{as_html(first + end + dedent(rest), resolve)}</li>" for first, end, rest in items
    )


def _inline(text: str, resolve: Resolve) -> str:
    def marked(found: re.Match[str]) -> str:
        if found["code"]:
            return f"<code>{escape(found['code'])}</code>"
        if found["target"] is not None:
            address = escape(resolve(found["target"]))
            if found["picture"]:
                return f'<img src="{address}" alt="{escape(found["label"])}">'
            return f'<a href="{address}">{_inline(found["label"], resolve)}</a>'
        if (tag := found.lastgroup) in ("strong", "em"):
            return f"<{tag}>{_inline(found[tag], resolve)}</{tag}>"
        return escape(found["sign"] or found[0])

    return _INLINE.sub(marked, text)
