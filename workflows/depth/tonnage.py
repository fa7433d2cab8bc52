"""From volumes to tonnes of soil, and to kilograms of what it holds."""

from __future__ import annotations

from ...engine.checks import check_number
from ...engine.errors import InputError
from ...engine.wording import typed
from ...geodata.measures import factor
from ..site.site import Site

#: Osmium's, in t/m³.
_DENSEST = 22.6


def check_density(density: float | None) -> None:
    check_number("DENSITY", density, above=0)
    if density is not None and density > _DENSEST:
        raise InputError(
            f"DENSITY is {typed(density)}, but is in t/m³, where soil has about 1.8. Divide a "
            "figure in kg/m³ by 1,000, and one in lb/ft³ by 62.4."
        )


def kilograms(site: Site, density: float | None) -> float | None:
    """What a value of 1 in a cubic metre weighs; None if that cannot be told."""
    site.log.warn_unused("there are no DEPTHS", DENSITY=density and not site.depths)
    if density is None or not site.depths or site.derived:  # A ratio weighs nothing.
        return None
    if not site.unit:
        site.log.warn(f"'{site.name}' states no unit, so for its mass it is taken as mg/kg.")
    if (share := factor(site.unit or "mg/kg", "kg/t")) is None:
        site.log.warn(f"'{site.name}' is in {site.unit}, no share of a mass, so it is given none.")
        return None
    return share * density
