"""The parameters' values inside the worker's thread, as the workflows take them."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from ...engine.errors import InputError
from ...engine.run_log import LOGGER, no_effect
from .groups.costs import BUDGET
from .groups.model import DEPTH_SETTINGS, MODEL_SETTINGS
from .plain import PlainLayer, PlainRaster


@dataclass(frozen=True)
class Given:
    """A run's ``values``, and the ``stages`` to write its files to until it has succeeded."""

    values: dict[str, Any]
    stages: dict[str, Path]
    progress: Callable[[float], None]

    @property
    def workflows(self) -> Any:
        """The package, imported late so that QGIS starts quickly, even without the libraries."""
        from ... import workflows

        return workflows

    def __getitem__(self, name: str) -> Any:
        """Return a parameter's value, or None if the algorithm does not have it."""
        return self._converted(self.values.get(name))

    def call(self, name: str, **arguments: Any) -> Any:
        """Call a function or class of ``infill.workflows``, finding its other arguments by name.

        Each is one of the groups below, or else the parameter of that name in capitals.
        """
        groups: dict[str, Callable[[], Any]] = {
            "survey": self._survey,
            "ground": lambda: self.call("Ground"),
            "limit": lambda: None if self["THRESHOLD"] is None else self.call("Limit"),
            "plan": lambda: self.call("PlanSettings"),
            "model": self._model,
            "budget": self._budget,
            "units": lambda: self.either("UNITS", "UNIT_SIZE"),
            "progress": lambda: self.progress,
        }
        function = getattr(self.workflows, name)
        for argument in inspect.signature(function).parameters:
            if argument in groups:
                arguments[argument] = groups[argument]()
            elif argument not in arguments and (value := self[argument.upper()]) is not None:
                arguments[argument] = value
        return function(**arguments)

    def either(self, first: str, second: str) -> Any:
        """Return the value of whichever of two parameters is given."""
        one, other = self[first], self[second]
        if one is not None and other is not None:
            raise InputError(f"Give either {first} or {second}, and leave the other empty.")
        return other if one is None else one

    def _survey(self) -> Any:
        return self.call("Survey", more_samples=list((self["MORE_SAMPLES"] or {}).values()))

    def _model(self) -> Any:
        if self["MODEL"] is None:
            return self.call("ModelSettings")
        settings = (*MODEL_SETTINGS, *DEPTH_SETTINGS)
        if ignored := [s.name for s in settings if self[s.name] not in (None, s.default)]:
            LOGGER.warning("%s", no_effect(ignored, "the saved MODEL is used as it is"))
        return self.workflows.load_model(self["MODEL"]).with_upper_tail(self["UPPER_TAIL"])

    def _budget(self) -> Any:
        if self["BUDGET"] is not None:
            return self.call("Budget", total=self["BUDGET"], sample_cost=self["SAMPLE_COST"])
        if ignored := [price.name for price in BUDGET if self[price.name] is not None]:
            LOGGER.warning("%s", no_effect(ignored, "there is no BUDGET"))
        return None

    def _converted(self, value: Any) -> Any:
        if isinstance(value, PlainLayer):
            return value.as_table()
        if isinstance(value, PlainRaster):
            return self.workflows.RasterFile(value.path, value.crs, value.nodata)
        if isinstance(value, dict):
            return {name: self._converted(entry) for name, entry in value.items()}
        return [self._converted(entry) for entry in value] if isinstance(value, list) else value
