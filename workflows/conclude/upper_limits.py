"""Upper limits of means: whether the results support them, and how they move with the tail."""

from __future__ import annotations

from collections.abc import Mapping

from ...engine.criteria.direction import Direction
from ...engine.criteria.limit import Limit
from ...engine.domain.locality import thinned
from ...engine.means.goodness_of_fit import excessive_skew
from ...engine.model.blocks import area_estimates
from ...engine.model.random_field import RandomField
from ...engine.wording import percent, shown
from ..site.site import Site
from ..study.study import Study

#: Added to the name of a limit.
UNSUPPORTED = " (may be too low)"
_MOST_CELLS = 40_000


def kriged_limit_name(direction: Direction, confidence: float = 0.95) -> str:
    """Return what a kriged mean's limit is called, on the side that matters."""
    return f"kriged {100 * confidence:g}% {'upper' if direction.sign > 0 else 'lower'} limit"


def kriged_caveat(study: Study, confidence: float) -> str | None:
    """docs/validation.md has how often the limit covers, with this caveat and without."""
    samples = study.site.samples
    if len(samples) == 0 or study.site.direction.sign < 0:
        return None
    if (skew := excessive_skew(samples.by_place(samples.values))) is None:
        return None
    return (
        f"{len(samples.replicates):,} samples with a skew of {skew:.1f} cannot support "
        f"{100 * confidence:g}% confidence in a mean: its kriged upper limit rests on the upper "
        "tail that is assumed. For a cautious one set UPPER_TAIL to heavy, or take more samples."
    )


def missed_ground(site: Site) -> str:
    """Samples that miss a hot spot show no skew either, so a limit with no caveat needs this."""
    if len(samples := site.samples) == 0:
        return ""
    missed = missed_share(samples.hole_count, "holes" if samples.layered else "samples")
    return f" A hot spot that no sample touched could move it further: {missed}."


def missed_share(count: int, places: str) -> str:
    share = shown(100 * (1 - 0.05 ** (1 / count)), 2)
    return f"one time in twenty, {count:,} random {places} miss {share}% of the ground"


def mean_answers(
    study: Study, confidence: float, limit: Limit | None, random_fields: list[RandomField]
) -> list[Mapping[str, str]]:
    """The whole area's figures under each random field, for the table of tails."""
    cells = study.site.cells
    kept, areas = thinned(cells.xy, _MOST_CELLS, study.site.grid.measures, cells.depth)
    found: list[Mapping[str, str]] = []
    for whole in area_estimates(study.cells[kept], areas, random_fields, study.progress.still):
        bound = whole.distribution.quantile(0.5 + study.site.direction.sign * (confidence - 0.5))[0]
        figures = {
            "Kriged mean": study.site.amount(whole.mean[0]),
            f"Its {kriged_limit_name(study.site.direction, confidence)}": study.site.amount(bound),
        }
        if limit is not None:
            chance = whole.distribution.exceedance_probability(limit)[0]
            figures[f"Chance that it is {study.site.beyond(limit)}"] = percent(chance)
        found.append(figures)
    return found
