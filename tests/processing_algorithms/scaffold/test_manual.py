"""The manual in a browser says what its source says, and its links lead somewhere."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from infill.processing_algorithms import ALGORITHMS
from infill.processing_algorithms.scaffold.manual import write_manual
from infill.processing_algorithms.scaffold.markup import as_html
from markdown_it import MarkdownIt

from scripts.package import ROOT

_AWKWARD = """\
# A `b` & <0.5

Text with *one*, **two `*`**, 2 * 3 * 4, \\*, a_b_c and [a **link**](x.md#y).
- straight after
  - nested

3. A step
   over two lines.

   ![A "picture"](p.png)
4. ```sh
   # no heading <b>
   ```

> Quoted
> text

| a | b |
| --- | --- |
| | `x \\| y` |
"""
PAGES = [ROOT / "README.md", ROOT / "resources/example/README.md", *(ROOT / "docs").glob("*.md")]


class Outline(HTMLParser):
    """Tags, addresses and words. Whether a list's items are paragraphs is a matter of looks."""

    def __init__(self, html):
        super().__init__()
        self.parts, self.lists = [], 0
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.lists += tag == "li"
        own = {k: v for k, v in attributes if k in ("href", "src", "alt", "start") and v != "1"}
        self.parts += [] if tag == "p" and self.lists else [(tag, own)]

    def handle_endtag(self, tag):
        self.lists -= tag == "li"
        self.parts += [] if tag == "img" or (tag == "p" and self.lists) else [f"</{tag}>"]

    def handle_data(self, text):
        self.parts += text.split()


@pytest.mark.parametrize("page", [None, *sorted(PAGES)], ids=lambda page: page and page.name)
def test_pages_read_as_in_commonmark(page):
    text = page.read_text() if page else _AWKWARD
    expected = MarkdownIt("commonmark").enable("table").render(text)
    assert Outline(as_html(text, str)).parts == Outline(expected).parts


def test_every_link_picture_and_entry_is_there(tmp_path):
    write_manual(tmp_path)
    pages = {str(file): file.read_text() for file in tmp_path.iterdir()}
    for path, text in pages.items():
        for target in re.findall(r'(?:href|src)="([^"]*)"', text):
            url = urlsplit(urljoin(f"file://{path}", target))
            assert url.scheme == "file" and not url.path.endswith(".md"), (path, target)
            assert ROOT.joinpath(unquote(url.path)).exists(), (path, target)
            assert not url.fragment or f'id="{url.fragment}"' in pages[url.path], (path, target)
    for name in (algorithm.about.id for algorithm in ALGORITHMS):
        assert f'url=algorithms.html#{name}"' in (tmp_path / f"entry-{name}.html").read_text()
    menu = (tmp_path / "README.html").read_text().partition("</nav>")[0]
    assert all(f'"{page.stem}.html"' in menu for page in (ROOT / "docs").glob("*.md"))
