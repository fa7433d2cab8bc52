"""Datum transformations that the user has chosen. It needs no library."""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import ContextVar

#: The CRS that it leads to from the samples', its PROJ pipeline, and whether that runs backward.
Operation = tuple[str, str, bool]
#: For the work of this thread. Without one, PROJ picks the most accurate that it has.
CHOSEN_OPERATIONS: ContextVar[Sequence[Operation]] = ContextVar("operations", default=())
