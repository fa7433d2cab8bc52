"""What a run tells its user: notes on what was done to the data, and warnings."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from .lengths import METRES, Lengths

LOGGER = logging.getLogger("infill")


@dataclass
class RunLog:
    """Keeps each remark once, and hands it to the logger. One that is not ``noting`` only warns.

    ``lengths`` are the units for remarks. They are set once the layers' CRS is known.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    noting: bool = True
    lengths: Lengths = METRES
    #: Whether to keep remarks from the logger, for the output that carries them.
    held: bool = False

    def note(self, text: str) -> None:
        if self.noting:
            self._tell(self.notes, logging.INFO, text)

    @property
    def warnings_only(self) -> RunLog:
        """The same log, for work that is repeated too often to be noted each time."""
        return self if self is UNLOGGED else replace(self, noting=False)

    def warn(self, text: str) -> None:
        self._tell(self.warnings, logging.WARNING, text)

    def warn_unused(self, reason: str, **given: object) -> None:
        """Name those of the settings, by their parameters' names, whose entry is true."""
        if names := [name for name, entry in given.items() if entry]:
            self.warn(no_effect(names, reason))

    def _tell(self, remarks: list[str], level: int, text: str) -> None:
        if self is not UNLOGGED and text not in remarks:
            remarks.append(text)
            if not self.held:
                LOGGER.log(level, "%s", text)


#: For inner work whose remarks are of no use to the user.
UNLOGGED = RunLog()


def no_effect(names: Sequence[str], reason: str) -> str:
    return f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no effect, since {reason}."
