"""Writing a plain layer to a file or to any other of QGIS's sinks."""

from __future__ import annotations

import csv
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsDataSourceUri,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore, sip

from ...engine.checks import listed
from ...engine.errors import OutputError
from ...engine.wording import counted
from ...geodata.files import staged_files, unwritable
from .call import Call
from .crs import crs_of
from .datasets import layers_of, opened, row_count
from .plain import PlainLayer, plain
from .unmarked import field_of_results
from .waypoints import as_waypoints, in_degrees, with_route_and_styles
from .xml_text import StandIns, element_name, element_names, escaped, is_well_formed

_SHAPES = {
    "point": QgsWkbTypes.Type.Point,
    "polygon": QgsWkbTypes.Type.MultiPolygon,
    "table": QgsWkbTypes.Type.NoGeometry,
}
_FOR_GPS = ("GPX", "KML", "LIBKML")
#: Formats that QGIS offers, but that hold no fields of ours, and drivers that need a geometry.
UNFIT_EXTENSIONS = ("000", "dgn", "dxf", "itf", "txt", "xtf")
_NO_TABLES = (*_FOR_GPS, "FlatGeobuf", "Geoconcept")
#: If the disk fills, these undo their work in silence, and so leave room on it.
_UNDOING = ("GPKG", "SQLite", "FlatGeobuf")
_SERVERS = ("postgres", "mssql", "oracle", "hana")
_CUT_SHORT = "not all of its rows were saved, so the disk may be full"
#: These cannot hold a row that has no geometry.
_NEEDING_PLACES = ("GPX", "Geoconcept", "FlatGeobuf")
#: The fields that may name a sample. Without any, the first field does.
_IDS = ("sample", "sample_id", "id", "location", "name")
#: In these a layer's name is its file's.
_NAMELESS = ("CSV", "ESRI Shapefile", "MapInfo File", "GeoJSONSeq", "GPX")
_KML_NOWHERE = re.compile(rb"<Point>\s*(<coordinates>[\s0,.]*</coordinates>\s*)?</Point>|<Point/>")


def _fields(layer: PlainLayer, text_width: int = 0) -> QgsFields:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types, text = QtCore.QMetaType.Type, QtCore.QMetaType.Type.QString
    else:
        types, text = QtCore.QVariant.Type, QtCore.QVariant.Type.String
    kinds, fields = {int: types.LongLong, float: types.Double, bool: types.Bool}, QgsFields()
    for name in layer.columns:
        kind = (layer.types or {}).get(name, str)
        fields.append(QgsField(name, kinds.get(kind, text), len=text_width if kind is str else 0))
    return fields


def _fill(sink: Any, layer: PlainLayer, geometry: str) -> None:
    fields = _fields(layer)
    for at, row in enumerate(zip(*layer.columns.values())):
        feature = QgsFeature(fields)
        feature.setAttributes(list(row))
        if layer.shapes is not None and layer.shapes[at] is not None:
            shape = QgsGeometry()
            shape.fromWkb(layer.shapes[at])
            if geometry == "polygon":
                shape.convertToMultiType()
            feature.setGeometry(shape)
        if not sink.addFeature(feature):
            raise OutputError(
                f"Row {at + 1} cannot be written: {sink.lastError()}. Try a GeoPackage."
            )


def check_sink(call: Call, name: str) -> None:
    """Refuse a plan with results on a server. Its table has no mark, so no more can be known."""
    provider, _, source = str(plain(call.bare(name))).partition(":")
    provider = provider.replace("postgis", "postgres")
    if provider not in _SERVERS or call.appends(name):
        return
    table = QgsVectorLayer(source, name, provider)
    rows = (
        ["" if plain(c) is None else str(c) for c in f.attributes()] for f in table.getFeatures()
    )
    if field := field_of_results(table.fields().names(), rows):
        raise OutputError(
            f"{name} would overwrite the table '{QgsDataSourceUri(source).table()}', a plan with "
            f"entries in its field '{field}'. Choose another table, and give this one as "
            "MORE_SAMPLES."
        )


def write_sink(call: Call, name: str, layer: PlainLayer, geometry: str) -> str:
    """Write the layer to memory or to a server, and return the sink's id."""
    call.parameters.setdefault(name, QgsProcessing.TEMPORARY_OUTPUT)
    sink, destination = call.value(
        "Sink", name, _fields(layer), _SHAPES[geometry], crs_of(layer.crs)
    )
    if sink is None:
        raise OutputError(call.algorithm.invalidSinkError(call.parameters, name))
    _fill(sink, layer, geometry)
    return destination


def driver_for(path: Path, geometry: str) -> str:
    extension = path.suffix.lower().lstrip(".")
    driver = "GeoJSON" if extension == "json" else QgsVectorFileWriter.driverForExtension(extension)
    if (
        not driver
        or extension in UNFIT_EXTENSIONS
        or (driver == "GPX" and geometry != "point")
        or (driver in _NO_TABLES and geometry == "table")
    ):
        raise OutputError(f"{path.name} cannot hold this result. End its name in .gpkg or .csv.")
    if extension == "dbf" and path.with_suffix(".shp").exists():
        raise OutputError(f"{path.name} is a part of a shapefile. Choose another file.")
    if driver == "PDS4" and path.with_suffix("").exists():
        raise OutputError(f"{path.name} needs a new folder of that name. Choose another file.")
    return driver


def write_file(call: Call, path: Path, layer: PlainLayer, geometry: str, name: str | None) -> None:
    """Write a new file with this one layer, which by default has the file's name."""
    driver, name = driver_for(path, geometry), name or path.stem
    if driver in _NEEDING_PLACES:
        layer = _placed(call, layer, path)
    if driver in (*_FOR_GPS, "GeoJSONSeq") and crs_of(layer.crs).isValid():
        layer = in_degrees(call, layer)
    elif driver in _FOR_GPS:
        raise OutputError(
            f"{path.name} needs latitude and longitude. Give the layers a CRS, or save as CSV."
        )
    if driver in ("GPX", "GML"):
        layer = _with_element_names(call, layer, path)
    if driver in _FOR_GPS:
        _write_for_gps(call, path, as_waypoints(layer, driver), geometry, name)
    elif path.suffix.lower() == ".dbf":
        _write(call, path.with_suffix(".shp"), replace(layer, shapes=None), "table", name)
    elif driver == "GML":
        _write(call, path, layer, geometry, element_name(name))
        # GDAL names the schema's file just as it is spelt, even with an ampersand.
        if not is_well_formed(document := path.read_bytes()):
            schema = path.with_suffix(".xsd").name
            path.write_bytes(document.replace(schema.encode(), escaped(schema).encode(), 1))
    else:
        _write(call, path, layer, geometry, name)


def _write(call: Call, path: Path, layer: PlainLayer, geometry: str, name: str) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver = driver_for(path, geometry)
    options.fileEncoding, options.layerName = "UTF-8", path.stem if driver in _NAMELESS else name
    if driver == "GPX":
        options.layerName, options.datasourceOptions = "waypoints", ["GPX_USE_EXTENSIONS=YES"]
    if driver == "CSV":
        layer = layer.respelt(_inert, _inert)
        located = geometry == "table" or {"x", "y"} <= {name.lower() for name in layer.columns}
        shapes = [] if located else ["GEOMETRY=AS_XY" if geometry == "point" else "GEOMETRY=AS_WKT"]
        options.layerOptions = ["CREATE_CSVT=YES", "STRING_QUOTING=IF_NEEDED", *shapes]
    # QGIS's default is one more than a shapefile holds, which makes GDAL complain.
    fields = _fields(layer, 254 if driver == "ESRI Shapefile" else 0)
    crs = crs_of(None if geometry == "table" else layer.crs)
    context = call.context.transformContext()
    writer = QgsVectorFileWriter.create(str(path), fields, _SHAPES[geometry], crs, context, options)
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OutputError(f"Cannot write {path.name}: {writer.errorMessage()}")
        _fill(writer, layer, geometry)
    finally:
        sip.delete(writer)  # Only that closes the file.
    # QGIS adds the driver's usual ending to a name such as plan.json.
    if not path.exists():
        for file in staged_files(path):
            if file.stem == path.name:
                file.replace(path)
    _clear_unplaced_rows(path, layer, driver, "GEOMETRY=AS_XY" in options.layerOptions)
    if driver in _UNDOING and row_count(path, name) < len(next(iter(layer.columns.values()), ())):
        raise unwritable(path.name, _CUT_SHORT)


def _clear_unplaced_rows(path: Path, layer: PlainLayer, driver: str, columns: bool) -> None:
    """Take from a closed file the empty point that QGIS gives a row with no geometry.

    ``columns`` says that a CSV file has it as X and Y, which read 0, 0.
    """
    lost = {at for at, shape in enumerate(layer.shapes or []) if shape is None}
    if lost and driver == "CSV" and columns:
        with path.open(encoding="utf-8", newline="") as file:
            names, *rows = csv.reader(file)
        rows = [["", "", *row[2:]] if at in lost else row for at, row in enumerate(rows)]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([names, *rows])
    elif lost and driver in ("KML", "LIBKML"):
        path.write_bytes(_KML_NOWHERE.sub(b"", path.read_bytes()))
    elif lost and driver in ("GPKG", "SQLite"):
        dataset = opened(path, update=True)
        for table in layers_of(dataset):
            for feature in [row for at, row in enumerate(table) if at in lost]:
                feature.SetGeometry(None)
                table.SetFeature(feature)


def _write_for_gps(call: Call, path: Path, layer: PlainLayer, geometry: str, name: str) -> None:
    is_zipped, stand_ins = path.suffix.lower() == ".kmz", StandIns()
    # In a KMZ the layer's name is also that of a file.
    name = re.sub(r"[^\w .-]", "_", name) if is_zipped else stand_ins.of(name)
    _write(call, path, layer.respelt(stand_ins.of, stand_ins.of), geometry, name)

    def finished(written: bytes) -> bytes:
        text = stand_ins.restored(written.decode(errors="replace"))
        document = with_route_and_styles(text, layer, driver_for(path, geometry)).encode()
        if not is_well_formed(document):
            raise unwritable(path.name, _CUT_SHORT)
        return document

    if not is_zipped:
        path.write_bytes(finished(path.read_bytes()))
        return
    if not zipfile.is_zipfile(path):
        raise unwritable(path.name, _CUT_SHORT)
    with zipfile.ZipFile(path) as archive:
        parts = {n: finished(archive.read(n)) for n in archive.namelist() if n.endswith(".kml")}
    with zipfile.ZipFile(path, "w") as archive:
        for part, document in parts.items():
            archive.writestr(zipfile.ZipInfo(part), document, zipfile.ZIP_DEFLATED)


def _placed(call: Call, layer: PlainLayer, path: Path) -> PlainLayer:
    """Return the layer without the rows that have no geometry, and name those in a warning."""
    shapes = layer.shapes or []
    if not (lost := [at for at, shape in enumerate(shapes) if shape is None]):
        return layer
    own = {name.lower(): cells for name, cells in layer.columns.items()}
    ids = next((own[name] for name in _IDS if name in own), None)
    ids = ids or next(iter(layer.columns.values()))
    call.warn(
        f"{path.name} leaves out {counted(len(lost), 'sample')} with no coordinates, which its "
        f"format cannot hold: {listed([str(ids[at]) for at in lost])}. Do not judge the site from "
        "this file: a GeoPackage holds every sample."
    )
    kept = [at for at, shape in enumerate(shapes) if shape is not None]
    columns = {name: [cells[at] for at in kept] for name, cells in layer.columns.items()}
    return replace(layer, columns=columns, shapes=[shapes[at] for at in kept])


def _with_element_names(call: Call, layer: PlainLayer, path: Path) -> PlainLayer:
    """Return the layer with field names fit for XML elements. GDAL's GML has no hyphens."""
    names = element_names(list(layer.columns), "-" if path.suffix.lower() == ".gpx" else "_")
    if changes := [f"'{old}' is {new}" for old, new in names.items() if old != new]:
        call.note(f"{path.name} cannot spell every field's name, so {listed(changes)}.")
    return layer.respelt(names.__getitem__)


def _inert(cell: Any) -> Any:
    """Return the cell, quoted if it starts like a formula, which a spreadsheet would run."""
    formula = isinstance(cell, str) and re.match(r"(?s)[=@\t\r]|[+-].*[^\d\s.,eE+-]", cell)
    return f"'{cell}" if formula else cell
