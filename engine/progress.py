"""How far long work has come. The callback that hears of it may cancel the work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Callable, Optional, TypeVar

Item = TypeVar("Item")

#: Called with the fraction done, from 0 to 1. It cancels by raising CancelledError.
Callback = Optional[Callable[[float], object]]


def chunks(count: int, size: int) -> list[slice]:
    """Return slices of at most ``size`` rows that cover ``count`` rows."""
    size = max(size, 1)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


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
    """A stretch of the progress bar."""

    callback: Callback = None
    start: float = 0.0
    stop: float = 1.0

    @classmethod
    def started(cls, callback: Callback) -> Progress:
        return cls(callback).afresh()

    def afresh(self) -> Progress:
        """Return a new bar in the same run, for an output that is made only when asked for."""
        callback = self.callback.callback if isinstance(self.callback, _Rising) else self.callback
        return Progress(callback and _Rising(callback))

    @property
    def still(self) -> Progress:
        """A stretch that can cancel, but moves no bar."""
        return self.part(0, 0)

    def __call__(self, fraction: float) -> None:
        if self.callback is not None:
            self.callback(self._position(fraction))

    def check_cancelled(self) -> None:
        self(0)

    def part(self, start: float, stop: float) -> Progress:
        """Return the stretch between two fractions of this one."""
        return Progress(self.callback, self._position(start), self._position(stop))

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
        return self.over(chunks(count, size))

    def _position(self, fraction: float) -> float:
        return self.start + (self.stop - self.start) * min(max(fraction, 0.0), 1.0)


SILENT = Progress()
