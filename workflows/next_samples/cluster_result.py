"""A round of adaptive cluster sampling: the next points, the estimates and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import MultiPolygon

from ...engine.criteria.limit import Limit
from ...engine.means.adaptive_clusters import Clusters, Estimate
from ...engine.wording import counted
from ..findings import sources
from ..findings.blocks import Block, Bullets, Facts, Findings, Sections, Table, Verdict
from ..findings.maps import new_marks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import data_facts
from ..planning.point_table import coordinates
from ..site.site import Site

_METHOD = (
    "Every sample that exceeds has its four neighbours on a square lattice sampled in turn. The "
    "estimators weigh each network by its chance of being found, and need no model."
)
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
    keep_out: MultiPolygon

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

    def _headline(self) -> Verdict:
        words = self.site.words
        if self.estimate is not None:
            mean, error = map(words.amount, (self.estimate.mean, self.estimate.standard_error))
            return Verdict(
                f"No network can grow. The mean of {words.name} is {mean}, with a standard error "
                f"of {error}."
            )
        if self.complete:
            return Verdict(
                "No network can grow, but the mean needs to know the first round.", False
            )
        if self.count == 0:
            return Verdict("No new neighbour is to be sampled until the awaited results are in.")
        return Verdict(f"Sample {counted(self.count, 'neighbour')} next, then run this again.")

    def _contents(self) -> Findings:
        site, clusters, layer = self.site, self.clusters, self.points
        words, domain = site.words, site.domain
        answer: list[Block] = []
        if (table := self.estimates) is not None:
            area, total = domain.area_unit, words.total_unit(domain.measure_unit)
            headings = {
                "estimator": "Estimator",
                "mean": words.with_unit("Mean"),
                "std_error": words.with_unit("Standard error"),
                "total": f"Total ({total})",
                "total_se": f"Its standard error ({total})",
            }
            table = table.assign(total=area.of(table["total"]), total_se=area.of(table["total_se"]))
            answer.append(Table.of(table, headings))
        facts = {
            "Lattice spacing": domain.lengths.length(self.spacing),
            "Units in the area": self.population,
            "Units sampled": len(clusters.units),
            "Of which in the first round": int(clusters.initial.sum()) or None,
            f"Units {words.beyond(self.limit)}": int(clusters.exceeds.sum()),
            "Networks": len(np.unique(clusters.networks[clusters.exceeds])),
        }
        new = domain.frame.metres(layer[["x", "y"]].to_numpy()) if len(layer) else np.zeros((0, 2))
        marks = new_marks({"Next": new}, {"Next": list(layer["id"])})
        drawn = SiteMap(site, self.limit, self.keep_out).plan("The networks so far.", marks=marks)
        sections: Sections = {
            "Answer": [*answer, Facts(facts), drawn],
            "Coordinates": coordinates(layer, domain.frame),
            "Data": [data_facts(site)],
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = f"How far does the ground with {words.exceedance(self.limit)} reach?"
        title = f"Adaptive cluster sampling: {words.name}"
        return Findings(title, lead, sections, _METHOD, [sources.THOMPSON, sources.COX])
