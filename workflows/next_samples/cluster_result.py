"""A round of adaptive cluster sampling: the next points, the estimates and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.design.clusters import Clusters, Estimate
from ...engine.model.limit import Limit
from ..reports.blocks import Block, Bullets, Facts, Report, Sections, Table, Verdict
from ..shared.plan_result import coordinates
from ..shared.results import Reported
from ..shared.site import Site
from ..shared.site_map import site_map
from ..shared.study_sections import data_facts

_HEADINGS = {
    "estimator": "Estimator",
    "mean": "Mean",
    "std_error": "Standard error",
    "total": "Total (value × m²)",
    "total_se": "Its standard error",
}
_ASSUMPTIONS = (
    "The estimates are unbiased if the first round was a simple random sample of the units, "
    "and every network was followed to its edge.",
    "The plain mean of all the samples is biased, since later rounds seek out what exceeds.",
)


@dataclass(frozen=True)
class ClusterResult(Reported):
    """A round of adaptive cluster sampling.

    Attributes:
        spacing: Of the lattice, in metres.
        population: How many lattice units may be sampled.
        points: The neighbours to sample next.
        complete: Whether no network can grow, and no result is awaited.
    """

    site: Site
    limit: Limit
    spacing: float
    clusters: Clusters
    population: int
    points: gpd.GeoDataFrame
    complete: bool

    @property
    def count(self) -> int:
        return len(self.points)

    @cached_property
    def estimate(self) -> Estimate | None:
        """Horvitz and Thompson's mean. None until complete, or if the first round is unknown."""
        known = self.complete and self.clusters.initial.any()
        return self.clusters.horvitz_thompson(self.population) if known else None

    @cached_property
    def estimates(self) -> pd.DataFrame | None:
        if self.estimate is None:
            return None
        area = self.population * self.spacing**2
        both = {
            "Horvitz-Thompson": self.estimate,
            "Hansen-Hurwitz": self.clusters.hansen_hurwitz(self.population),
        }
        rows = [
            (name, e.mean, e.standard_error, e.mean * area, e.standard_error * area)
            for name, e in both.items()
        ]
        return pd.DataFrame(rows, columns=list(_HEADINGS))

    def _contents(self) -> Report:
        site, clusters, layer = self.site, self.clusters, self.points
        growing = f"Sample {self.count:,} neighbours next, then run this again."
        answer: list[Block] = [Verdict("No network can grow." if self.complete else growing)]
        if self.estimates is not None:
            answer.append(Table.of(self.estimates, _HEADINGS))
        facts = {
            "Lattice spacing (m)": self.spacing,
            "Units in the area": self.population,
            "Units sampled": len(clusters.units),
            "Of which in the first round": int(clusters.initial.sum()) or None,
            f"Units {site.beyond(self.limit)}": int(clusters.exceeds.sum()),
            "Networks": len(np.unique(clusters.networks[clusters.exceeds])),
        }
        new = site.frame.metres(layer[["x", "y"]].to_numpy()) if len(layer) else np.zeros((0, 2))
        exceeding = site.samples.points.xy[self.limit.exceeded_by(site.samples.values)]
        points, ids = {"Next": new, "Exceeding": exceeding}, list(layer["id"])
        sections: Sections = {
            "Answer": [*answer, Facts(facts)],
            "Map": [site_map(site, "The networks so far.", points=points, labels=ids)],
            "Coordinates": coordinates(layer),
            "Data": [data_facts(site)],
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = (
            f"Every sample with {site.name} {site.beyond(self.limit)} has its four neighbours "
            "sampled in turn."
        )
        return Report(f"Adaptive cluster sampling: {site.name}", lead, sections)
