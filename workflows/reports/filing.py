"""What makes a report a document to file: whose it is, when it was made, and from what."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..findings.blocks import Block, Command, Table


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

    def blocks(self) -> list[Block]:
        """The record of the run. Settings that were left empty are named together."""
        given = [row for row in self.settings if row[2]]
        empty = [label for label, _, value in self.settings if not value]
        blocks: list[Block] = [Table(("Setting", "Name", "Value"), given)] if given else []
        if empty:
            blocks.append(f"Left empty: {'; '.join(empty)}.")
        if self.command:
            blocks += [
                "On the same installation, this command repeats the run:",
                Command(self.command),
                *self.caveats,
            ]
        return blocks
