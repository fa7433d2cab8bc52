"""The report of a plan, and of a comparison of plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..budget.comparison_result import FITTED
from .figures import COLOURS, panels, picture, plain, site_map, style, whole_numbers
from .models import model_assumptions, study_sections
from .page import Block, Bullets, Facts, Picture, Sections, Table, Verdict, page, shown

if TYPE_CHECKING:
    import geopandas as gpd

    from ..budget.comparison_result import ComparisonResult
    from ..shared.plan_result import PlanResult

_GOALS = {
    "exceedance_chance": "Chance of finding an exceedance",
    "misjudged_area": "Expected misjudged area (m²)",
    "decision_cost": "Expected cost of wrong decisions (treating 1 m² costs 1)",
    "expected_extreme": "Expected extreme result",
    "mean_variance": "Mean variance",
    "maximum_variance": "Largest variance",
    "areal_mean_variance": "Variance of the areal mean",
    "entropy": "Entropy of the results (nats)",
    "free_energy": "Free energy",
}


def plan_report(result: PlanResult) -> str:
    study, plan, question = result.study, result.plan, result.question
    settings, layer = plan.planner.settings, result.points
    error = f" (standard error {result.score_error:.2g})" if result.score_error > 1e-12 else ""
    answer = (
        f"{question.score}: {shown(result.score)}{error} with {result.count:,} new samples, "
        f"against {shown(result.score_before)} with none."
    )
    backups = plan.planner.marginals.points.xy[plan.chosen[plan.count :]]
    points = {"New samples": plan.points.xy, **({"Backups": backups} if len(backups) else {})}
    backdrop = result.probability or (result.prediction if study.predicts else result.variance)
    if backdrop is result.probability and np.nanmax(backdrop.values) < 0.5:
        backdrop = result.prediction
    constraints = {
        "Cell size (m)": study.site.grid.size,
        "Places to choose from": len(plan.planner.marginals.points),
        "Least spacing (m)": settings.min_spacing or None,
        "Set-back from exclusions (m)": None if settings.exclusions is None else settings.setback,
        "Effort": settings.effort,
        "Seed": str(settings.seed),
    }
    caption = "The suggested points, over what is known before they are sampled."
    sections: Sections = {
        "Answer": [Verdict(answer), *result.findings()],
        "Map": [
            site_map(
                study.site,
                caption,
                backdrop,
                backdrop is result.probability,
                points,
                list(layer["id"][: plan.count]),
            )
        ],
        "Score against the number of samples": [_score_curve(result)],
        "Coordinates": coordinates(layer),
        **study_sections(study),
        "Constraints": [Facts(constraints)],
        "Assumptions": [Bullets([*question.assumptions, *model_assumptions(study)])],
    }
    return page(f"{question.title}: {study.site.name}", question.asked, sections, result.log)


def coordinates(layer: gpd.GeoDataFrame) -> list[Block]:
    if layer.empty:
        return []
    decimals = 7 if layer.crs is not None and layer.crs.is_geographic else 2

    def written(name: str, places: int) -> list[str | None]:
        return [None if np.isnan(value) else f"{value:.{places}f}" for value in layer[name]]

    table = layer.assign(
        id=[
            f"{id_} (backup)" if backup else id_
            for id_, backup in zip(layer["id"], layer["backup"])
        ],
        x=written("x", decimals),
        y=written("y", decimals),
        latitude=written("latitude", 7),
        longitude=written("longitude", 7),
    )
    headings = {
        "id": "Id",
        "x": "x",
        "y": "y",
        "latitude": "Latitude",
        "longitude": "Longitude",
        "prediction": "Prediction",
        "lower": "5%",
        "upper": "95%",
        "score": "Score so far",
        "walk_order": "Walking order",
    }
    where = (
        "on the local grid"
        if layer.crs is None
        else f"in {layer.crs.name}; latitude and longitude are WGS 84"
    )
    return [f"x and y are {where}.", Table.of(table, headings)]


def _score_curve(result: PlanResult) -> Picture:
    panel, count = panels(height=3)[0], result.count
    panel.plot(result.running[: count + 1], color=COLOURS[0], marker="o" if count < 60 else "")
    panel.set(xlabel="New samples, in order of rank", title=plain(result.question.score))
    whole_numbers(panel.xaxis)
    return picture(
        panel, "With a smaller budget, take the first points and stop where the curve flattens."
    )


def comparison_report(result: ComparisonResult) -> str:
    study, table, names = result.study, result.table.set_index("plan"), list(result.plans)
    rows, winners = [("Points", "", 0, *table["count"])], []
    for goal, heading in _GOALS.items():
        if goal in table:
            sense = result.senses[goal]
            rows.append(
                (
                    heading,
                    "higher" if sense > 0 else "lower",
                    result.before[FITTED][goal],
                    *table[goal],
                )
            )
            winners.append((sense * table[goal]).idxmax())
    rows.append(("Effective sample size", "higher", np.nan, *table["effective_samples"]))
    rows.append(("The same, with the old samples", "higher", np.nan, *table["effective_total"]))
    best = max(names, key=winners.count)
    rivals: list[Block] = []
    for goal in (g for g in ("mean_variance", "misjudged_area") if g in table):
        shares = [
            (model, *(f"{result.efficiency.loc[(model, name), goal]:.0%}" for name in names))
            for model in result.before
        ]
        rivals += [
            f"{_GOALS[goal]}: how far each plan lowers it, as a share of how far the best does.",
            Table(("True model", *names), shares),
        ]
    sections: Sections = {
        "Scores": [
            Verdict(
                f"'{best}' is best on {winners.count(best)} of {len(winners)} goals. Choose by "
                "the goal that is yours."
            ),
            Table(("Goal", "Better is", "No new sample", *names), rows),
            "The effective sample size is the number of independent samples that would tell the "
            "site's mean as well. Variances are on the model's scale.",
        ],
        "Map": [
            site_map(study.site, "The plans.", points={n: p.xy for n, p in result.plans.items()})
        ],
        "If the model is wrong": [*rivals, _rivals(result)],
        **study_sections(study),
        "Assumptions": [Bullets(model_assumptions(study))],
    }
    lead = "The same goals for every plan, under the fitted model and under its rivals."
    return page(f"Plans compared: {study.site.name}", lead, sections, result.log)


def _rivals(result: ComparisonResult) -> Picture:
    panel, models = panels(height=3.2)[0], list(result.before)
    before = np.array([result.before[model]["mean_variance"] for model in models])
    for at, (name, rows) in enumerate(result.sensitivity.groupby("plan", sort=False)):
        falls = 100 * (1 - rows["mean_variance"].to_numpy() / np.maximum(before, 1e-300))
        panel.plot(
            falls, range(len(models)), linestyle="", label=" " + plain(name), **style(at + 1)
        )
    panel.set(xlabel="Fall in the mean variance (%)", yticks=range(len(models)), xlim=(0, None))
    panel.set_yticklabels(models)
    panel.invert_yaxis()
    panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture(panel, "What each plan achieves if another model is the true one.")
