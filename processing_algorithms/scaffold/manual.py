"""The manual as pages for a browser, written to the user's profile when it is first asked for."""

from __future__ import annotations

import re
from functools import lru_cache
from html import escape
from pathlib import Path
from string import Template

from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .markup import anchor, as_html

_ROOT = Path(__file__).parents[2]
_HOME, _REFERENCE = "README.md", "docs/algorithms.md"
_PAGES = (_HOME, "CHANGELOG.md", "docs/*.md", "resources/example/README.md")
#: Windows and macOS drop the anchor of a file that they open, so a small page jumps to it.
_JUMP = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url={0}"><a href="{0}">{0}</a>'


def help_url(algorithm: str) -> str:
    """Return the address of an algorithm's entry, by its name, such as 'krige'."""
    return _url(f"entry-{algorithm}.html", _REFERENCE)


def manual_url(page: str = _HOME) -> str:
    """Return the address of a page, which is given as a path from the plugin's folder."""
    return _url(_file_name(page), page)


def _url(name: str, source: str) -> str:
    """Return a page's address, or with no window its source's: qgis_process asks at every run."""
    if QgsApplication.platform() == "desktop":
        folder = Path(QgsApplication.qgisSettingsDirPath()) / "infill" / "manual"
        try:
            write_manual(folder)
            if (folder / name).exists():
                return (folder / name).as_uri()
        except OSError as error:
            QgsMessageLog.logMessage(
                f"The manual cannot be written: {error}", "Infill", Qgis.MessageLevel.Warning
            )
    return (_ROOT / source).as_uri()


@lru_cache(maxsize=1)
def write_manual(folder: Path) -> None:
    """Write it once each time that QGIS starts, so that it is never that of an earlier version."""
    files = [file for pattern in _PAGES for file in sorted(_ROOT.glob(pattern))]
    texts = {file.relative_to(_ROOT).as_posix(): file.read_text(encoding="utf-8") for file in files}
    frame = Template((_ROOT / "resources" / "manual.html").read_text(encoding="utf-8"))
    pages = {_file_name(page): _page(page, texts, frame) for page in texts}
    for entry in map(anchor, _headings(texts.get(_REFERENCE, ""), "###")):
        pages[f"entry-{entry}.html"] = _JUMP.format(f"{_file_name(_REFERENCE)}#{entry}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in pages.items():
        (folder / name).write_text(text, encoding="utf-8")


def _file_name(page: str) -> str:
    return page.removeprefix("docs/").removesuffix(".md").replace("/", "-") + ".html"


def _headings(text: str, marks: str) -> list[str]:
    return re.findall(f"(?m)^{marks} (.*)", re.sub(r"(?s)```.*?```", "", text))


def _page(page: str, texts: dict[str, str], frame: Template) -> str:
    def resolve(target: str) -> str:
        path, mark, place = target.partition("#")
        if not path or ":" in path:
            return target
        file = (_ROOT / page).parent.joinpath(path).resolve()
        known = [_file_name(other) for other in texts if (_ROOT / other).resolve() == file]
        return (known[0] if known else file.as_uri()) + mark + place

    return frame.substitute(
        title=escape(_headings(texts[page], "#")[0]),
        icon=(_ROOT / "resources" / "icon.svg").as_uri(),
        home=_file_name(_HOME),
        contents=_contents(page, texts),
        body=as_html(texts[page], resolve),
    )


def _contents(page: str, texts: dict[str, str]) -> str:
    """Return the pages that the README's table lists, with the headings of this one."""
    links = []
    for title, other in re.findall(r"(?m)^\| \[(.*?)\]\((docs/[^)#]*)\)", texts[_HOME]):
        kind = "here" if other == page else "page"
        links.append(f'<a class="{kind}" href="{_file_name(other)}">{escape(title)}</a>')
        if other == page:
            links += [
                f'<a class="part" href="#{anchor(heading)}">{escape(heading.replace("`", ""))}</a>'
                for heading in _headings(texts[page], "###" if page == _REFERENCE else "##")
            ]
    return "\n".join(links)
