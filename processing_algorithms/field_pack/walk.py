"""A plan as a crew follows it, in plain values that may cross between threads."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.lengths import Lengths
from ...engine.wording import counted


@dataclass(frozen=True)
class Task:
    """One sample to take, in words. What the plan does not say is empty."""

    label: str = ""
    depth: str = ""
    method: str = ""


@dataclass(frozen=True)
class Leg:
    """A line from the stop of this ``name`` and ``number``, in metres and degrees from north."""

    name: str
    number: int
    distance: float
    bearing: float


@dataclass(frozen=True)
class Stop:
    """A point or a hole.

    Attributes:
        number: Its place on the sheet, from 1.
        place: In metres on the map.
        coordinates, degrees: In the layer's CRS; as WGS 84 longitude and latitude, if it has any.
        turn: For a backup, when to use it, from 1. Otherwise 0.
        leg: From the stop before, or for a backup from the nearest that is planned.
    """

    number: int
    name: str
    place: tuple[float, float]
    coordinates: tuple[float, float]
    degrees: tuple[float, float] | None
    turn: int
    leg: Leg | None
    tasks: tuple[Task, ...]


@dataclass(frozen=True)
class Walk:
    """The stops in walking order, backups last.

    Attributes:
        crs_name: Of the layer's CRS; empty if it has none.
        crs_unit: Of its coordinates.
        map_crs, map_unit: The maps' CRS, which is true to scale, and the metres in its unit.
        own_grid: Whether that is the layer's, so that its coordinates can be ticked on the maps.
        north: True north in degrees clockwise from up the map; None on a local grid.
        advice: What to set out from, if the latitudes and longitudes are rough.
    """

    stops: tuple[Stop, ...]
    lengths: Lengths
    crs_name: str
    crs_unit: str
    map_crs: str | None
    map_unit: float
    own_grid: bool
    north: float | None
    advice: str

    @property
    def in_wgs84(self) -> bool:
        return self.crs_name.endswith("(EPSG:4326)")

    @property
    def planned(self) -> list[Stop]:
        return [stop for stop in self.stops if not stop.turn]

    @property
    def backups(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.turn]

    @property
    def length(self) -> float:
        """The length of the walk in metres, without the backups."""
        return sum(stop.leg.distance for stop in self.planned if stop.leg)

    def distance(self, metres: float) -> str:
        """Return a distance in words, no finer than a crew can pace."""
        unit = self.lengths.length
        return unit(round(unit.of(metres), 1 if unit.of(metres) < 10 else 0) * unit.size)

    def summary(self, pages: int = 0) -> str:
        """Return a phrase such as '12 points and 3 backups; the walk is 1,240 m'."""
        holes = any(task.depth for stop in self.stops for task in stop.tasks)
        text = counted(len(self.planned), "hole" if holes else "point")
        if self.backups:
            text += f" and {counted(len(self.backups), 'backup')}"
        if pages:
            text += f" on {counted(pages, 'page')}"
        if len(self.planned) > 1:
            text += f"; the walk is {self.distance(self.length)}"
        return text
