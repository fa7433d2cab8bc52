"""Kinds of parameter. Each declares itself to QGIS, and reads its value as plain Python."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from qgis.core import (
    QgsGeometry,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsUnitTypes,
)

from ...engine.errors import InputError
from .call import Call
from .language import tr
from .layers import crs_of, crs_text, read_layer, read_raster
from .plain import PlainLayer, PlainRaster
from .stores import Store
from .widgets import with_wrapper

Self = TypeVar("Self", bound="Input")

SOURCE_TYPES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "any": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "table": QgsProcessing.SourceType.TypeVector,
}


@dataclass(frozen=True)
class Input(ABC):
    """Optional and folded away, unless it is ``shown`` or ``required``.

    Attributes:
        instead: Another parameter that can take the place of one that is needed.
        section: The box that it is folded into. With none it is among the advanced ones.
    """

    name: str
    label: str
    hint: str
    default: Any = None
    needed: bool = False
    advanced: bool = True
    instead: str = ""
    section: str = ""

    def under(self: Self, section: str) -> Self:
        return replace(self, advanced=True, section=section)

    def shown(self: Self, **changes: Any) -> Self:
        return replace(self, advanced=False, **changes)

    def required(self: Self, **changes: Any) -> Self:
        return self.shown(needed=True, **changes)

    def definition(self) -> QgsProcessingParameterDefinition:
        # qgis_process takes no default for a parameter that is not optional.
        optional = bool(self.instead) or not self.needed
        definition = self._definition(
            self.name, tr(self.label), defaultValue=self.default, optional=optional
        )
        definition.setHelp(tr(self.hint))
        if self.advanced:
            definition.setFlags(
                definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
        return with_wrapper(definition)

    def read(self, call: Call) -> Any:
        value = self._read(call) if call.is_given(self.name) else None
        if value is None and self.needed and not (self.instead and call.is_given(self.instead)):
            remedy = f"Give it, or {self.instead}." if self.instead else "Give it."
            raise InputError(f"{self.name} is empty, and is needed. {remedy}")
        return self.default if value is None else value

    @abstractmethod
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        """QGIS's own parameter."""

    def _read(self, call: Call) -> Any:
        return call.value("String", self.name) or None


class Text(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(*names, **options)


class Numbers(Text):
    """As they are typed. A script may give a list, which QGIS would read as no text at all."""

    def _read(self, call: Call) -> Any:
        given = call.bare(self.name)
        return (
            " ".join(map(str, given)) if isinstance(given, (list, tuple)) else super()._read(call)
        )


class Number(Input):
    """Bounds are the workflow's to check, since its messages say what is allowed."""

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterNumber(
            *names, QgsProcessingParameterNumber.Type.Double, **options
        )

    def _read(self, call: Call) -> Any:
        text = super()._read(call)
        try:
            return None if text is None else float(text)
        except ValueError:
            raise InputError(
                f"{self.name} is '{text}'. Give a number, with a decimal point."
            ) from None


class Amount(Number):
    """In the data's units."""


class Money(Number):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        # A dialog stops at a thousand million otherwise.
        definition = super()._definition(*names, maxValue=1e14, **options)
        definition.setMetadata({"widget_wrapper": {"decimals": 2}})
        return definition


class Count(Number):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterNumber(
            *names, QgsProcessingParameterNumber.Type.Integer, **options
        )

    def _read(self, call: Call) -> Any:
        number = super()._read(call)
        return int(number) if number is not None and number.is_integer() else number


class Length(Number):
    """In metres. The dialog converts from feet and other units."""

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        definition = QgsProcessingParameterDistance(*names, **options)
        definition.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
        return definition


class Flag(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(*names, **options)

    def _read(self, call: Call) -> Any:
        return call.value("Boolean", self.name)


@dataclass(frozen=True)
class Choice(Input):
    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, label: str, hint: str, words: tuple[str, ...]) -> Choice:
        return cls(name, label, hint, words[0], words=words)

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            *names, list(self.words), usesStaticStrings=True, **options
        )


@dataclass(frozen=True)
class Column(Input):
    parent: str = "SAMPLES"

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(*names, parentLayerParameterName=self.parent, **options)


@dataclass(frozen=True)
class File(Input):
    kinds: str = ""

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(*names, fileFilter=self.kinds, **options)

    def _read(self, call: Call) -> Any:
        if path := call.value("File", self.name):
            call.sources[Store(path)] = self.name
        return path or None


class Files(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(
            *names, QgsProcessing.SourceType.TypeFile, **options
        )

    def _read(self, call: Call) -> Any:
        paths = [path for path in call.value("FileList", self.name) if path]
        call.sources.update(dict.fromkeys(map(Store, paths), self.name))
        return paths


class Day(Input):
    """As yyyy-mm-dd."""

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        kind = QgsProcessingParameterDateTime.Type.Date
        return QgsProcessingParameterDateTime(*names, kind, **options)

    def _read(self, call: Call) -> Any:
        given = call.bare(self.name)
        if hasattr(given, "toString"):  # A date of Qt's.
            return given.toString("yyyy-MM-dd") or None
        return str(given)


class Crs(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(*names, **options)

    def _read(self, call: Call) -> Any:
        given = call.parameters[self.name]
        if isinstance(given, str) and given.upper().startswith("EPSG:"):
            crs_of(given)  # Before QGIS can make it in this thread.
        crs = call.value("Crs", self.name)
        if not crs.isValid() and isinstance(given, str):
            raise InputError(f"The CRS '{given}' is unknown. Give a code such as EPSG:28992.")
        return crs_text(crs)


class Place(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterPoint(*names, **options)

    def _read(self, call: Call) -> Any:
        point = call.value("Point", self.name, call.crs)
        if point.isEmpty():
            raise InputError(
                f"{self.name} is no point. Give x,y, as in 179500,331000 [EPSG:28992]."
            )
        return PlainLayer(
            {}, [bytes(QgsGeometry.fromPointXY(point).asWkb())], crs_text(call.crs), [1]
        )


@dataclass(frozen=True)
class Layer(Input):
    geometry: str = "point"

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(
            *names, [SOURCE_TYPES[kind] for kind in self.geometry.split(" or ")], **options
        )

    def _read(self, call: Call) -> Any:
        if (source := call.value("Source", self.name)) is None:
            raise call.unreadable(self.name)
        call.add_source(self.name, call.layer(self.name, "VectorLayer"))
        return read_layer(self.name, source, call.crs, call.context, call.feedback)


class Layers(Input):
    """Point layers, by name."""

    kind = SOURCE_TYPES["point"]

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(*names, self.kind, **options)

    def _layers(self, call: Call) -> list[Any]:
        layers, given = call.value("LayerList", self.name), call.parameters[self.name]
        if len(layers) < (len(given) if isinstance(given, list) else 1):
            raise call.unreadable(self.name)
        for layer in layers:
            call.add_source(self.name, layer)
        return layers

    def _read(self, call: Call) -> Any:
        found: dict[str, PlainLayer] = {}
        for number, layer in enumerate(self._layers(call), 1):
            if not hasattr(layer, "getFeatures"):
                raise InputError(f"{self.name} takes point layers, and '{layer.name()}' is none.")
            name = f"{layer.name()} ({number})" if layer.name() in found else layer.name()
            found[name] = read_layer(self.name, layer, call.crs, call.context, call.feedback)
        return found


def _raster_or_polygons(call: Call, name: str, layer: Any) -> PlainRaster | PlainLayer:
    if not hasattr(layer, "getFeatures"):
        return read_raster(name, layer)
    return replace(
        read_layer(name, layer, call.crs, call.context, call.feedback), name=layer.name()
    )


class Maps(Layers):
    """Rasters or layers of polygons."""

    kind = QgsProcessing.SourceType.TypeMapLayer

    def _read(self, call: Call) -> Any:
        return [_raster_or_polygons(call, self.name, layer) for layer in self._layers(call)]


class Map(Input):
    """A raster or a layer of polygons."""

    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeRaster, SOURCE_TYPES["polygon"]]
        return QgsProcessingParameterMapLayer(*names, types=kinds, **options)

    def _read(self, call: Call) -> Any:
        if (layer := call.value("Layer", self.name)) is None:
            raise call.unreadable(self.name)
        call.add_source(self.name, layer)
        return _raster_or_polygons(call, self.name, layer)


class RasterLayer(Input):
    def _definition(self, *names: str, **options: Any) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(*names, **options)

    def _read(self, call: Call) -> Any:
        if (layer := call.value("RasterLayer", self.name)) is None:
            raise call.unreadable(self.name)
        call.add_source(self.name, layer)
        return read_raster(self.name, layer)
