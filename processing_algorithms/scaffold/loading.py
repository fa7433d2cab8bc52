"""Naming, styling and placing the results that QGIS loads into the project after a run."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface

from .call import Call
from .language import tr
from .layer_tree import Arrival
from .styles import Look, apply_style, stacking_rank

#: QGIS does not keep a post-processor's Python half alive, so they wait here until they have run.
_WAITING: list[_Styler] = []


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look, arrival: Arrival) -> None:
        super().__init__()
        self.look, self.arrival = look, arrival
        self.done = False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            apply_style(layer, self.look)
            self.arrival.place(layer, context)
        except Exception as error:  # A result is worth more than its looks.
            feedback.pushWarning(f"'{layer.name()}' is loaded without its style: {error}")
        self.done = True


def present(
    call: Call, destination: str, look: Look, default_names: tuple[str, ...], companions: list[str]
) -> None:
    """Have QGIS name, style and place a layer as it loads. A name from a model is kept."""
    if not call.context.willLoadLayerOnCompletion(destination):
        return
    details = call.context.layerToLoadOnCompletionDetails(destination)
    if details.name in ("", *default_names):
        details.name, details.forceName = look.name, True
    grouped = bool(getattr(details, "groupName", ""))
    styler = _Styler(look, Arrival(_title(call), stacking_rank(look.style), companions, grouped))
    _WAITING[:] = [*(other for other in _WAITING if not other.done), styler]
    details.setPostProcessor(styler)


def _title(call: Call) -> str:
    def given(name: str) -> bool:
        return call.algorithm.parameterDefinition(name) is not None and call.is_given(name)

    def text(name: str) -> str:
        return call.value("String", name) if given(name) else ""

    # The project's own title would not tell one run from another.
    project = call.context.project()
    if text("TITLE") and not (project and text("TITLE") == project.metadata().title()):
        return text("TITLE")
    subject = tr("all limits") if given("LIMITS") else text("FIELD") or Path(text("TABLE")).name
    return call.algorithm.displayName() + (subject and f": {subject}")


def load_from(call: Call, given: str, place: str | None) -> None:
    """Have QGIS load an output from its own place, and not from the first layer of its file.

    With no place, the run did not make it, and nothing is loaded.
    """
    loaded = call.context.layersToLoadOnCompletion()
    if given != place and given in loaded:
        details = loaded.pop(given)
        call.context.setLayersToLoadOnCompletion({**loaded, place: details} if place else loaded)
