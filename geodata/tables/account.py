"""The account of an import: what each column did, what was converted and what was left out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...engine.checks import listed
from ...engine.run_log import RunLog
from ...engine.wording import counted
from .columns import unique


@dataclass(frozen=True)
class Account:
    """The entries of an import's report. Each is told to the log as it is made.

    Attributes:
        roles: A table, its column, and what that does.
        conversions: What was converted, how many values, from which unit to which, and the factor.
        omissions: A table, why rows of it were left out, and those rows.
        unplaced: The table, row and id of each sample that has no coordinates.
    """

    log: RunLog
    layouts: dict[str, str] = field(default_factory=dict)
    roles: list[tuple[str, str, str]] = field(default_factory=list)
    conversions: list[tuple[str, int, str, str, float]] = field(default_factory=list)
    omissions: list[tuple[str, str, list[Any]]] = field(default_factory=list)
    unplaced: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def omitted(self) -> int:
        return sum(len(rows) for *_, rows in self.omissions)

    def read_as(self, source: str, layout: str, roles: Iterable[tuple[str, str]]) -> None:
        """Record a table's layout. ``roles`` are pairs of a column and what it does."""
        self.layouts[source] = layout
        by_role: dict[str, list[str]] = {}
        for column, role in roles:
            self.roles.append((source, column, role))
            by_role.setdefault(role, []).append(f"'{column}'")
        parts = [f"{role} {listed(columns, 12)}" for role, columns in by_role.items()]
        self.log.note(f"{source} is read as {layout}: {'; '.join(parts)}.")

    def converted(self, what: str, count: int, unit: str, target: str, times: float) -> None:
        self.conversions.append((what, count, unit, target, times))
        self.log.note(f"{what}: {counted(count, 'value')} converted from {unit} to {target}.")

    def leave_out(
        self, source: str, rows: Iterable[Any], reason: str, advice: str = "", warn: bool = True
    ) -> None:
        """Record rows that are not read. ``reason`` goes on from 'left out 3 rows'."""
        if not (labels := in_order(rows)):
            return
        self.omissions.append((source, reason, labels))
        tell = self.log.warn if warn else self.log.note
        told = f"{source}: left out {counted(len(labels), 'row')} {reason} (row {listed(labels)})."
        tell(f"{told} {advice}".strip())


def in_order(rows: Iterable[Any]) -> list[Any]:
    """Return the rows, each once. A cross-tab's name their column too, and keep their order."""
    labels = unique(rows)
    return sorted(labels) if all(isinstance(label, int) for label in labels) else labels
