"""Pages printed by headless Chromium, and what a reader of the PDF would miss."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
import unicodedata
from collections import Counter
from contextlib import contextmanager

#: In inches.
PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}
_FLAGS = (
    "--headless --disable-gpu --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
#: The side margins, and the height of a line of the title when nothing is shrunk to fit, in points.
_MARGIN, _TITLE = 42, 17.9


class Browser:
    """One tab, driven through the DevTools protocol on a pair of pipes."""

    def __init__(self, process):
        self.process, self.waiting, self.number, self.session = process, b"", 0, {}
        tab = self.ask("Target.createTarget", url="about:blank")
        self.session = self.ask("Target.attachToTarget", **tab, flatten=True)
        self.ask("Page.enable")

    def ask(self, method, **parameters):
        self.number += 1
        message = {"id": self.number, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        return self.until(lambda reply: reply.get("id") == self.number)["result"]

    def until(self, wanted):
        while True:
            while b"\0" not in self.waiting:
                more = self.process.stdout.read1(1 << 20)
                assert more, "Chromium has stopped."
                self.waiting += more
            reply, self.waiting = self.waiting.split(b"\0", 1)
            if wanted(reply := json.loads(reply)):
                return reply

    def printed(self, page):
        """A PDF beside the page, for each paper."""
        self.ask("Page.navigate", url=page.as_uri())
        self.until(lambda reply: reply.get("method") == "Page.loadEventFired")
        for name, (width, height) in PAPERS.items():
            made = self.ask("Page.printToPDF", paperWidth=width, paperHeight=height)
            (pdf := page.with_suffix(f".{name}.pdf")).write_bytes(base64.b64decode(made["data"]))
            yield pdf


@contextmanager
def browser(folder):
    flags = [*_FLAGS.split(), f"--user-data-dir={folder}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # Chromium reads from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, shutil.which("chromium"), *flags], **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


def text_of(page):
    """What a reader sees of an HTML page."""
    return html.unescape(re.sub(r"<[^>]*>", " ", page.split("<body>")[1]))


def faults(page, pdf):
    """Letters and pictures that are lost, words in the margin, and shrinking to fit."""
    command = ["pdftotext", "-bbox", pdf, "-"]
    boxes = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    width = float(re.search(r'<page width="([\d.]+)"', boxes)[1])
    word = r'<word xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*?)</word>'
    words = [(*map(float, box), html.unescape(text)) for *box, text in re.findall(word, boxes)]
    found = [w[-1] for w in words if w[0] < _MARGIN - 1 or w[2] > width - _MARGIN + 1]
    source = page.read_text()
    letters = [
        Counter(filter(str.isalnum, unicodedata.normalize("NFKC", text)))
        for text in (text_of(source), "".join(w[-1] for w in words))
    ]
    found += [f"lost {count} of {letter}" for letter, count in (letters[0] - letters[1]).items()]
    found += ["shrunk"] * (words[0][3] - words[0][1] < _TITLE)
    listing = subprocess.run(["pdfimages", "-list", pdf], capture_output=True, text=True).stdout
    # A picture that is cut at the foot of a page is drawn on the next as well.
    pictures = len(re.findall(r"\d +\d+ image ", listing))
    return found + ["a picture is cut"] * (pictures != source.count("<img "))
