"""In plain words and a figure: on what a model's members agree, and on what they do not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.arrays import significant
from ...engine.lengths import Lengths
from ...engine.model.model import Model, ModelMember
from ...engine.model.power_transforms import Bent, BoxCox
from ...engine.model.transforms import Transform
from ...engine.wording import shown
from ..findings.blocks import Block, Bullets, Picture, Sections
from ..reports.figures import COLOURS, length_axis, panels, picture, plain
from ..study.study import Study

#: Whether the samples settle a matter, and what the members say of it.
Finding = tuple[bool, str]

#: A matter is settled if this share of the members agree. Spans leave out as many, half each side.
_MOST = 0.8


def member_findings(study: Study) -> Sections:
    model, name = study.fit.model, study.site.name
    found = list(_findings(model, study.site.lengths)) if model.members else []
    if (extremes := model.extremes_with(study.samples)) is not None:
        tail = (
            f"How far {name} reaches above the highest result, {study.site.amount(extremes[1])}. "
            "That rests on the upper tail that is assumed. Other reports show how their answer "
            "moves with it."
        )
        found.append((False, tail))
    settled = [text for agreed, text in found if agreed]
    left: list[Block] = [Bullets([text for agreed, text in found if not agreed])] if found else []
    if model.members:
        allowed = (
            f"Maps and plans allow for all of this. They average {len(model.members)} members: "
            "models that fit the samples about equally well."
        )
        left += [allowed, _members_picture(study)]
    else:
        left += ["This model is one fit, taken as certain, so it shows no other doubt."]
    return {
        "What the samples settle": [Bullets(settled)] if settled else [],
        "What they leave open": left,
    }


def _findings(model: Model, lengths: Lengths) -> Iterator[Finding]:
    """Nothing is said of what the user held."""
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


def _members_picture(study: Study) -> Picture:
    (correlations, values), best = panels(2), study.best.posterior.data
    members = study.random_field.members
    distances = np.linspace(0, np.hypot(*np.ptp(best.points.xy, axis=0)) / 2, 80)
    scores, style = np.linspace(-2.5, 3, 80), {"color": COLOURS[0], "alpha": 0.4, "linewidth": 1}
    for member in members:
        prior = member.posterior.prior
        correlations.plot(
            distances, prior.structured(distances / prior.range) / prior.sill, **style
        )
        on_scale = best.values.mean() + best.values.std() * scores
        values.plot(scores, member.transform.inverse(on_scale), **style)
    length_axis(correlations.xaxis, "Distance along the major axis", study.site.lengths.length)
    correlations.set(ylabel="Correlation", ylim=(0, 1))
    values.axhline(study.site.samples.values.max(), color="grey", linestyle="--", linewidth=1)
    values.set(xlabel="Normal score", ylabel=plain(study.site.with_unit(study.site.name)))
    lowest, highest = np.quantile(study.site.samples.values, [0, 1])
    values.set_ylim(lowest - 0.1 * (highest - lowest), highest + 2 * (highest - lowest))
    caption = (
        "A line for each member: how alike two places are, and how the values are distributed. The "
        "dashed line is the highest result."
    )
    return picture(correlations, caption)
