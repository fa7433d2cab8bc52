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
    """Return the algorithm's dialog, or None to have QGIS make its standard one."""
    dialog = None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        dialog = AlgorithmDialog(algorithm, parent=iface.mainWindow() if iface else parent)
        _add_sections(dialog.mainWidget(), algorithm)
    except _UNFAMILIAR as error:
        QgsMessageLog.logMessage(
            f"The dialog has no sections in this QGIS: {error!r}", "Infill", Qgis.MessageLevel.Info
        )
    return dialog


def _add_sections(panel: Any, algorithm: Any) -> None:
    """Move parameters into folding boxes. All are found first, so a failure moves none."""
    advanced = panel.findChild(QGroupBox, "grpAdvanced")
    form = advanced.parentWidget().layout()
    outputs = [output for output in algorithm.outputs if isinstance(output, Destination)]
    wrappers = {own.name: panel.wrappers[own.name] for own in (*algorithm.inputs, *outputs)}
    widgets = [wrappers[output.name].wrappedWidget() for output in outputs]
    if not isinstance(form, QVBoxLayout) or min(map(form.indexOf, (advanced, *widgets))) < 0:
        raise ValueError("The advanced parameters or the outputs are not in the form.")
    folded = [entry for entry in algorithm.inputs if entry.advanced]
    for title in SECTIONS:
        if rows := {wrappers[own.name]: own.default for own in folded if own.section == title}:
            box = _Section(tr(title), panel, rows)
            form.insertWidget(form.indexOf(advanced), box)
    advanced.setVisible(not all(entry.section for entry in folded))
    # The last box goes under the outputs that stay in view.
    if rows := {wrappers[output.name]: None for output in outputs if output.folded}:
        box = _Section(tr("More maps"), panel, rows)
        form.insertWidget(max(map(form.indexOf, widgets)) + 1, box)


class _Section(QgsCollapsibleGroupBoxBasic):
    """A folding box. It opens when something in it is filled in, so that nothing acts unseen."""

    def __init__(self, title: str, panel: Any, defaults: dict[Any, Any]) -> None:
        """Take in the boxes of these wrappers, each of which is given with its default."""
        super().__init__(title, panel)  # Without a parent, Python would delete it.
        self._defaults = defaults
        self.setLayout(QVBoxLayout())
        self.setScrollOnExpand(False)
        self.setCollapsed(True)
        for wrapper in defaults:
            for part in (wrapper.wrappedLabel(), wrapper.wrappedWidget()):
                if part is not None:
                    self.layout().addWidget(part)
            wrapper.widgetValueHasChanged.connect(self._open_if_filled)
            self._open_if_filled(wrapper)

    def _open_if_filled(self, wrapper: Any) -> None:
        value = wrapper.parameterValue()
        empty = value is None or value in ("", []) or (hasattr(value, "isNull") and value.isNull())
        if self.isCollapsed() and not empty and value != self._defaults[wrapper]:
            self.setCollapsed(False)
