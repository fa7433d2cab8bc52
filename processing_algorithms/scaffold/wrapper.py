"""QGIS's own box for a parameter, made to open empty and always to convert its unit."""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapperFactory
from processing.tools.dataobjects import createContext
from qgis.core import QgsUnitTypes
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper
from qgis.PyQt.QtWidgets import QComboBox

from .widgets import OPTIONAL, opens_empty

_METRES = QgsUnitTypes.DistanceUnit.DistanceMeters


def _stand_in(parameter: Any) -> Any:
    """The parameter as QGIS's own box should see it. Only an optional one can be empty."""
    copy = parameter.clone()
    options = parameter.metadata()["widget_wrapper"]
    copy.setMetadata({"widget_wrapper": {k: v for k, v in options.items() if k != "class"}})
    if opens_empty(parameter):
        copy.setFlags(copy.flags() | OPTIONAL)
    return copy


class Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """The dialog checks the value against the real parameter, and so refuses an empty one."""

    def __new__(cls, parameter: Any, dialog: Any, *place: int, **options: Any) -> Any:
        if type(dialog).__name__ != "ModelerParametersDialog":
            return super().__new__(cls)
        # The modeler needs a widget of its own kind, which offers no units.
        stand_in = _stand_in(parameter)
        widget = WidgetWrapperFactory.create_wrapper(stand_in, dialog, *place)
        stand_in.setFlags(parameter.flags())  # For its label.
        widget.stand_in = stand_in
        return widget

    def __init__(self, parameter: Any, dialog: Any, *place: int, **options: Any) -> None:
        stand_in = _stand_in(parameter)
        inner = WidgetWrapperFactory.create_wrapper(stand_in, dialog, *place)
        super().__init__(parameter, inner.type())
        self._stand_in, self._inner = stand_in, inner
        self._context = createContext()
        inner.widgetValueHasChanged.connect(self._changed)

    def createWidget(self) -> Any:
        return self._inner.createWrappedWidget(self._context)

    def postInitialize(self, wrappers: Any) -> None:
        self._inner.postInitialize(wrappers)

    def setWidgetContext(self, context: Any) -> None:
        super().setWidgetContext(context)
        self._inner.setWidgetContext(context)

    def registerProcessingContextGenerator(self, generator: Any) -> None:
        super().registerProcessingContextGenerator(generator)
        self._inner.registerProcessingContextGenerator(generator)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        if (units := self._units()) is not None:
            units.setCurrentIndex(units.findData(int(_METRES)))
        self._inner.setParameterValue(value, context)

    def widgetValue(self) -> Any:
        value, units = self._inner.parameterValue(), self._units()
        if units is None or units.isVisible() or not isinstance(value, float):
            return value
        unit = QgsUnitTypes.DistanceUnit(units.currentData())
        return value * QgsUnitTypes.fromUnitToUnitFactor(unit, _METRES)

    def _units(self) -> Any:
        """The box of units, where the dialog offers one."""
        if self._stand_in.type() != "distance" or (widget := self._inner.wrappedWidget()) is None:
            return None
        units = widget.findChild(QComboBox)
        return None if units is None or units.isHidden() else units

    def _changed(self) -> None:
        self.widgetValueHasChanged.emit(self)
