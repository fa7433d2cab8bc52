"""Infill: where to sample next, how many samples to pay for, and what they let you conclude."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 - QGIS fixes the name
    """QGIS's entry point. The import is late so that the Python API works without QGIS."""
    from .plugin.plugin import InfillPlugin

    return InfillPlugin(iface)
