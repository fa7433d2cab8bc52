"""Units of measurement, and conversion within each kind."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

import numpy as np

from ..engine.arrays import Array
from .field_names import words_apart
from .numerals import tidy

UNIT = (
    r"%|‰|pp[mbt]v?|[a-zμ]{1,5} ?/ ?[a-z]{1,3}[23²³]?(?: (?:dw|dm|ds|ts|dry))?|[kmg]?pa|[mck]?m|ft"
)
#: Powers of ten, of a gram and of a litre.
_MASSES = {"t": 6, "kg": 3, "g": 0, "mg": -3, "μg": -6, "ng": -9, "pg": -12}
_VOLUMES = {"m3": 3, "l": 0, "dm3": 0, "dl": -1, "ml": -3, "cm3": -3}
_BECQUERELS = {"kbq": 1e3, "bq": 1.0, "mbq": 1e-3, "nci": 37.0, "pci": 0.037}


def _ratios(above: dict[str, float], below: dict[str, int]) -> dict[str, float]:
    return {f"{a}/{b}": size / 10.0**n for a, size in above.items() for b, n in below.items()}


_GRAMS = {name: 10.0**power for name, power in _MASSES.items()}
#: By kind, each unit's size. In water a ppm is a mg/l. A ppt has two meanings, and is left out.
_SIZES: dict[str, dict[str, float]] = {
    "mass fraction": {**_ratios(_GRAMS, _MASSES), "%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9},
    "mass in a volume": {**_ratios(_GRAMS, _VOLUMES), "ppm": 1e-3, "ppb": 1e-6},
    "volume fraction": {"%v/v": 1e-2, "ppmv": 1e-6, "ppbv": 1e-9},
    "activity in a mass": _ratios(_BECQUERELS, _MASSES),
    "activity in a volume": _ratios(_BECQUERELS, _VOLUMES),
    "conductivity": {"s/m": 1.0, "ds/m": 0.1, "ms/cm": 0.1, "ms/m": 1e-3, "μs/cm": 1e-4},
    "pressure": {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "kn/m2": 1e3, "mn/m2": 1e6},
    "length": {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048, "in": 0.0254},
}
_RESPELLINGS = (
    (r"([ ,_(-]+|(?<=kg))(d\.?[wms]\.?|ts|ms|dry( (wt\.?|weight|matter|mass|basis))?)\)?$", ""),
    (r"[ .·*]([a-z]+) ?[-⁻][1¹]$", r"/\1"),
    (" ", ""),
    (r"^(u|mc|micro|âμ|\ufffd)(?=[gs]/)", "μ"),
    (r"^(wt\.?%|%\(?(w/w|m/m|wt)\)?|percent|pct)$", "%"),
    (r"lit(re|er)$", "l"),
    (r"^(ph(units?)?|s\.?u\.?|stdunits)$", "ph"),
)
_LENGTH_WORDS = {
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "m": "m|met(er|re)s?",
    "ft": "ft|feet|foot|f(?=bg)|['′]",
    "in": 'in|inch(es)?|"|′′',
}
#: As in As_ppm, Pb_mg_kg and 'Zinc mg/l'.
_ENDING = re.compile(
    r"(?<=\w)[ _,]+(?:(pp[mb]v?|%|pct)|([mnuμ]g)(?:[/_]|_per_)?(kg|l|g|m3))$", re.IGNORECASE
)


@lru_cache(maxsize=4096)
def spelling(unit: str) -> str:
    """Return one spelling for each unit. Soil results are of dry weight, stated or not."""
    unit = re.sub(r"^Mg(?= ?/ ?m[3³])", "t", tidy(unit))
    unit = re.sub("^MBq", "megabq", unit).lower().replace("³", "3").replace("²", "2")
    for old, new in _RESPELLINGS:
        unit = re.sub(old, new, unit) or unit
    return unit


def is_of_kind(unit: str, *kinds: str) -> bool:
    return any(spelling(unit) in _SIZES[kind] for kind in kinds)


def kind_of(unit: str) -> str:
    """Return what the unit measures. A unit of no known kind is a kind of its own."""
    return next((kind for kind in _SIZES if is_of_kind(unit, kind)), spelling(unit))


def is_concentration(unit: str) -> bool:
    return is_of_kind(unit, "mass fraction", "mass in a volume")


def is_unit(text: str) -> bool:
    """Return whether it reads as a unit, and not as the name of a stratum, say."""
    other = rf"{UNIT}|ph|ntu|mv|°[cf]?|deg[cf]?|(mpn|cfu|no|count)/.+|[mnμ]g/.+"
    return is_of_kind(text, *_SIZES) or bool(re.fullmatch(other, spelling(text)))


def factor(unit: str, target: str) -> float | None:
    """Return what turns a number in ``unit`` into one in ``target``; None if their kinds differ."""
    unit, target = spelling(unit), spelling(target)
    for sizes in _SIZES.values():
        if unit in sizes and target in sizes:
            return float(f"{sizes[unit] / sizes[target]:.12g}")
    return 1.0 if unit == target else None


def scaled(values: Array, times: float) -> Array:
    """Multiply and round, so that 500000 μg/kg does not exceed 500 mg/kg by a last bit."""
    return values if times == 1 else np.array([float(f"{v * times:.14g}") for v in values.tolist()])


def split_unit(name: str) -> tuple[str, str]:
    """Return a name such as 'Zinc (mg/kg)' or As_ppm without its unit, and that unit if any."""
    name = tidy(name)
    for inside in re.finditer(r" ?[(\[]([^()\[\]]+)[)\]]", name):
        # Benzo(m)..., and 'Xylene (m/p)', state none.
        worded = name[inside.end() :][:1].isalpha() or re.fullmatch("[mop]/[mop]", inside[1])
        if is_unit(inside[1]) and not worded:
            return name[: inside.start()] + name[inside.end() :], inside[1]
    if ending := _ENDING.search(name):
        unit = ending[1] or f"{ending[2]}/{ending[3]}"
        return name[: ending.start()], "%" if unit.lower() == "pct" else unit
    return name, ""


def unit_in_name(name: str) -> str:
    return split_unit(name)[1]


def length_unit(text: Any) -> str:
    """Return the last unit of length that a text names, as in 'Depth (ft bgs)' and top_cm."""
    spaced = words_apart(tidy(text or "")[:200])
    for word in reversed(re.findall(r"[a-z]+|['\"′]+", spaced)):
        for unit, usual in _LENGTH_WORDS.items():
            if re.fullmatch(rf"(?:{usual})(bg[ls]?|bls)?", word):
                return unit
    return ""
