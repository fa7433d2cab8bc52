"""The model file: JSON with a format version."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ..checks import check_number
from ..errors import InputError
from .covariance import CORRELATIONS, PARAMETERS, SMOOTHNESS_BOUNDS, Covariance
from .model import Model, ModelSettings
from .transforms import Identity, Log, NormalScore, Transform

FORMAT, FORMAT_VERSION = "infill-model", 1
#: Keys that are written only if they are not 0.
_OPTIONAL = ("error_sd", "error_percent")


def model_to_json(model: Model) -> str:
    def stored(entries: list[tuple[str, Any]]) -> dict[str, Any]:
        optional = (*_OPTIONAL, "vertical_range")
        return {key: entry for key, entry in entries if entry or key not in optional}

    content: dict[str, Any] = {"format": FORMAT, "format_version": FORMAT_VERSION}
    content.update(asdict(model, dict_factory=stored))
    content["transform"] = {"name": model.transform.name, **content["transform"]}
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def model_from_json(content: str | bytes, source: str = "The model file") -> Model:
    def damaged(reason: object) -> InputError:
        return InputError(f"{source} is damaged ({reason}). Save it again with fitmodel.")

    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        raise damaged("it is not valid JSON") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        if not isinstance(stored, dict) or "format_version" not in stored:
            raise InputError(f"{source} is not an Infill model. Choose one saved by fitmodel.")
        raise damaged(f"its format is not '{FORMAT}'")
    version = stored.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise damaged("it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} is from a newer release of Infill: its format version is {version}, and "
            f"this release reads up to {FORMAT_VERSION}. Update the plugin, or fit the model again."
        )
    try:
        return _model(stored)
    except KeyError as error:
        raise damaged(f"{error} is missing") from None
    except InputError as error:
        raise damaged(str(error).rstrip(".")) from None
    except (TypeError, ValueError, AttributeError):
        raise damaged("an entry has the wrong type") from None


def _model(stored: dict[str, Any]) -> Model:
    mean = {name: stored[name] for name in ("trend", "mean", "measurement_sd")}
    errors: dict[str, Any] = {name: float(stored.get(name, 0)) for name in _OPTIONAL}
    ModelSettings(**mean, **errors)
    check_number("typical", stored["typical"])
    return Model(
        _transform(stored["transform"]),
        _covariance(stored["covariance"]),
        stored["trend"],
        stored["mean"],
        float(stored["measurement_sd"]),
        tuple(_covariance(draw) for draw in stored["draws"]),
        stored["typical"],
        tuple(str(name) for name in stored["covariates"]),
        str(stored["field"]),
        **errors,
    )


def _covariance(stored: dict[str, Any]) -> Covariance:
    entries = {name: stored[name] for name in PARAMETERS}
    ModelSettings(**entries)
    empty = {name for name, entry in entries.items() if entry is None}
    if entries["shape"] not in SMOOTHNESS_BOUNDS:
        empty.discard("smoothness")
    if empty or entries["shape"] not in CORRELATIONS:
        raise InputError("its covariance is incomplete")
    return Covariance(**entries)


def _transform(stored: dict[str, Any]) -> Transform:
    if stored["name"] in (Identity.name, Log.name):
        return Log() if stored["name"] == Log.name else Identity()
    if stored["name"] != NormalScore.name:
        raise InputError(f"the transform '{stored['name']}' is unknown")
    table = np.array([stored["values"], stored["scores"]], dtype=float)
    if table.ndim != 2 or table.shape[1] < 2 or not np.all(np.diff(table) > 0):
        raise InputError("its normal-score table does not rise")
    check_number("shift", stored["shift"], above=-table[0, 0])
    check_number("floor", stored["floor"])
    values, scores = table.tolist()
    return NormalScore(tuple(values), tuple(scores), stored["shift"], stored["floor"])
