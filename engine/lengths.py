"""The units that a user reads. Inside, every length is in metres. It needs no library."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from . import choices
from .checks import check_choice
from .wording import shown

_FOOT = 0.3048
#: From this many m², a site's areas are in hectares or acres.
_WIDE = 200_000


def is_foot(metres: float) -> bool:
    """Return whether a unit of so many metres is a foot. All feet are alike."""
    return abs(metres / _FOOT - 1) < 1e-3


def round_step(most: float) -> float:
    """Return the longest 1, 2 or 5 times a power of ten that fits, for a scale bar or ticks."""
    power = 10.0 ** math.floor(math.log10(most))
    return next((power * n for n in (5, 2) if power * n <= most), power)


class Unit(NamedTuple):
    """``size`` is in m, m² or m³. ``ending`` follows the name of a field in this unit."""

    name: str
    size: float = 1.0
    ending: str = ""

    def __call__(self, metric: float, digits: int = 4) -> str:
        """Return a metric amount in words, such as '50 ft'."""
        return f"{shown(metric / self.size, digits)} {self.name}".strip()

    def of(self, metric: Any) -> Any:
        """Return the number, or the array, in this unit."""
        return metric / self.size

    def heading(self, text: str) -> str:
        return f"{text} ({self.name})" if self.name else text


class Lengths(NamedTuple):
    """``land`` is for the areas of a wide site."""

    length: Unit
    area: Unit
    land: Unit
    volume: Unit

    @classmethod
    def chosen(cls, word: str, crs_unit: float) -> Lengths:
        """Return the units that LENGTH_UNIT names, or that suit a CRS's unit in metres."""
        check_choice("LENGTH_UNIT", word, choices.LENGTH_UNITS)
        in_feet = word == "ft" or (word == "auto" and is_foot(crs_unit))
        return FEET if in_feet else METRES

    def area_on(self, site_area: float) -> Unit:
        """Return the unit of area for a site of so many m²."""
        return self.land if site_area >= _WIDE else self.area

    def interval(self, top: float, bottom: float) -> str:
        """Return depths in metres as words, such as '0.5–1 m'."""
        start = f"{shown(self.length.of(top))}–" if top != bottom else ""
        return start + self.length(bottom)

    def layers(self, intervals: Iterable[Sequence[float]]) -> list[str]:
        return [self.interval(*ends) for ends in intervals]

    def beside(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        """Return a layer's columns, with a twin in these units after each that is in others."""
        units = {"area": self.area, "volume": self.volume}
        found = {}
        for name, values in columns.items():
            found[name] = values
            unit = self.length if name.endswith("_m") else units.get(name)
            if unit is not None and unit.ending:
                found[name.removesuffix("_m") + unit.ending] = unit.of(values).round(6)
        return found


METRES = Lengths(Unit("m"), Unit("m²"), Unit("ha", 10_000), Unit("m³"))
FEET = Lengths(
    Unit("ft", _FOOT, "_ft"),
    Unit("ft²", _FOOT**2, "_ft2"),
    Unit("acres", 43_560 * _FOOT**2),
    Unit("yd³", 27 * _FOOT**3, "_yd3"),
)
