"""The parameters' values inside the worker's thread, as the workflows take them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from .inputs import PlainRaster
from .plain import PlainLayer


@dataclass(frozen=True)
class Given:
    values: dict[str, Any]
    #: Where to write each file that was asked for, until the run has succeeded.
    stages: dict[str, Path]
    progress: Callable[[float], None]

    @property
    def workflows(self) -> Any:
        """Imported late, so that QGIS starts quickly, and even without the libraries."""
        from ... import workflows

        return workflows

    def __getitem__(self, name: str) -> Any:
        """None for a parameter that the algorithm does not have."""
        return self._converted(self.values.get(name))

    def options(self, *names: str) -> dict[str, Any]:
        """Keyword arguments for those of the parameters that have a value."""
        return {name.lower(): self[name] for name in names if self.values.get(name) is not None}

    def _converted(self, value: Any) -> Any:
        if isinstance(value, PlainLayer):
            return value.as_table()
        if isinstance(value, PlainRaster):
            return self.workflows.RasterFile(value.path, value.crs, value.nodata)
        if isinstance(value, dict):
            return {name: self._converted(entry) for name, entry in value.items()}
        return [self._converted(entry) for entry in value] if isinstance(value, list) else value
