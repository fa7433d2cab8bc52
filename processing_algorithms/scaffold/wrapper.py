"""QGIS's own box for a parameter, made to open empty, in the site's unit, and always to convert.

QGIS turns feet into metres only while their box is in view, which it is not when folded away.
"""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapperFactory
from processing.tools.dataobjects import createContext
from qgis.core import QgsProcessingParameters, QgsUnitTypes
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox

from .crs import METRES, is_in_feet
from .inputs import OPTIONAL, opens_empty

_FEET = QgsUnitTypes.DistanceUnit.DistanceFeet


def _stand_in(parameter: Any) -> Any:
    """Return the parameter as QGIS's own box should see it. Only an optional one is empty."""
    copy = parameter.clone()
    options = parameter.metadata()["widget_wrapper"]
    copy.setMetadata({"widget_wrapper": {k: v for k, v in options.items() if k != "class"}})
    if opens_empty(parameter):
        copy.setFlags(copy.flags() | OPTIONAL)
    return copy


class Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """A parameter's box. The dialog checks the real parameter, and so refuses an empty value."""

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
        #: The boxes of the layers that set the unit, and what a length's box last took from here.
        self._layers: list[Any] = []
        self._metres: Any = None
        self._entered: tuple[float, int] | None = None
        inner.widgetValueHasChanged.connect(self._changed)

    def createWidget(self) -> Any:
        return self._inner.createWrappedWidget(self._context)

    def postInitialize(self, wrappers: Any) -> None:
        self._inner.postInitialize(wrappers)
        if self._units() is not None:
            named = {wrapper.parameterDefinition().name(): wrapper for wrapper in wrappers}
            self._layers = [named[name] for name in ("SAMPLES", "AREA") if name in named]
            for wrapper in self._layers:
                wrapper.widgetValueHasChanged.connect(self._follow_layers)
            self.setWidgetValue(self.widgetValue(), self._context)

    def setWidgetContext(self, context: Any) -> None:
        super().setWidgetContext(context)
        self._inner.setWidgetContext(context)

    def registerProcessingContextGenerator(self, generator: Any) -> None:
        super().registerProcessingContextGenerator(generator)
        self._inner.registerProcessingContextGenerator(generator)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        """Show a value. A length comes in metres, and is shown in the layers' unit."""
        if (units := self._units()) is None:
            self._inner.setParameterValue(value, context)
            return
        self._entered = None
        units.setCurrentIndex(units.findData(int(METRES)))
        self._inner.setParameterValue(value, context)
        metres = self._inner.parameterValue()
        if self._is_in_feet():
            units.setCurrentIndex(units.findData(int(_FEET)))
            if isinstance(metres, float):
                self._number().setValue(metres * QgsUnitTypes.fromUnitToUnitFactor(METRES, _FEET))
        self._metres, self._entered = metres, self._entry()

    def widgetValue(self) -> Any:
        value, units = self._inner.parameterValue(), self._units()
        if self._is_untouched():  # Feet are shown rounded.
            return self._metres
        if units is None or units.isVisible() or not isinstance(value, float):
            return value
        unit = QgsUnitTypes.DistanceUnit(units.currentData())
        return value * QgsUnitTypes.fromUnitToUnitFactor(unit, METRES)

    def _units(self) -> Any:
        """Return the box of units, where the dialog offers one."""
        if self._stand_in.type() != "distance" or (widget := self._inner.wrappedWidget()) is None:
            return None
        units = widget.findChild(QComboBox)
        return None if units is None or units.isHidden() else units

    def _number(self) -> Any:
        return self._inner.wrappedWidget().findChild(QDoubleSpinBox)

    def _entry(self) -> tuple[float, int]:
        return self._number().value(), self._units().currentIndex()

    def _is_untouched(self) -> bool:
        return self._entered is not None and self._entered == self._entry()

    def _is_in_feet(self) -> bool:
        for wrapper in self._layers:
            source = QgsProcessingParameters.parameterAsSource(
                wrapper.parameterDefinition(), wrapper.parameterValue(), self._context
            )
            if source is not None and source.sourceCrs().isValid():
                return is_in_feet(source.sourceCrs())
        return False

    def _follow_layers(self) -> None:
        """Show the length in the layers' new unit, unless the user has typed or chosen anything."""
        if self._is_untouched():
            self.setWidgetValue(self._metres, self._context)

    def _changed(self) -> None:
        self.widgetValueHasChanged.emit(self)
