"""The way in: what do you have, what do you want, and then that dialog, filled in."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGroupBox,
    QLabel,
    QListWidget,
    QPushButton,
    QVBoxLayout,
)

from ..processing_algorithms.scaffold.language import tr
from ..processing_algorithms.scaffold.manual import manual_url
from .example import Example, examples, open_example
from .guess_form import GuessForm
from .questions import Question, situations

_BUTTONS = QDialogButtonBox.StandardButton


def open_manual(page: str = "README.md") -> None:
    QDesktopServices.openUrl(QUrl(manual_url(page)))


class StartHere(QDialog):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self.situations = iface, situations()
        self.setObjectName("InfillStartHere")
        self.setWindowTitle(tr("Infill: start here"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.have, self.want, self.answer = QComboBox(), QListWidget(), QLabel()
        self.examples, self.form = self._examples(), GuessForm(QgsProject.instance())
        self.buttons = QDialogButtonBox(_BUTTONS.Ok | _BUTTONS.Cancel | _BUTTONS.Help)
        for key, situation in self.situations.items():
            self.have.addItem(situation.text, key)
        self._lay_out()
        self.have.currentIndexChanged.connect(self._list_questions)
        self.want.currentRowChanged.connect(self._show_answer)
        self.want.itemDoubleClicked.connect(self.accept)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.helpRequested.connect(lambda: open_manual("docs/choosing.md"))
        self._read_project()

    @property
    def question(self) -> Question:
        return self.situations[self.have.currentData()].questions[self.want.currentRow()]

    def accept(self) -> None:
        import processing

        name, values = self.question.name, self.question.filled(self.form.values())
        super().accept()
        processing.createAlgorithmDialog(f"infill:{name}", values).show()

    def _examples(self) -> Any:
        box = QGroupBox(tr("The project is empty. Add your own layers, or try an example"))
        layout = QVBoxLayout(box)
        for example in examples().values():
            button = QPushButton(example.title, autoDefault=False)
            button.clicked.connect(lambda *_, own=example: self._open_example(own))
            layout.addWidget(button)
        return box

    def _lay_out(self) -> None:
        layout = QVBoxLayout(self)
        # Otherwise wrapped text is cut off when more rows appear.
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        layout.addWidget(self.examples)
        for text, box in (
            (tr("What do you have?"), self.have),
            (tr("What do you want to know?"), self.want),
        ):
            layout.addWidget(QLabel(f"<b>{text}</b>"))
            layout.addWidget(box)
        line = self.fontMetrics().height()
        most = max(len(situation.questions) for situation in self.situations.values())
        self.want.setSpacing(2)
        self.want.setFixedHeight(most * (line + 6) + 8)
        self.answer.setWordWrap(True)
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.answer.setMinimumSize(36 * line, 3 * line)
        layout.addWidget(self.answer)
        layout.addWidget(self.form)
        layout.addWidget(self.buttons)

    def _open_example(self, example: Example) -> None:
        open_example(self.iface, example)
        self._read_project()

    def _read_project(self) -> None:
        self.examples.setVisible(not QgsProject.instance().mapLayers())
        situation = self.form.read_project(self.iface.activeLayer())
        self.have.setCurrentIndex(self.have.findData(situation))
        self._list_questions()

    def _list_questions(self) -> None:
        self.want.clear()
        questions = self.situations[self.have.currentData()].questions
        self.want.addItems([question.text for question in questions])
        self.want.setCurrentRow(0)

    def _show_answer(self, row: int) -> None:
        if row >= 0:
            algorithm = self.question.algorithm
            title = algorithm.displayName()
            self.answer.setText(f"<b>{title}.</b> {algorithm.shortDescription()}")
            self.buttons.button(_BUTTONS.Ok).setText(tr("Open “{}”").format(title))
            self.form.show_only(self.question.parameters)
