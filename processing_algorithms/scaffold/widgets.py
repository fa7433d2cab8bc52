"""Where QGIS's own boxes would run on a value that the user did not mean.

A required number opens at 0 and a required field at the first one. And feet become metres only
while their box is in view, which it is not when folded away.
"""

from __future__ import annotations

from typing import Any

from qgis.core import NULL, QgsProcessingParameterDefinition, QgsUnitTypes

from ...engine.lengths import is_foot

OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional


def opens_empty(definition: Any) -> bool:
    required = not definition.flags() & OPTIONAL and definition.defaultValue() in (None, NULL)
    return required and definition.type() in ("number", "distance", "field")


def is_in_feet(crs: Any) -> bool:
    """Of any kind: later versions of QGIS tell the survey foot from the international one."""
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    return is_foot(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), metres))


def with_wrapper(definition: Any) -> Any:
    """Gives it a ``Wrapper`` if it needs one: by name, since there may be no interface to load."""
    if opens_empty(definition) or definition.type() == "distance":
        options = definition.metadata().get("widget_wrapper", {})
        wrapper = f"{__package__}.wrapper.Wrapper"
        definition.setMetadata({"widget_wrapper": {**options, "class": wrapper}})
    return definition
