"""Every string of the interface goes through here, and so can be translated."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Infill"


def tr(text: str) -> str:
    return QCoreApplication.translate(CONTEXT, text)
