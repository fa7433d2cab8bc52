"""The reports of estimates that rest on a random draw: the mean, and adaptive clusters."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .figures import COLOURS, panels, picture, plain, site_map
from .models import data_facts
from .page import Block, Bullets, Facts, Sections, Table, Verdict, page, shown
from .plans import coordinates

if TYPE_CHECKING:
    from ..conclude.mean_result import MeanResult
    from ..next_samples.cluster_result import ClusterResult


def mean_report(result: MeanResult) -> str:
    site, percent = result.site, f"{100 * result.confidence:g}%"
    rows = [
        (
            f"Design-based ({result.design})",
            result.mean,
            result.standard_error,
            result.ucl,
            result.total,
        )
    ]
    if (kriged := result.kriged) is not None:
        mean = kriged.mean[0]
        rows.append(
            (
                "Kriged",
                mean,
                kriged.standard_error[0],
                kriged.distribution.quantile(result.confidence)[0],
                mean * site.area.area,
            )
        )
    panel = panels(height=2.8)[0]
    panel.hist(result.values, 25, color=COLOURS[5])
    panel.axvline(result.mean, color=COLOURS[0], label="Mean")
    panel.axvline(result.ucl, color=COLOURS[1], linestyle="--", label=f"{percent} upper limit")
    panel.set(xlabel=plain(site.name), ylabel="Samples")
    panel.legend(frameon=False)
    facts = {
        "Results in the design": len(result.values),
        "Degrees of freedom": result.estimate.freedom,
        f"{percent} upper limit by Chebyshev's inequality": result.ucl_chebyshev,
        "Standard error of the total": result.total_error,
    }
    assumptions = [
        "The design-based figures hold if the points were drawn at random as stated, and missing "
        "results are like the rest. They need no model.",
        "A grid, a balanced sample and one point a stratum have no unbiased standard error. "
        "Differences between neighbours stand in, and tend to err on the safe side.",
        "The upper limit uses Student's t, which is too low for few, strongly skewed results.",
        "The kriged figures use every sample and hold as far as their model does.",
    ]
    text = (
        f"The mean of {site.name} is {shown(result.mean)}, and with {percent} confidence under "
        f"{shown(result.ucl)}."
    )
    sections: Sections = {
        "Conclusions": [
            Verdict(text),
            Table(
                (
                    "Estimate",
                    "Mean",
                    "Standard error",
                    f"{percent} upper limit",
                    "Total (value × m²)",
                ),
                rows,
            ),
            Facts(facts),
        ],
        "Data": [data_facts(site), picture(panel, "The results."), site_map(site, "The samples.")],
        "Assumptions": [Bullets(assumptions)],
    }
    return page(
        f"Mean of {site.name}",
        "From the random draw alone, and from a model beside it.",
        sections,
        result.log,
    )


def cluster_report(result: ClusterResult) -> str:
    site, clusters, layer = result.site, result.clusters, result.points
    answer: list[Block] = [
        Verdict(
            "No network can grow."
            if result.complete
            else f"Sample {result.count:,} neighbours next, then run this again."
        )
    ]
    if result.estimates is not None:
        headings = {
            "estimator": "Estimator",
            "mean": "Mean",
            "std_error": "Standard error",
            "total": "Total (value × m²)",
            "total_se": "Its standard error",
        }
        answer.append(Table.of(result.estimates, headings))
    facts = {
        "Lattice spacing (m)": result.spacing,
        "Units in the area": result.population,
        "Units sampled": len(clusters.units),
        "Of which in the first round": int(clusters.initial.sum()) or None,
        f"Units {result.limit}": int(clusters.exceeds.sum()),
        "Networks": len(np.unique(clusters.networks[clusters.exceeds])),
    }
    new = site.frame.metres(layer[["x", "y"]].to_numpy()) if len(layer) else np.zeros((0, 2))
    exceeding = site.samples.points.xy[result.limit.exceeded_by(site.samples.values)]
    assumptions = [
        "The estimates are unbiased if the first round was a simple random sample of the units, "
        "and every network was followed to its edge.",
        "The plain mean of all the samples is biased, since later rounds seek out what exceeds.",
    ]
    sections: Sections = {
        "Answer": [*answer, Facts(facts)],
        "Map": [
            site_map(
                site,
                "The networks so far.",
                points={"Next": new, "Exceeding": exceeding},
                labels=list(layer["id"]),
            )
        ],
        "Coordinates": coordinates(layer),
        "Data": [data_facts(site)],
        "Assumptions": [Bullets(assumptions)],
    }
    lead = f"Every sample with {site.name} {result.limit} has its four neighbours sampled in turn."
    return page(f"Adaptive cluster sampling: {site.name}", lead, sections, result.log)
