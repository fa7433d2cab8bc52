"""One result for each sample and analyte, where the tables give several."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from .account import Account, in_order
from .analytes import AnalyteField
from .columns import empty, firsts, groups_of, numbered, occurrence
from .records import Records, Results

_KEEP, _COPY, _LESSER, _EMPTY = range(4)
_REASONS = {_COPY: "that another table repeats", _LESSER: "that a second method's result outranks"}


def one_to_a_sample(
    records: Records, analytes: list[AnalyteField], account: Account
) -> tuple[Records, list[AnalyteField]]:
    """Copies and lesser methods are left out. Any other repeat gets a further sample."""
    verdicts = [_verdicts(analyte.results) for analyte in analytes]
    for code, reason in _REASONS.items():
        hit = [(a.name, a.results.take(v == code)) for a, v in zip(analytes, verdicts) if code in v]
        if hit:
            lost, names = Results.stacked([part for _, part in hit]), [name for name, _ in hit]
            for at in groups_of(numbered(lost.source)):
                rows, told = lost.row[at], f"They are of {listed(names)}."
                account.leave_out(lost.source[at[0]], rows, reason, told, warn=False)
    kept = [
        a.results.take(v == _KEEP) if v.any() else a.results for a, v in zip(analytes, verdicts)
    ]
    count, repeats = len(records.samples), [occurrence(part.owner) for part in kept]
    if any(repeat.any() for repeat in repeats):
        owners = np.concatenate([np.arange(count), *(part.owner for part in kept)])
        numbers = numbered(owners, np.concatenate([np.zeros(count, int), *repeats]))
        renumbered = np.split(numbers, np.cumsum([count, *map(len, kept)]))[1:]
        kept = [replace(part, owner=owner) for part, owner in zip(kept, renumbered)]
        rows = owners[firsts(numbers)]
        samples = records.samples.take(rows)
        samples = replace(samples, repeat=samples.repeat | (np.arange(len(rows)) >= count))
        own = {name: cells[rows] for name, cells in records.own.items()}
        records = replace(records, samples=samples, own=own)
    _tell_of_repeats(records, kept, account)
    return records, [replace(analyte, results=part) for analyte, part in zip(analytes, kept)]


def _verdicts(results: Results) -> Array:
    """For each result, whether it is kept, or else why not."""
    verdicts = np.full(len(results), _KEEP)
    if len(np.unique(results.owner)) == len(results):
        return verdicts
    blank = empty(results.written) & results.detected
    # A detect outranks a limit, a higher detect a lower, and a lower limit a higher.
    worth = np.nan_to_num(np.where(results.detected, results.value, -results.value))
    order = np.lexsort((-worth, ~results.detected, np.isnan(results.value), blank))
    ranked = results.take(order)
    numbers = numbered(ranked.owner)
    best = firsts(numbers)[numbers]
    lesser = (ranked.method != ranked.method[best]) & (ranked.source == ranked.source[best])
    copy = occurrence(numbered(ranked.owner, ranked.value, ranked.detected)) > 0
    again = best != np.arange(len(best))
    why = np.select([blank[order], lesser, copy], [_EMPTY, _LESSER, _COPY], _KEEP)
    verdicts[order] = np.where(again, why, _KEEP)
    return verdicts


def _tell_of_repeats(records: Records, parts: list[Results], account: Account) -> None:
    repeat = records.samples.repeat
    if parts and repeat.any():
        again = Results.stacked([p.take(repeat[p.owner] & ~empty(p.written)) for p in parts])
        for at in groups_of(numbered(again.source)):
            account.log.warn(
                f"{again.source[at[0]]}: row {listed(in_order(again.row[at]))} repeats an "
                "analysis, and becomes a sample of its own."
            )
