"""What a map of chances says of volumes, and of the pit that would take them out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.decision.excavation import Excavation
from ...engine.model.limit import Limit
from ...geodata.boundaries import layer_names
from ...geodata.rasters import Raster
from ..reports.blocks import Block, Facts, Table, Verdict, shown
from ..shared.site import Site


@dataclass(frozen=True)
class Volumes:
    """In m³. A cell is to be treated if its chance of exceeding is over one half."""

    site: Site
    limit: Limit
    chances: Array
    density: float | None

    def __post_init__(self) -> None:
        if self.site.grid.by_layer(self._treated)[-1].any():
            self.site.log.warn(
                f"Ground to treat reaches the last of the DEPTHS, {self.site.depths[-1]:g} m. What "
                "lies below it is in no volume: add a deeper boundary."
            )

    @property
    def expected(self) -> float:
        """That exceeds."""
        return float(self.chances @ self.site.grid.measures)

    @property
    def tonnage(self) -> float | None:
        return None if self.density is None else self.expected * self.density

    @property
    def dug(self) -> float:
        return float(self._pit.volume)

    @property
    def overburden(self) -> float:
        """The clean soil in the pit."""
        return float(self._pit.overburden)

    @property
    def left(self) -> float:
        """What is expected to exceed, and lies outside the pit."""
        grid = self.site.grid
        beyond = (grid.middles[:, None] > self._pit.depth).ravel()
        return float((self.chances * beyond) @ grid.measures)

    @cached_property
    def dig_depth(self) -> Raster:
        name = f"Depth to dig for {self.site.name} {self.site.beyond(self.limit)}"
        return self.site.flat_raster(self._pit.depth, name, "m")

    def blocks(self) -> list[Block]:
        grid, beyond = self.site.grid, self.site.beyond(self.limit)
        facts = {
            f"Expected volume {beyond} (m³)": self.expected,
            "Its tonnage (t)": self.tonnage,
            "Pit: area (m²)": float(self._pit.area),
            "Pit: greatest depth (m)": float(self._pit.depth.max()),
            "Pit: volume (m³)": self.dug,
            "Of that, clean soil above the ground to treat (m³)": self.overburden,
            f"Expected volume {beyond} outside the pit (m³)": self.left,
        }
        expected, treated = (
            grid.by_layer(of * grid.measures).sum(axis=1) for of in (self.chances, self._treated)
        )
        headings = ("Layer", f"Expected volume {beyond} (m³)", "More likely than not (m³)")
        return [
            Verdict(
                f"About {shown(self.expected)} m³ is expected to have {self.site.name} {beyond}. A "
                f"pit of {shown(self.dug)} m³ takes out every cell that more likely than not does, "
                f"and leaves about {shown(self.left)} m³ of it in the ground."
            ),
            Facts(facts),
            Table(headings, list(zip(layer_names(grid.depths), expected.round(), treated.round()))),
            "The pit has vertical sides. For intervals on these figures, and for the mass of "
            f"{self.site.name}, use Simulate.",
        ]

    @property
    def _treated(self) -> Array:
        return np.greater(self.chances, 0.5)

    @cached_property
    def _pit(self) -> Excavation:
        return Excavation.of(self.site.grid, self._treated)
