"""QGIS's own dialog, with the everyday options in boxes of their own, apart from the model's."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QGroupBox, QVBoxLayout
from qgis.utils import iface

from .groups.sections import SECTIONS
from .language import tr
from .outputs import Destination

#: What a dialog that is built in another way would raise.
_UNFAMILIAR = (ImportError, AttributeError, KeyError, TypeError, ValueError)


def sectioned_dialog(algorithm: Any, parent: Any) -> Any:
    """For ``createCustomParametersWidget``. With None, QGIS makes its standard dialog."""
    dialog = None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        dialog = AlgorithmDialog(algorithm, parent=iface.mainWindow() if iface else parent)
        _add_sections(dialog.mainWidget(), algorithm.inputs)
        _fold_outputs(dialog.mainWidget(), algorithm.outputs)
    except _UNFAMILIAR as error:
        QgsMessageLog.logMessage(
            f"The dialog has no sections in this QGIS: {error!r}", "Infill", Qgis.MessageLevel.Info
        )
    return dialog


def _add_sections(panel: Any, inputs: Any) -> None:
    """Everything is found before anything is moved, so that a failure leaves the dialog whole."""
    advanced = panel.findChild(QGroupBox, "grpAdvanced")
    form = advanced.parentWidget().layout()
    if not isinstance(form, QVBoxLayout) or form.indexOf(advanced) < 0:
        raise ValueError("The advanced parameters are not in the form.")
    folded = [entry for entry in inputs if entry.advanced]
    rows = [(entry, panel.wrappers[entry.name]) for entry in folded if entry.section]
    parts = {entry.name: (row.wrappedLabel(), row.wrappedWidget()) for entry, row in rows}
    for title in sorted({entry.section for entry, _ in rows}, key=SECTIONS.index):
        box = _Section(tr(title), panel)
        for entry, wrapper in rows:
            if entry.section == title:
                box.add(wrapper, parts[entry.name], entry.default)
        form.insertWidget(form.indexOf(advanced), box)
    advanced.setVisible(len(rows) < len(folded))


def _fold_outputs(panel: Any, outputs: Any) -> None:
    """Into a last box, under the outputs that stay in view."""
    rows = [(own, panel.wrappers[own.name]) for own in outputs if isinstance(own, Destination)]
    form = panel.findChild(QGroupBox, "grpAdvanced").parentWidget().layout()
    places = [form.indexOf(wrapper.wrappedWidget()) for _, wrapper in rows]
    if min(places) < 0:
        raise ValueError("The outputs are not in the form.")
    if folded := [wrapper for output, wrapper in rows if output.folded]:
        form.insertWidget(max(places) + 1, box := _Section(tr("More maps"), panel))
        for wrapper in folded:
            box.add(wrapper, (wrapper.wrappedLabel(), wrapper.wrappedWidget()), None)


class _Section(QgsCollapsibleGroupBoxBasic):
    """It opens when something in it is filled in, so that nothing bears on a run unseen."""

    def __init__(self, title: str, panel: Any) -> None:
        super().__init__(title, panel)  # Without a parent, Python would delete it.
        self._defaults: dict[str, Any] = {}
        self.setLayout(QVBoxLayout())
        self.setScrollOnExpand(False)
        self.setCollapsed(True)

    def add(self, wrapper: Any, parts: tuple[Any, ...], default: Any) -> None:
        for part in parts:
            if part is not None:
                self.layout().addWidget(part)
        self._defaults[wrapper.parameterDefinition().name()] = default
        wrapper.widgetValueHasChanged.connect(self._open_if_filled)
        self._open_if_filled(wrapper)

    def _open_if_filled(self, wrapper: Any) -> None:
        value = wrapper.parameterValue()
        default = self._defaults[wrapper.parameterDefinition().name()]
        empty = value is None or value in ("", []) or (hasattr(value, "isNull") and value.isNull())
        if self.isCollapsed() and not empty and value != default:
            self.setCollapsed(False)
