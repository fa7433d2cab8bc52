"""What makes a report a document to file: whose it is, when it was made, and from what."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...engine.release import VERSION
from ..findings.blocks import Block, Bullets, Command, Findings, Sections, Severity, Table, Verdict


@dataclass(frozen=True)
class Filing:
    """The particulars of a report, for a result's ``filed``.

    Args:
        title: In place of the report's own.
        site: The site's name.
        author: Who answers for it.
        date: As a date or as yyyy-mm-dd. By default today; fix it to repeat a run exactly.
        settings: Each input and setting, as its label, its name and its value.
        command: The one that repeats the run.
        caveats: Why it might not.
        software: What else the run was made with, such as "QGIS 3.40".
        labels: By parameter's name, what messages should call it.

    Example:
        >>> layout = first_phase(Ground(example_survey().area), count=20)
        >>> page = layout.filed(Filing(site="Stein", date="2026-03-01"))
        >>> "Stein" in page and "2026-03-01" in page
        True
    """

    title: str | None = None
    site: str | None = None
    author: str | None = None
    date: datetime.date | str | None = None
    settings: Sequence[tuple[str, str, str]] = ()
    command: str = ""
    caveats: Sequence[str] = ()
    software: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)

    def particulars(self) -> dict[str, str]:
        """Return what stands under a report's title, by name."""
        entries = {
            "Site": self.site,
            "Author": self.author,
            "Date": str(self.date or datetime.date.today()),
            "Made with": ", ".join(filter(None, [f"Infill {VERSION}", self.software])),
        }
        return {name: text for name, text in entries.items() if text}

    def sections(self, findings: Findings) -> dict[str, list[Block]]:
        """Return all that a report of any format holds, in order and with no empty section."""
        (heading, first), *rest = findings.sections.items()
        empty = [label for label, _, value in self.settings if not value]
        repeat: list[Block] = [
            "On the same installation, this command repeats the run:",
            Command(self.command),
        ]
        sections: Sections = {
            heading: [findings.headline, *first],
            "Warnings": [Verdict(text, False) for text in findings.doubts_of(Severity.WARNING)],
            **dict(rest),
            "Method": [findings.method, Bullets(sorted(findings.sources))],
            "Inputs and settings": [
                Table(("Setting", "Name", "Value"), [row for row in self.settings if row[2]]),
                f"Left empty: {'; '.join(empty)}." if empty else None,
                *([*repeat, *self.caveats] if self.command else []),
            ],
            "Log": [Bullets(findings.doubts_of(Severity.NOTE))],
        }
        return {name: list(filter(None, own)) for name, own in sections.items() if any(own)}
