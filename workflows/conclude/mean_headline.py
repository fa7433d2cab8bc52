"""The verdict on a mean in words."""

from __future__ import annotations

from ...engine.criteria.limit import Limit
from ...engine.means.goodness_of_fit import varies
from ...engine.wording import typed
from ..findings.blocks import Verdict
from .mean_verdict import NAMES, MeanVerdict
from .upper_limits import missed_share


def mean_headline(judged: MeanVerdict, name: str) -> Verdict:
    if judged.limit is None:
        return _without_threshold(judged, name)
    safe, beyond = judged.side("under", "over"), judged.side("over", "under")
    threshold = f"the threshold of {typed(judged.limit.threshold)} {judged.unit}".strip()
    if judged.verdict == "exceeds":
        return Verdict(
            f"Exceeds: the mean of {name} is {beyond} {threshold}. {_best_case(judged)}", good=False
        )
    if judged.verdict == "undecided":
        return Verdict(
            f"Undecided: the mean of {name} is not shown to be {safe} {threshold}, so the site "
            f"cannot be called clean. {_figures(judged)} {_way_to_settle(judged)}",
            good=False,
        )
    if judged.verdict == "doubtful":
        reasons = "; ".join(dict.fromkeys(filter(None, [judged.weakness, *judged.doubts])))
        return Verdict(
            f"Doubtful: the mean of {name} seems {safe} {threshold}, but not with a sure "
            f"{judged.confidence} confidence. {_figures(judged)} Against it: {reasons}.",
            good=False,
        )
    sure = "" if judged.weakness else f" with {judged.confidence} confidence"
    proviso = ", if the samples were placed at random" * judged.assumed_random
    answer = f"Clean on average: the mean of {name} is {safe} {threshold}{sure}{proviso}."
    return Verdict(" ".join([answer, _figures(judged), *_cautions(judged, judged.limit)]))


def _without_threshold(judged: MeanVerdict, name: str) -> Verdict:
    draws = judged.limits.draws
    if not len(draws.detects):
        return Verdict(f"The mean of {name} cannot be estimated. {_figures(judged)}", good=False)
    answer = f"The mean of {name} is {judged.amount(draws.estimate.mean)}"
    bound = f"{judged.amount(judged.bound)}, by {NAMES[judged.method]}"
    if not judged.weakness:
        safe = judged.side("under", "over")
        return Verdict(f"{answer}, and with {judged.confidence} confidence {safe} {bound}.")
    other = f" {judged.cautious_name} is {judged.amount(judged.cautious)}."
    return Verdict(
        f"{answer}, and its {judged.bound_name} is {bound}. That may be too "
        f"{judged.side('low', 'high')}, since {judged.weakness}.{other * varies(draws.values)}",
        good=False,
    )


def _figures(judged: MeanVerdict) -> str:
    draws = judged.limits.draws
    if not len(draws.detects):
        return (
            f"All {judged.counted(len(draws.values))} are non-detects, with detection limits up "
            f"to {judged.amount(draws.most.max())}."
        )
    return (
        f"It is estimated at {judged.amount(draws.estimate.mean)}, and its {judged.bound_name} is "
        f"{judged.amount(judged.bound)}, by {NAMES[judged.method]}."
    )


def _best_case(judged: MeanVerdict) -> str:
    draws = judged.limits.draws
    if not len(draws.detects):
        return _figures(judged)
    taken = judged.side("at zero", "at its detection limit")
    remark = f" with each non-detect {taken}" * bool((draws.least != draws.most).any())
    return (
        f"It is estimated at {judged.amount(draws.estimate.mean)}, and even its "
        f"{judged.confidence} {judged.side('lower', 'upper')} limit is "
        f"{judged.amount(judged.best_case)}, by {NAMES['t']}{remark}."
    )


def _way_to_settle(judged: MeanVerdict) -> str:
    draws = judged.limits.draws
    if not len(draws.detects):
        return "It takes lower detection limits to settle it."
    if not judged.clears(draws.estimate.mean):
        return f"The mean itself is not {judged.side('under', 'over')} the threshold."
    return "More samples may settle it."


def _cautions(judged: MeanVerdict, limit: Limit) -> list[str]:
    """What a clean mean does not say."""
    draws, found = judged.limits.draws, []
    if count := int(limit.exceeded_by(draws.detects).sum()):
        found.append(f"Taken singly, the threshold is exceeded in {judged.counted(count)}.")
    if judged.weakness and len(draws.detects):
        found.append(
            f"That limit may be too {judged.side('low', 'high')}, since {judged.weakness}. But "
            f"even {judged.cautious_name}, {judged.amount(judged.cautious)}, is "
            f"{judged.side('under', 'over')} the threshold."
        )
    if not judged.composite:
        # Samples that miss a hot spot show no skew either, so no check of them can find it.
        missed = missed_share(draws.effective_count, "samples")
        found.append(f"A hot spot that no sample touched could change this: {missed}.")
    return found
