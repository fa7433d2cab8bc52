"""The decision units that one run of ``sample_count`` compares, each with its prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Optional

import numpy as np

from ...engine.checks import check_number
from ...engine.criteria.limit import Limit
from ...engine.decision.remediation import Remediation
from ...engine.errors import InputError
from ...geodata.boundaries import typed_lengths
from ...geodata.grid import round_size
from ...geodata.unit_shapes import UnitShapes
from ..site.decision_units import AnyUnits, remediation
from ..site.site import Site

_MOST_SIZES = 8
_HOW = "Give the sides of the squares in metres, as in 10 20 40, or with a unit, as in 25 50 ft."


@dataclass(frozen=True)
class UnitOptions:
    """Units, and what one of each costs to treat. A cost of None goes by the first's, by area."""

    units: list[AnyUnits]
    costs: list[float | None]

    @classmethod
    def of(
        cls,
        units: AnyUnits,
        cost: float | None,
        sizes: Sequence[float] | str,
        costs: Sequence[float],
    ) -> UnitOptions:
        sizes = typed_lengths("UNIT_SIZES", sizes, _HOW) if isinstance(sizes, str) else list(sizes)
        check_number("REMEDIATION_COST", cost, least=0)
        for size in sizes:
            check_number("One of the UNIT_SIZES", size, above=0)
        for price in costs:
            check_number("One of the UNIT_COSTS", price, above=0)
        if len(sizes) > _MOST_SIZES or len(set(sizes)) < len(sizes):
            raise InputError(f"Give up to {_MOST_SIZES} UNIT_SIZES, and each of them once.")
        if len(costs) and len(costs) != len(sizes):
            raise InputError(
                f"There are {len(sizes)} UNIT_SIZES and {len(costs)} UNIT_COSTS. Give a cost for "
                "each size, with no thousands separators, or none to price them by area."
            )
        prices: list[float | None] = list(costs) or [None] * len(sizes)
        listed = [at for at, size in enumerate(sizes) if isinstance(units, Real) and size == units]
        if not sizes or not (units is None or listed):
            return cls([units, *sizes], [cost, *prices])
        first = listed[0] if listed else 0
        if cost and prices[first] not in (None, cost):
            raise InputError(
                "REMEDIATION_COST and UNIT_COSTS give one size of unit two costs. Leave the first "
                "empty."
            )
        return cls([sizes.pop(first), *sizes], [prices.pop(first) or cost, *prices])

    def priced(
        self, site: Site, limit: Limit, leaving_priced: bool
    ) -> list[tuple[float | None, Remediation]]:
        """Each with the side of its squares, if any. Leaving costs the same in them all."""
        found, rate = list[tuple[Optional[float], Remediation]](), 0.0
        for units, cost in zip(self.units, self.costs):
            if units is None:
                units = round_size(np.sqrt(site.area.area / 200))
                side = site.lengths.length(units)
                site.log.warn(
                    f"No UNITS or UNIT_SIZE is given, so the units are squares of {side}."
                )
            shapes = UnitShapes.of(units, site.area, site.frame, site.progress, site.log)
            rate = rate or (cost or 0.0) / shapes.usual_area
            own = remediation(site, shapes, limit, cost or rate * shapes.usual_area, leaving_priced)
            own = replace(own, leaving_prices=rate * own.areas) if found else own
            found.append((float(units) if isinstance(units, Real) else None, own))
        return found
