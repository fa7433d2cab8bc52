"""What a map of chances says of volumes, and of the pit that would take them out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.domain.excavation import Excavation
from ...engine.wording import shown
from ...geodata.rasters import Raster
from ..findings.blocks import Block, Facts, Table
from ..site.site import Site


@dataclass(frozen=True)
class Volumes:
    """Volumes in m³, from each cell's chance of exceeding and whether it is ``treated``."""

    site: Site
    limit: Limit
    chances: Array
    treated: Array
    density: float | None

    def __post_init__(self) -> None:
        if self.site.grid.by_layer(self.treated)[-1].any():
            self.site.log.warn(
                "The pit reaches the last of the DEPTHS, "
                f"{self.site.lengths.length(self.site.depths[-1])}. What lies below it is in no "
                "volume: add a deeper boundary."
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
        return self.site.depth_raster(self._pit.depth, name)

    def blocks(self) -> list[Block]:
        site, beyond = self.site, self.site.beyond(self.limit)
        grid, volume = site.grid, site.lengths.volume
        facts = {
            f"Expected volume {beyond}": volume(self.expected),
            "Its weight": None if self.tonnage is None else f"{shown(self.tonnage)} tonnes",
            "Pit: area": site.area_unit(float(self._pit.area)),
            "Pit: greatest depth": site.lengths.length(self._pit.depth.max()),
            "Pit: volume": volume(self.dug),
            "Of that, clean soil that lies on top": volume(self.overburden),
            f"Expected volume {beyond} outside the pit": volume(self.left),
        }
        expected, treated = (
            volume.of(grid.by_layer(of * grid.measures).sum(axis=1)).round()
            for of in (self.chances, self.treated)
        )
        headings = map(volume.heading, (f"Expected volume {beyond}", "Known to, or likely to"))
        return [
            f"About {volume(self.expected, 3)} is expected to have {site.exceedance(self.limit)}. "
            f"A pit of {volume(self.dug, 3)} takes out every result that does and every cell that "
            f"more likely than not does, and leaves about {volume(self.left, 3)} of it in the "
            "ground.",
            Facts(facts),
            Table(("Layer", *headings), list(zip(site.layer_names, expected, treated))),
            "The pit has vertical sides. For intervals on its figures, use Simulate.",
        ]

    @cached_property
    def _pit(self) -> Excavation:
        return Excavation.of(self.site.grid, self.treated)
