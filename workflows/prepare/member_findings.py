"""In plain words and a figure: on what a model's members agree, and on what they do not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.arrays import significant
from ...engine.lengths import Lengths
from ...engine.model.model import Model, ModelMember
from ...engine.model.transforms import Bent, BoxCox, Transform
from ...engine.wording import shown
from ..findings.blocks import Block, Bullets, Sections
from ..findings.charts import Axis, Chart, Guide, Line, Panel
from ..study.study import Study

#: Whether the samples settle a matter, and what the members say of it.
Finding = tuple[bool, str]

#: A matter is settled if this share of the members agree. Spans leave out as many, half each side.
_MOST = 0.8


def member_findings(study: Study) -> Sections:
    model, words = study.fit.model, study.site.words
    found = list(_findings(model, study.site.domain.lengths)) if model.members else []
    if (extremes := model.extremes_with(study.samples)) is not None:
        tail = (
            f"How far {words.name} reaches above the highest result, "
            f"{words.amount(extremes[1])}. That rests on the upper tail that is assumed. Other "
            "reports show how their answer moves with it."
        )
        found.append((False, tail))
    left: list[Block] = ["This model is one fit, taken as certain, so it shows no other doubt."]
    if model.members:
        allowed = (
            f"Maps and plans allow for all of this. They average {len(model.members)} members: "
            "models that fit the samples about equally well."
        )
        left = [allowed, _members_chart(study)]
    return {
        "What the samples settle": [Bullets([text for agreed, text in found if agreed])],
        "What they leave open": [Bullets([text for agreed, text in found if not agreed]), *left],
    }


def _findings(model: Model, lengths: Lengths) -> Iterator[Finding]:
    """Yield what the members say of each matter, but not of what the user held."""
    members = model.members
    if any(member.transform != model.transform for member in members):
        yield _skew([member.transform for member in members])
        yield _sources(members)
    for what, ranges in {
        "The range, within which results are alike": [m.covariance.range for m in members],
        "The vertical range": [m.covariance.vertical_range or 0.0 for m in members],
    }.items():
        if np.ptp(ranges):
            low, high = _span(ranges)
            ends = (shown(significant(lengths.length.of(end), 2)) for end in (low, high))
            yield high <= 3 * low, f"{what}: {' to '.join(ends)} {lengths.length.name}."
    shares = [member.covariance.nugget / member.covariance.sill for member in members]
    if np.ptp(shares):
        low, high = _span(shares)
        what = "How much of the variation is between close neighbours, and so beyond any map"
        yield high - low <= 0.3, f"{what}: {low:.0%} to {high:.0%}."
    shares = [member.covariance.hole_nugget / member.covariance.sill for member in members]
    if np.ptp(shares):
        low, high = _span(shares)
        what = "How much of it a whole hole shares, and the next hole does not"
        yield high - low <= 0.3, f"{what}: {low:.0%} to {high:.0%} of the variation."
    if len({(m.covariance.anisotropy_ratio, m.covariance.anisotropy_angle) for m in members}) > 1:
        yield _direction(members)


def _span(values: Sequence[float]) -> tuple[float, float]:
    low, high = np.quantile(values, [(1 - _MOST) / 2, (1 + _MOST) / 2])
    return float(low), float(high)


def _vote(votes: Sequence[bool], yes: str, no: str, question: str) -> Finding:
    count, share = len(votes), float(np.mean(votes))
    if max(share, 1 - share) < _MOST - 1e-9:
        return False, f"{question}: {sum(votes)} of {count} members say so."
    agreeing = max(sum(votes), count - sum(votes))
    return True, f"{yes if share > 0.5 else no} ({agreeing} of {count} members)."


def _skew(transforms: Sequence[Transform]) -> Finding:
    def long_tailed(transform: Transform) -> bool:
        if isinstance(transform, BoxCox):
            return transform.power == 0
        return not isinstance(transform, Bent) or transform.steepening > 1

    return _vote(
        [long_tailed(transform) for transform in transforms],
        "The high values trail off slowly, as in a lognormal distribution or beyond",
        "The high values trail off faster than in a lognormal distribution",
        "Whether the high values trail off as slowly as in a lognormal distribution",
    )


def _sources(members: Sequence[ModelMember]) -> Finding:
    return _vote(
        [member.sources is not None for member in members],
        "The highest results mark sources, round which the ground varies more than elsewhere",
        "The highest results fit in with the rest, and need no source of their own to explain them",
        "Whether the highest results mark sources, round which the ground varies more",
    )


def _direction(members: Sequence[ModelMember]) -> Finding:
    priors = [member.covariance for member in members]
    # An axis has no sense, so its angle is doubled before it is averaged.
    turns = np.exp(2j * np.radians([prior.anisotropy_angle for prior in priors]))
    mean = np.mean(-np.log([prior.anisotropy_ratio for prior in priors]) * turns)
    if np.mean(np.real(turns / np.exp(1j * np.angle(mean))) > 0.5) < _MOST:
        return False, "Whether the pattern is drawn out in some direction."
    return True, (
        f"The pattern is drawn out along the azimuth {np.degrees(np.angle(mean)) / 2 % 180:.0f}°, "
        f"about {np.exp(abs(mean)):.1f} times as far as across it."
    )


def _members_chart(study: Study) -> Chart:
    site, best = study.site, study.best.posterior.data
    distances = np.linspace(0, np.hypot(*np.ptp(best.points.xy, axis=0)) / 2, 80)
    scores, correlations, values = np.linspace(-2.5, 3, 80), [], []
    for member in study.random_field.members:
        prior = member.posterior.prior
        alike = prior.structured(distances / prior.range) / prior.sill
        correlations.append(Line(distances, alike, width=1, opacity=0.4))
        quantiles = member.transform.inverse(best.values.mean() + best.values.std() * scores)
        values.append(Line(scores, quantiles, width=1, opacity=0.4))
    lowest, highest = np.quantile(site.samples.values, [0, 1])
    limits = lowest - 0.1 * (highest - lowest), highest + 2 * (highest - lowest)
    distance = Axis("Distance along the major axis", unit=site.domain.lengths.length)
    value = Axis(site.words.with_unit(site.words.name), limits)
    panels = [
        Panel(correlations, distance, Axis("Correlation", (0, 1))),
        Panel([*values, Guide(y=highest, dashed=True)], "Normal score", value),
    ]
    caption = (
        "A line for each member: how alike two places are, and how the values are distributed. The "
        "dashed line is the highest result."
    )
    return Chart(caption, panels)
