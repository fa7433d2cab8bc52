"""The PDF that a crew carries. It has no workflow, since QGIS itself draws the maps."""

from .algorithm import FieldPack

__all__ = ["FieldPack"]
