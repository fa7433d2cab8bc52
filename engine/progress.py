"""How long work reports its progress, is cancelled, and tells the user what it noticed."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Callable, Optional, TypeVar

Item = TypeVar("Item")

#: Called with the fraction done, from 0 to 1. It cancels by raising CancelledError.
Callback = Optional[Callable[[float], object]]

LOG = logging.getLogger("infill")


@dataclass
class _Rising:
    """Inner loops only say that they are alive, and the bar must not slide back when they do."""

    callback: Callable[[float], object]
    reached: float = 0.0

    def __call__(self, fraction: float) -> None:
        self.reached = max(self.reached, fraction)
        self.callback(self.reached)


@dataclass(frozen=True)
class Progress:
    """A stretch of the progress bar, and the notes and warnings of the run it belongs to."""

    callback: Callback = None
    start: float = 0.0
    stop: float = 1.0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def started(cls, callback: Callback) -> Progress:
        return cls(callback).afresh()

    def afresh(self) -> Progress:
        """A whole new bar in the same run, for an output that is made only when it is asked for."""
        callback = self.callback.callback if isinstance(self.callback, _Rising) else self.callback
        return Progress(callback and _Rising(callback), 0.0, 1.0, self.notes, self.warnings)

    @property
    def still(self) -> Progress:
        """Able to cancel, but it moves no bar."""
        return self.part(0, 0)

    def __call__(self, fraction: float) -> None:
        if self.callback is not None:
            self.callback(self._position(fraction))

    def part(self, start: float, stop: float) -> Progress:
        """The stretch between two fractions of this one."""
        return Progress(
            self.callback, self._position(start), self._position(stop), self.notes, self.warnings
        )

    def over(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, reporting before each."""
        for done, item in enumerate(items):
            self(done / len(items))
            yield item

    def shares(self, items: Sequence[Item]) -> Iterator[tuple[Item, Progress]]:
        """Yield each item with an equal stretch of its own."""
        for done, item in enumerate(self.over(items)):
            yield item, self.part(done / len(items), (done + 1) / len(items))

    def chunks(self, count: int, size: int) -> Iterator[slice]:
        """Yield slices that cover ``count`` rows, reporting before each."""
        size = max(size, 1)
        for first in self.over(range(0, count, size)):
            yield slice(first, min(first + size, count))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            LOG.info("%s", text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            LOG.warning("%s", text)

    def _position(self, fraction: float) -> float:
        return self.start + (self.stop - self.start) * min(max(fraction, 0.0), 1.0)


class _Silence(Progress):
    """For inner work whose remarks are of no use to the user."""

    def part(self, start: float, stop: float) -> Progress:
        return _Silence(self.callback, self._position(start), self._position(stop))

    def note(self, text: str) -> None:
        """Say nothing."""

    def warn(self, text: str) -> None:
        """Say nothing."""


SILENT: Progress = _Silence()


def muted(progress: Progress) -> Progress:
    """The same stretch, still able to cancel, with notes and warnings dropped."""
    return _Silence(progress.callback, progress.start, progress.stop)
