"""A round of adaptive cluster sampling: the next points, the estimates and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import pandas as pd

from ...engine.design.clusters import Clusters, Estimate
from ...engine.model.limit import Limit
from ..shared.results import Result
from ..shared.site import Site


@dataclass(frozen=True)
class ClusterResult(Result):
    site: Site
    limit: Limit
    spacing: float
    clusters: Clusters
    #: How many lattice units may be sampled.
    population: int
    #: The neighbours to sample next.
    points: gpd.GeoDataFrame
    #: Whether no network can grow, and no result is awaited.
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
        return pd.DataFrame(rows, columns=["estimator", "mean", "std_error", "total", "total_se"])

    @cached_property
    def report(self) -> str:
        from ..reports.surveys import cluster_report

        return cluster_report(self)
