"""Units of measurement, and conversion within each kind."""

from __future__ import annotations

import re

from .numerals import tidy

UNIT = (
    r"%|‰|pp[mbt]v?|[a-zμ]{1,5} ?/ ?[a-z]{1,3}[23²³]?(?: (?:dw|dm|ds|ts|dry))?|[kmg]?pa|[mck]?m|ft"
)
#: Powers of ten, of a gram and of a litre.
_MASSES = {"t": 6, "kg": 3, "g": 0, "mg": -3, "μg": -6, "ng": -9, "pg": -12}
_VOLUMES = {"m3": 3, "l": 0, "dm3": 0, "dl": -1, "ml": -3, "cm3": -3}
#: By kind, each unit's size. In water a ppm is a mg/l. A ppt has two meanings, and is left out.
_SIZES: dict[str, dict[str, float]] = {
    "mass fraction": {
        **{f"{a}/{b}": 10.0 ** (m - n) for a, m in _MASSES.items() for b, n in _MASSES.items()},
        "%": 1e-2,
        "‰": 1e-3,
        "ppm": 1e-6,
        "ppb": 1e-9,
    },
    "mass in a volume": {
        **{f"{a}/{b}": 10.0 ** (m - n) for a, m in _MASSES.items() for b, n in _VOLUMES.items()},
        "ppm": 1e-3,
        "ppb": 1e-6,
    },
    "volume fraction": {"ppmv": 1e-6, "ppbv": 1e-9},
    "pressure": {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "kn/m2": 1e3, "mn/m2": 1e6},
    "length": {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048},
}


def spelling(unit: str) -> str:
    """One for each unit. Results in soil are of dry weight, whether or not they say so."""
    unit = re.sub(r"^Mg(?= ?/ ?m[3³])", "t", tidy(unit)).lower()
    unit = re.sub(r" (dw|dm|ds|ts|dry)$", "", unit).replace("³", "3").replace("²", "2")
    return re.sub(r"^(u|mc)g", "μg", unit).replace(" ", "")


def is_concentration(unit: str) -> bool:
    return any(spelling(unit) in _SIZES[kind] for kind in ("mass fraction", "mass in a volume"))


def factor(unit: str, target: str) -> float | None:
    """What turns a number in ``unit`` into one in ``target``; None if they are of two kinds."""
    unit, target = spelling(unit), spelling(target)
    for sizes in _SIZES.values():
        if unit in sizes and target in sizes:
            return float(f"{sizes[unit] / sizes[target]:.12g}")
    return 1.0 if unit == target else None


def unit_in_name(name: str) -> str:
    """The unit of a field such as 'Zinc (mg/kg)', if it states one."""
    bracketed = re.search(rf"[(\[]({UNIT})[)\]]", tidy(name), re.IGNORECASE)
    return bracketed[1] if bracketed else ""
