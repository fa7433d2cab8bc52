"""The reports of campaigns played on known sites: the cost curves, and rehearsals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .figures import panels, picture, plain, style, whole_numbers
from .models import model_assumptions, study_sections
from .page import Bullets, Facts, Picture, Sections, Table, Verdict, page

if TYPE_CHECKING:
    from ..budget.reference_fields import ReferenceFields
    from ..budget.rehearsal_result import RehearsalResult
    from ..budget.sample_count_result import SampleCountResult


def _truth_sections(reference: ReferenceFields, assumptions: list[str]) -> Sections:
    grid = reference.site.grid
    assumptions = [
        *assumptions,
        f"A sample reads one cell of {grid.size:,.6g} m, which stands for the sample support.",
    ]
    if reference.study is None:
        facts = {
            "Known raster": reference.site.name,
            "Cells": len(grid),
            "Model": str(reference.model),
        }
        return {"Site": [Facts(facts)], "Assumptions": [Bullets(assumptions)]}
    return {
        **study_sections(reference.study),
        "Assumptions": [Bullets([*assumptions, *model_assumptions(reference.study)])],
    }


def sample_count_report(result: SampleCountResult) -> str:
    table, campaigns = result.table, result.best.campaigns
    first, *rest = result.findings()
    headings = {
        **({"method": "Method", "phases": "Phases"} if len(result.curves) > 1 else {}),
        "count": "Samples",
        "total_cost": "Total cost",
        "standard_error": "Standard error",
        "std_dev": "Spread",
        "sampling_cost": "Sampling",
        "remediation_cost": "Treating",
        "residual_cost": "Leaving",
        "false_positives": "False positives",
        "false_negatives": "False negatives",
        "share_removed": "Share removed",
    }
    facts = {
        "Units": len(campaigns.units.prices),
        "Site models": len(campaigns.realisations),
        "Campaigns for each count": campaigns.repeats,
        "Cost with perfect knowledge and free samples": result.perfect_cost,
        "Seed": str(campaigns.seed),
    }
    assumptions = [
        "Each campaign takes one random sample in each of its equal-area strata, estimates every "
        "unit by ordinary block kriging of the untransformed results, and treats those that "
        "exceed.",
        "Leaving a unit costs its mean over the threshold, times the cost of treating it."
        if campaigns.units.leaving_priced
        else "Leaving contamination has no price: the error rates decide.",
        "Pilot samples shape the site models. They are not counted among a campaign's samples.",
        "The best count is better known than its cost, which moves with the site model's upper "
        "tail.",
    ]
    sections: Sections = {
        "Answer": [Verdict(first), *rest, Facts(facts)],
        "Cost curves": [_cost_curves(result)],
        "Every count": [Table.of(table, headings, np.flatnonzero(table["best"]).tolist())],
        **_truth_sections(result.reference, assumptions),
    }
    lead = (
        "How many samples should be paid for, before treating the units whose mean is "
        f"{campaigns.units.limit}?"
    )
    return page(f"Number of samples: {result.reference.site.name}", lead, sections, result.log)


def _cost_curves(result: SampleCountResult) -> Picture:
    (costs, errors), best = panels(2, 3.8), result.best
    for at, curve in enumerate(result.curves):
        costs.plot(
            curve.counts,
            curve.mean(),
            label=" " + plain(f"{curve.method.name}, {curve.phases}"),
            **style(at),
        )
    if len(result.curves) > 1:
        costs.legend(frameon=False)
    if best.rates is None:
        costs.axvspan(*result.nearly_best, color="#eef6fb", zorder=0)
        near = best.mean()[best.counts >= result.best_count / 5]
        costs.set_ylim(
            top=min(costs.get_ylim()[1], near.max() + 0.3 * np.ptp(near) + 1e-3 * near.max())
        )
    for at, (name, label) in enumerate(
        (
            ("false_positive_rate", "Clean units treated"),
            ("false_negative_rate", "Other units left"),
        )
    ):
        errors.plot(best.counts, 100 * best.mean(name), label=label, **style(at))
    errors.legend(frameon=False)
    for panel in (costs, errors):
        panel.axvline(result.best_count, color="grey", linewidth=1)
        whole_numbers(panel.xaxis)
    costs.set(xlabel="Samples", ylabel="Expected total cost")
    errors.set(xlabel="Samples", ylabel="Wrong decisions (%)", ylim=(0, None))
    return picture(
        costs, "The grey line is the best count. Any shaded counts cost within 1% of it."
    )


def rehearsal_report(result: RehearsalResult) -> str:
    table, settings = result.table, result.settings
    measures = {
        "mae": "Mean absolute error",
        "mae_hot_spots": "Error in the hot spots",
        "misjudged_share": "Share of the area misjudged",
    }
    measures = {name: label for name, label in measures.items() if table[name].notna().any()}
    axes = panels(len(measures))
    for panel, (name, label) in zip(axes, measures.items()):
        for at, (strategy, rows) in enumerate(table.groupby("strategy", sort=False)):
            panel.errorbar(
                rows["count"],
                rows[name],
                np.nan_to_num(rows.get(f"{name}_se", 0)),
                label=strategy,
                **style(at),
            )
        panel.set(xlabel="Samples", title=label)
        whole_numbers(panel.xaxis)
    axes[0].legend(frameon=False, fontsize=8)
    name, label = list(measures.items())[-1]
    last = table.groupby("strategy", sort=False).tail(1)
    best = last.loc[last[name].idxmin()]
    first = {"strategy": "Strategy", "batch": "Batch", "count": "Samples"}
    quarters = {f"mae_{low}_{low + 25}": f"{low}–{low + 25}%" for low in range(0, 100, 25)}
    outcomes = {
        "largest_found": "Largest found" if settings.sign > 0 else "Lowest found",
        "misjudged_area": "Misjudged (m²)",
        "misjudged_share": "Share misjudged",
        "misjudged_share_se": "Its standard error",
        "misjudged_units": "Units misjudged",
        "cost": "Cost",
    }
    assumptions = [
        "The hot spots are the most extreme 1% of the cells."
        if settings.hot_level is None
        else f"The hot spots are the cells {'above' if settings.sign > 0 else 'below'} "
        f"{settings.hot_level:,.6g}.",
        "The model is fitted again after each batch."
        if settings.refit
        else "Every strategy maps with the same model, which a real campaign would have to learn.",
    ]
    repeats = result.campaigns["repeat"].max()
    sections: Sections = {
        "Answer": [
            Verdict(
                f"{label} ends lowest with {best['strategy']}: {best[name]:.4g}, from "
                f"{best['count']:.0f} samples."
            ),
            picture(axes[0], f"Means of {repeats} campaigns. Bars are standard errors."),
        ],
        "Mean absolute error": [
            "By quarter of the range of the true values, over the whole site, and in the hot "
            "spots.",
            Table.of(table, {**first, **quarters, "mae": "All", "mae_hot_spots": "Hot spots"}),
        ],
        "Outcomes": [Table.of(table, {**first, **outcomes})],
        **_truth_sections(result.reference, assumptions),
    }
    lead = "Whole campaigns, played batch by batch where the truth is known."
    return page(f"Rehearsal: {result.reference.site.name}", lead, sections, result.log)
