"""What a report says of its run: every input and setting, and the command that repeats it."""

from __future__ import annotations

import datetime
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from qgis.core import Qgis, QgsProcessingUtils, QgsVectorLayer

from ...engine.errors import InputError
from ...engine.lengths import Lengths
from ...engine.wording import counted, typed
from .call import Call
from .given import Given
from .inputs import Amount, Input, Length, Money, Place
from .outputs import Destination

_WIDTH = 88


class Entry(NamedTuple):
    """One value: as a reader sees it, as a command gives it, and what that leaves out."""

    text: str
    word: str
    caveat: str = ""


class Record:
    """A run's inputs and outputs. It is taken in QGIS's thread, and holds plain values only."""

    def __init__(
        self, call: Call, values: Mapping[str, Any], outputs: Sequence[Destination]
    ) -> None:
        self.algorithm, self.inputs = f"infill:{call.algorithm.name()}", call.algorithm.inputs
        self.values = {**values, "REPORT_DATE": report_date(values.get("REPORT_DATE"))}
        self.labels = call.labels
        #: Files of their own for the command, so that it overwrites nothing that is filed.
        self.outputs = [(o.name, f"repeated_{o.name.lower()}.{o.ending}") for o in outputs]
        #: By parameter, the entries of those whose values do not show where they came from.
        self.layers = {
            name: [
                _layer_entry(layer, f"{name}_{number}" if layers[1:] else name, part)
                for number, (layer, part) in enumerate(layers, 1)
            ]
            for name, layers in call.layers.items()
        }
        for name in (p.name for p in self.inputs if isinstance(p, Place) and values[p.name]):
            x, y = call.value("Point", name, call.crs)
            self.layers[name] = [Entry(f"x {typed(x)}, y {typed(y)}", f"{x!r},{y!r}")]

    def filing(self, given: Given, result: Any) -> Any:
        """Return the workflows' ``Filing`` for the report. It runs in the worker's thread."""
        unit, lengths = getattr(result, "unit", ""), result.log.lengths
        entries = {p.name: self._of(p, unit, lengths) for p in self.inputs}
        changed = [p.name for p in self.inputs if self.values[p.name] != p.default]
        pairs = [(name, entry.word) for name in changed for entry in entries[name]]
        return given.call(
            "Filing",
            date=self.values["REPORT_DATE"],
            settings=[
                (self.labels.get(name, name), name, "; ".join(entry.text for entry in own))
                for name, own in entries.items()
            ],
            command=command(self.algorithm, [*pairs, *self.outputs]),
            caveats=[entry.caveat for own in entries.values() for entry in own if entry.caveat],
            software=f"QGIS {Qgis.QGIS_VERSION.split('-')[0]}",
            labels=self.labels,
        )

    def _of(self, parameter: Input, unit: str, lengths: Lengths) -> list[Entry]:
        value = self.values[parameter.name]
        if parameter.name in self.layers or value is None:
            return self.layers.get(parameter.name, [])
        if isinstance(value, bool):
            return [Entry("yes" if value else "no", str(value).lower())]
        if isinstance(value, (list, str)):
            return [Entry(text, text) for text in ([value] if isinstance(value, str) else value)]
        text = str(value) if isinstance(value, int) else typed(value)
        if isinstance(parameter, Length):
            text = lengths.length(value, 6)
        elif isinstance(parameter, (Amount, Money)):
            own = unit if isinstance(parameter, Amount) else self.values.get("CURRENCY") or ""
            text = f"{text} {own}".strip()
        return [Entry(text, repr(value).removesuffix(".0"))]


def report_date(text: str | None) -> str:
    try:
        return str(datetime.date.fromisoformat(text) if text else datetime.date.today())
    except ValueError:
        raise InputError(f"REPORT_DATE is '{text}'. Give a date as yyyy-mm-dd.") from None


def without_secrets(source: str) -> str:
    """Return a layer's source without passwords or keys, since a report is handed to others."""
    named = r"(?i)\b(password|pwd|token|api_?key|sig(nature)?)=('(\\.|[^'])*'|[^\s&|;]*)"
    return re.sub(r"(?<=://)[^/:@]+:[^/@]+@", "", re.sub(named, "", source))


def _layer_entry(layer: Any, stem: str, part: bool) -> Entry:
    """Return a layer's entry. If its source does not give it whole, that names a file to save."""
    vector, provider = isinstance(layer, QgsVectorLayer), layer.providerType()
    source = without_secrets(layer.publicSource())
    temporary = (
        provider == "memory" or Path(QgsProcessingUtils.tempFolder()) in Path(source).parents
    )
    text = "a temporary layer" if temporary else source
    text = f"{layer.name()}: {text}" if layer.name() not in ("", source) else text
    if vector and not part:
        text += f" ({counted(layer.featureCount(), 'row')})"
    reasons = {
        "is temporary": temporary,
        "was used only in part": part,
        "has unsaved edits": vector and layer.isModified(),
        "has joined or virtual fields": vector
        and len(layer.fields()) > len(layer.dataProvider().fields()),
        "has its CRS from the project": layer.crs() != layer.dataProvider().crs(),
        "has no-data values from the project": not vector
        and bool(layer.dataProvider().userNoDataValues(1)),
    }
    if reason := next((words for words, holds in reasons.items() if holds), None):
        file = f"{stem.lower()}.{'gpkg' if vector else 'tif'}"
        caveat = f"The layer '{layer.name()}' {reason}. First export it, as it was used, to {file}."
        return Entry(f"{text}, in part" if part else text, file, caveat)
    return Entry(text, source if provider in ("ogr", "gdal") else f"{provider}://{source}")


def command(
    algorithm: str, pairs: Sequence[tuple[str, str]], windows: bool = os.name == "nt"
) -> str:
    """Return the command as a user would type it. The shell takes every value as text."""
    lines = [f"{_launcher(windows)} run {algorithm} --"]
    for name, value in pairs:
        word = f"{name}={_for_cmd(value) if windows else shlex.quote(value)}"
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"    {word}")
    return (" ^\n" if windows else " \\\n").join(lines)


def _launcher(windows: bool) -> str:
    """Return the name of qgis_process. On Windows it is a script, named for QGIS's folder."""
    if not windows:
        return "qgis_process"
    edition = PureWindowsPath(os.environ.get("QGIS_PREFIX_PATH", "")).name.lower()
    return f"qgis_process-{edition if re.fullmatch(r'qgis[a-z0-9-]*', edition) else 'qgis'}.bat"


def _for_cmd(value: str) -> str:
    """Quote a value for cmd, which expands %name% even within quotes, so each % stands outside."""
    if re.fullmatch(r"[\w.:\\/-]+", value):
        return value
    # Backslashes before a quote would escape it.
    pieces = (
        re.sub(r'(\\+)(?="|$)', r"\1\1", piece) for piece in " ".join(value.splitlines()).split("%")
    )
    return "^%".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
