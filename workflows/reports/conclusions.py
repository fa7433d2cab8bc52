"""The reports of kriging and of simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .figures import COLOURS, panels, picture, site_map
from .models import model_assumptions, study_sections
from .page import Block, Bullets, Facts, Sections, Table, Verdict, page, shown

if TYPE_CHECKING:
    import geopandas as gpd

    from ..conclude.krige import KrigeResult
    from ..conclude.simulation_result import SimulationResult

_MOST_UNITS = 200


def krige_report(result: KrigeResult) -> str:
    study, site, whole, limit = result.study, result.study.site, result.area_mean, result.limit
    facts: dict[str, float | None] = {
        "Mean over the area": whole.mean,
        "Its standard error": whole.standard_error,
        "Its 95% upper limit": whole.ucl,
        "Cell size (m)": site.grid.size,
    }
    maps: list[Block] = [site_map(site, "The conditional mean.", result.prediction)]
    if result.probability is not None and result.zone is not None:
        facts[f"Chance that the mean is {limit}"] = whole.chance
        facts[f"Area more likely than not {limit} (m²)"] = result.zone["area"].sum()
        facts[f"Expected area {limit} (m²)"] = (
            result.probability.values.flat[site.grid.cells] @ site.grid.measures
        )
        maps.append(
            site_map(
                site, "The chance that a sample taken there would exceed.", result.probability, True
            )
        )
    maps.append(site_map(site, "How unsure the prediction is.", result.variance))
    assumptions = [
        "A mean over an area is taken as lognormal where values cannot be negative, and else as "
        "normal.",
        "A cell's chance is for one sample's support. It is not the chance that anything in the "
        "cell exceeds.",
    ]
    sections: Sections = {
        "Conclusions": [
            Verdict(
                f"The mean of {site.name} is {shown(whole.mean)}, and with 95% confidence under "
                f"{shown(whole.ucl)}."
            ),
            Facts(facts),
        ],
        "Maps": maps,
        "Units": [] if result.units is None else _units(result.unit_results),
        **study_sections(study),
        "Assumptions": [Bullets([*assumptions, *model_assumptions(study)])],
    }
    return page(
        f"Kriging of {site.name}",
        "What the samples say of the ground between them.",
        sections,
        result.log,
    )


def _units(layer: gpd.GeoDataFrame) -> list[Block]:
    headings = {
        "unit": "Unit",
        "area": "Area (m²)",
        "mean": "Mean",
        "std_error": "Standard error",
        "ucl": "95% upper limit",
        "chance": "Chance of exceeding",
    }
    if len(layer) <= _MOST_UNITS:
        return [Table.of(layer, headings)]
    worst = layer.sort_values(["chance", "mean"], ascending=False).head(_MOST_UNITS)
    return [
        f"The {_MOST_UNITS} worst of {len(layer):,} units. The layer holds them all.",
        Table.of(worst, headings),
    ]


def simulation_report(result: SimulationResult) -> str:
    study, site, extreme = result.study, result.study.site, result.extreme_name
    names = {
        "total": "Total (value × m²)",
        "mean": "Mean",
        extreme: extreme.capitalize(),
        "area_past": f"Area {result.limit} (m²)",
    }
    summary = result.summary[result.summary["quantity"].isin(list(names))]
    headings = {
        "quantity": "",
        "mean": "Expected",
        "std_dev": "Standard deviation",
        "lower": f"{50 - 50 * result.confidence:g}%",
        "median": "Median",
        "upper": f"{50 + 50 * result.confidence:g}%",
    }
    answer: list[Block] = [
        Table.of(summary.assign(quantity=summary["quantity"].map(names)), headings)
    ]
    if (chance := result.exceedance_chance) is not None:
        error = np.sqrt(chance * (1 - chance) / result.count)
        text = (
            f"The chance that {site.name} is {result.limit} anywhere is {chance:.3f} (standard "
            f"error {error:.3f})."
        )
        if chance == 0:
            text = (
                f"No realisation has {site.name} {result.limit}: with 95% confidence the chance "
                f"is under {1 - 0.05 ** (1 / result.count):.2g}."
            )
        elif chance == 1 and result.limit and study.exceeding(result.limit):
            text = f"An excursion is certain: samples have {site.name} {result.limit} already."
        answer.insert(0, Verdict(text))
    drawn = [name for name in ("total", extreme, "area_past") if name in result.figures]
    axes = panels(len(drawn), 2.8)
    for panel, name in zip(axes, drawn):
        panel.hist(result.figures[name], 25, color=COLOURS[0])
        panel.set(xlabel=names[name])
        panel.locator_params("x", nbins=3)
    where = {f"The {extreme} of each realisation": result.extreme_places[:1000]}
    support = (
        f"The {extreme} and the chance of an excursion depend on the cell size, "
        f"{site.grid.size:,.6g} m, which stands for the sample support: smaller cells find more."
    )
    sections: Sections = {
        "Conclusions": [*answer, support, picture(axes[0], f"The {result.count:,} realisations.")],
        "Map": [site_map(site, f"Where the {extreme} may lie.", result.probability, True, where)],
        "Units": [] if result.unit_results is None else _units(result.unit_results),
        **study_sections(study),
        "Assumptions": [Bullets(model_assumptions(study))],
    }
    lead = "Many possible sites, each true to the samples and the model."
    return page(f"Simulation of {site.name}", lead, sections, result.log)
