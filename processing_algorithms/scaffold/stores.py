"""The files behind layers: none that a run reads, or that is being edited, is written over."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsDataSourceUri,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QCoreApplication, QObject, QUrl, pyqtSignal, pyqtSlot

from ...engine.errors import OutputError
from ...geodata.files import dataset_files, is_database, same_file
from .datasets import layer_names, opened, quietly
from .plain import plain

#: The table of a raster that names none, so that it is not taken for the file's first layer.
_RASTER = "(raster)"


@dataclass(frozen=True)
class Store:
    path: str
    #: One layer of the file; None for the whole file, or its first layer.
    table: str | None = None

    @classmethod
    def of_sink(cls, text: str) -> Store | None:
        """Parse a path, site.gpkg|layername=plan, or ogr:dbname='site.gpkg' table="plan".

        None for a destination that is no file.
        """
        provider, _, rest = text.partition(":")
        if provider in ("ogr", "spatialite"):
            uri = QgsDataSourceUri(rest)
            return cls(uri.database(), uri.table() or None) if uri.database() else cls.of_sink(rest)
        if re.match(r"\w{3,}:", text):
            return None
        named = re.search(r"\|layername=([^|]+)", text, re.IGNORECASE)
        return cls(text.partition("|")[0], named[1] if named else None)

    @classmethod
    def decoded(cls, provider: str, source: str) -> Store | None:
        parts = QgsProviderRegistry.instance().decodeUri(provider, source)
        path = plain(parts.get("path"))
        # QGIS leaves a raster such as NETCDF:"site.nc":zinc, or one in an archive, undecoded.
        if path and (quoted := re.fullmatch(r'\w{3,}:"(.+)".*', path)):
            path = quoted[1]
        return cls(path, plain(parts.get("layerName")) or None) if path else None

    def overwrites(self, other: Store) -> bool:
        if self.table is None or not is_database(self.path):
            return any(same_file(file, other.path) for file in dataset_files(self.path))
        if not same_file(self.path, other.path):
            return False
        names = [other.table] if other.table else layer_names(other.path)[:1]
        return self.table.lower() in map(str.lower, names)


def stores_of(layer: Any) -> list[Store]:
    """Return the layer's own stores, those behind a virtual layer, and those of joined tables."""
    if layer is None:
        return []
    stores = _behind(layer.providerType(), layer.source())
    if not isinstance(layer, QgsVectorLayer):
        return [Store(store.path, store.table or _RASTER) for store in stores]
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        project = layer.project() or QgsProject.instance()
        others += [project.mapLayer(link.layerId()) for link in layer.dependencies()]
        for part in QgsVirtualLayerDefinition.fromUrl(QUrl(layer.source())).sourceLayers():
            stores += _behind(part.provider(), part.source())
    return stores + [store for other in others for store in stores_of(other)]


def _behind(provider: str, source: str, seen: tuple[str, ...] = ()) -> list[Store]:
    """Return the source's own store and, if it is a VRT, those of all that the VRT reads."""
    own = Store.decoded(provider, source)
    if own is None or not own.path.lower().endswith(".vrt") or own.path in seen:
        return [own] if own else []
    dataset, stores = opened(own.path, raster=provider == "gdal"), [own]
    with quietly():
        parts = [] if dataset is None else dataset.GetFileList()[1:]
    for part in parts:
        if is_database(part) and provider != "gdal":
            # A layer may be named in an element, an attribute or a query.
            text = Path(own.path).read_text(encoding="utf-8", errors="replace")
            text = re.sub("(?is)<SrcDataSource.*?</SrcDataSource>", "", text)
            named = (
                n for n in layer_names(part) if re.search(rf"(?i)(?<!\w){re.escape(n)}(?!\w)", text)
            )
            stores += [Store(part, name) for name in named]
        else:
            stores += _behind(provider, part, (*seen, own.path))
    return stores


def check_targets(targets: dict[str, Store], sources: dict[Store, str], project: Any) -> None:
    earlier = dict(sources)
    for name, target in targets.items():
        for store, owner in earlier.items():
            if target.overwrites(store) or (owner in targets and store.overwrites(target)):
                raise OutputError(
                    f"{name} would overwrite {owner}: both are {store.path}. Choose another file."
                )
        earlier[target] = name
        for layer in _loaded(target, project):
            if isinstance(layer, QgsVectorLayer) and layer.isModified():
                raise OutputError(
                    f"{name} would overwrite the layer '{layer.name()}', which has unsaved edits. "
                    "Choose another file."
                )


def _loaded(target: Store, project: Any) -> list[Any]:
    layers = project.mapLayers().values() if project else []
    stored = [(layer, Store.decoded(layer.providerType(), layer.source())) for layer in layers]
    return [layer for layer, store in stored if store and target.overwrites(store)]


class _Reloader(QObject):
    """It reloads layers in the main thread, where they belong, whichever thread signals it."""

    replaced = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        if application := QCoreApplication.instance():
            self.moveToThread(application.thread())
        self.replaced.connect(self._reload)

    @pyqtSlot(object)
    def _reload(self, targets: list[Store]) -> None:
        for target in targets:
            for layer in _loaded(target, QgsProject.instance()):
                layer.reload()
                if isinstance(layer, QgsVectorLayer):  # Its fields may have changed too.
                    layer.setDataSource(
                        layer.source(),
                        layer.name(),
                        layer.providerType(),
                        QgsDataProvider.ProviderOptions(),
                    )
                layer.triggerRepaint()


_RELOADER = _Reloader()


def reload_layers(targets: list[Store]) -> None:
    """Reload the project's layers of these files, or they would go on drawing the old ones."""
    _RELOADER.replaced.emit(targets)
