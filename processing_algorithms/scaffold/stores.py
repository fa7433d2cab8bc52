"""The files behind layers: none that a run reads, or that holds typed results, is written over."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsDataSourceUri,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from ...engine.errors import OutputError
from ...geodata.field_names import bare_name
from ...geodata.files import dataset_files, same_file
from .plain import plain


@dataclass(frozen=True)
class Store:
    path: str
    #: One table of a GeoPackage or the like; None for the whole file, or its first layer.
    table: str | None = None

    @classmethod
    def of_sink(cls, text: str) -> Store | None:
        """From a destination such as ogr:dbname='site.gpkg' table="plan". None if it is no file."""
        provider, _, rest = text.partition(":")
        if provider in ("ogr", "spatialite"):
            uri = QgsDataSourceUri(rest)
            return cls(uri.database() or rest, uri.table() or None)
        return None if re.match(r"\w{3,}:", text) or "|" not in text else cls.decoded("ogr", text)

    @classmethod
    def decoded(cls, provider: str, source: str) -> Store | None:
        parts = QgsProviderRegistry.instance().decodeUri(provider, source)
        path = plain(parts.get("path"))
        # QGIS leaves a raster such as NETCDF:"site.nc":zinc, or one in an archive, undecoded.
        if path and (quoted := re.fullmatch(r'\w{3,}:"(.+)".*', path)):
            path = quoted[1]
        return cls(path, plain(parts.get("layerName")) or None) if path else None

    def overwrites(self, other: Store) -> bool:
        if self.table is None:
            return any(same_file(file, other.path) for file in dataset_files(self.path))
        if not same_file(self.path, other.path):
            return False
        if not self.path.lower().endswith((".gpkg", ".sqlite", ".db")):
            return True
        return (other.table or _first_table(other.path)).lower() == self.table.lower()


def stores_of(layer: Any) -> list[Store]:
    """The layer's own, and those of the tables that are joined to it."""
    own = None if layer is None else Store.decoded(layer.providerType(), layer.source())
    if not isinstance(layer, QgsVectorLayer):
        return [Store(own.path, own.table or "(raster)")] if own else []
    joined = [store for join in layer.vectorJoins() for store in stores_of(join.joinLayer())]
    return [own, *joined] if own else joined


def check_targets(targets: dict[str, Store], sources: dict[Store, str], project: Any) -> None:
    earlier = dict(sources)
    for name, target in targets.items():
        for store, owner in earlier.items():
            if target.overwrites(store):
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
        if field := _typed_field(target):
            raise OutputError(
                f"{name} would overwrite {target.path}, a plan with entries in its field "
                f"'{field}'. Choose another file, and give this one as MORE_SAMPLES."
            )


def _loaded(target: Store, project: Any) -> list[Any]:
    layers = project.mapLayers().values() if project else []
    stored = [(layer, Store.decoded(layer.providerType(), layer.source())) for layer in layers]
    return [layer for layer, store in stored if store and target.overwrites(store)]


def _opened(path: str) -> Any:
    """Through GDAL itself, since a layer of QGIS's would make its CRS in this thread."""
    from osgeo import gdal

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(RuntimeError):
            return gdal.OpenEx(path, gdal.OF_VECTOR) if os.path.isfile(path) else None
    finally:
        gdal.PopErrorHandler()


def rows_in(path: str) -> int:
    """Counted one by one, since a header can promise rows that never reached the disk."""
    file = _opened(path)
    table = file.GetLayer(0) if file and file.GetLayerCount() else None
    with suppress(RuntimeError):
        return 0 if table is None else sum(1 for _ in table)
    return 0


def _first_table(path: str) -> str:
    file = _opened(path)
    return file.GetLayer(0).GetName() if file and file.GetLayerCount() else ""


def _typed_field(target: Store) -> str | None:
    """In a plan or its composite zones: 'result', or a field added after it, that is filled in."""
    file = _opened(target.path)
    for table in map(file.GetLayer, range(file.GetLayerCount())) if file else ():
        if target.table is not None and table.GetName().lower() != target.table.lower():
            continue
        names = [bare_name(field.GetName()) for field in table.schema]
        if "result" not in names or not {"walk_order", "increments"} & set(names):
            continue
        own = [at for at in range(names.index("result"), len(names)) if names[at] != "result_of"]
        for feature in table:
            if filled := [at for at in own if feature.GetField(at) not in (None, "")]:
                return table.schema[filled[0]].GetName()
    return None


class _Reloader(QObject):
    """It lives in the main thread, where layers must be touched, whichever thread signals it."""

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
    """Otherwise the project's layers go on drawing what their files held before."""
    _RELOADER.replaced.emit(targets)
