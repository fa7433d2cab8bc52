"""The data that the API's examples run on."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd

from .survey import Survey


def example_survey(field: str = "zinc") -> Survey:
    """155 topsoil samples from a flood plain of the Meuse, on cells of 40 m.

    Collected by Rikken and van Rijn (1993), and distributed in the R package sp.

    Args:
        field: The metal, in ppm: "zinc", "lead", "copper" or "cadmium".

    Returns:
        The samples and the outline of the plain, in EPSG:28992.

    Example:
        >>> len(example_survey("lead").samples)
        155
    """
    folder = Path(__file__).parents[2] / "resources" / "example"
    samples, area = (gpd.read_file(folder / f"meuse_{name}.gpkg") for name in ("samples", "area"))
    return Survey(samples, field, area, cell_size=40)
