"""How a site's results, limits and prices are written."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.criteria.limit import Limit
from ...engine.lengths import Unit
from ...engine.wording import shown
from ...geodata.measures import unit_in_name


@dataclass(frozen=True)
class Words:
    """The name of the variable, its unit and the currency. Either of the last two may be empty.

    Attributes:
        by_analyte: Whether the variable stands for several analytes, each with its own limit.
    """

    name: str
    unit: str = ""
    currency: str = ""
    by_analyte: bool = False

    def amount(self, number: float) -> str:
        """Return such as '470 mg/kg'."""
        return f"{shown(number)} {self.unit}".strip()

    def with_unit(self, heading: str) -> str:
        """Return such as 'Mean (mg/kg)'."""
        return f"{heading} ({self.unit})" if self.unit and not unit_in_name(heading) else heading

    def total_unit(self, measure: Unit) -> str:
        """Return the unit of a value summed over the ground, such as 'mg/kg × ha'."""
        return f"{self.unit or 'value'} × {measure.name}"

    def money(self, number: float) -> str:
        """Return such as '4,700 EUR'."""
        return f"{shown(number)} {self.currency}".strip()

    def with_currency(self, heading: str) -> str:
        """Return such as 'Cost (EUR)'."""
        return f"{heading} ({self.currency})" if self.currency else heading

    def beyond(self, limit: Limit) -> str:
        """Return such as 'above 500 mg/kg'."""
        return f"{limit} {self.unit}".strip()

    def exceedance(self, limit: Limit) -> str:
        """Return what ground that exceeds has, such as 'zinc above 500 mg/kg'."""
        if self.by_analyte:
            return f"any analyte {limit.direction} its limit"
        return f"{self.name} {self.beyond(limit)}"
