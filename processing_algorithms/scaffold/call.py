"""One run as QGIS hands it over: its parameters, its context and its log."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...engine.errors import CancelledError
from ...engine.wording import relabelled
from .crs import is_known
from .plain import plain
from .stores import Store, stores_of

CANCELLED = "Cancelled. No output was written."


@dataclass
class Call:
    """One run of an algorithm. It is used in QGIS's thread only.

    Attributes:
        sources: What the run reads, each with the parameter that names it.
        layers: By parameter, each layer that the run reads, and whether it takes only a part.
    """

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    sources: dict[Store, str] = field(default_factory=dict)
    layers: dict[str, list[tuple[Any, bool]]] = field(default_factory=dict)

    def value(self, kind: str, name: str, *more: Any) -> Any:
        """Return a parameter's value through the algorithm's own ``parameterAs...``."""
        return getattr(self.algorithm, f"parameterAs{kind}")(
            self.parameters, name, self.context, *more
        )

    def bare(self, name: str) -> Any:
        """Return the value without the wrappers that dialogs and models put round it."""
        given = self.parameters.get(name)
        if isinstance(given, QgsProcessingOutputLayerDefinition):
            given = given.sink
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source
        if isinstance(given, QgsProperty):
            given = given.value(self.context.expressionContext())[0]
        return given

    def layer(self, name: str, kind: str = "Layer") -> Any:
        """Return the whole layer, even where the run takes only a selection of it."""
        return replace(self, parameters={name: self.bare(name)}).value(kind, name)

    def is_given(self, name: str) -> bool:
        return plain(self.bare(name)) not in (None, "", "[]")

    def appends(self, name: str) -> bool:
        """Return whether that output is to be added to the rows of a layer."""
        given = self.parameters.get(name)
        return isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()

    @cached_property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """Where all layers are brought: the samples' CRS, or else the area's."""
        for name in ("SAMPLES", "AREA"):
            source = self.algorithm.parameterDefinition(name) and self.value("Source", name)
            if source is not None and is_known(source.sourceCrs()):
                return source.sourceCrs()
        return QgsCoordinateReferenceSystem()

    def worded(self, text: str) -> str:
        """Return a message as this user should read it: in a window, with the dialog's labels."""
        return relabelled(text, self.labels, keep_names=qgis.utils.iface is None)

    def note(self, text: str) -> None:
        self.feedback.pushInfo(self.worded(text))

    def warn(self, text: str) -> None:
        self.feedback.pushWarning(self.worded(text))

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise CancelledError(CANCELLED)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each parameter's label, by name. CRS is also a word, and a field may be named RANGE."""
        definitions, words = self.algorithm.parameterDefinitions(), ("CRS", str(self.bare("FIELD")))
        return {d.name(): d.description() for d in definitions if d.name() not in words}

    def add_source(self, name: str, layer: Any) -> None:
        """Note what the run reads: for its report, and so that no output is written over it."""
        self.sources.update(dict.fromkeys(stores_of(layer), name))
        given = self.parameters.get(name)
        part = isinstance(given, QgsProcessingFeatureSourceDefinition) and bool(
            given.selectedFeaturesOnly
            or given.featureLimit > 0
            or getattr(given, "filterExpression", "")
        )
        self.layers.setdefault(name, []).append((layer, part))
