"""Several analytes as one variable: each sample's worst ratio of result to limit, or their sum."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..model.imputation import donors, normal_scores
from .direction import Direction
from .limit import Limit
from .results import Results, State

#: An analyte matters if a detect reaches the first ratio, or the second and it varies widely.
NEAR, WITHIN_REACH = 0.5, 0.1
#: From this ratio on, a result is mapped even if its analyte exceeds nowhere.
_CLOSE = 0.9
#: Under this a ratio is as good as nothing.
_NEGLIGIBLE = 1e-3
#: A sum whose non-detects leave less than this share of it open is taken as known.
_NARROW = 0.1


def ratio_limit(direction: Direction) -> Limit:
    return Limit(1, direction)


class Combined(NamedTuple):
    """The (n,) values of n samples as ``Samples`` has them, with NaN where one tells nothing."""

    values: Array
    nondetect: Array
    least: Array

    def or_else(self, other: Combined) -> Combined:
        """Return these, with the other's values in the gaps."""
        return Combined(*(np.where(~np.isnan(self.values), *both) for both in zip(self, other)))


def as_modelled(results: Results) -> Combined:
    """Return (n,) results as the model takes them. One above the range is a lower bound."""
    least = np.where(results.states == State.ABOVE_RANGE, results.values, np.nan)
    return Combined(results.values, results.nondetect, least)


class Ratios(Results):
    """The (n, k) ratios of n samples' results to the limits of k analytes."""

    @property
    def detects(self) -> Array:
        """The values, and minus infinity for all but the detects."""
        return np.where(self.nondetect | np.isnan(self.values), -np.inf, self.values)

    @property
    def limits(self) -> Array:
        """The same for the non-detects."""
        return np.where(self.nondetect, self.values, -np.inf)

    @property
    def logs(self) -> Array:
        """The logarithms, with a non-detect at half its limit and never over the threshold."""
        values = np.where(self.nondetect, np.minimum(self.values, 1) / 2, self.values)
        return np.log(np.maximum(values, _NEGLIGIBLE))

    def as_bounds(self, nondetects: str = "censored") -> Ratios:
        """Return what a model can take: present exceeds by an unknown amount, and absent is nil."""
        values, states = self.values.copy(), self.states.copy()
        if nondetects != "censored":
            values[self.nondetect] /= 2 if nondetects == "half" else 1
            states[self.nondetect] = State.PLAIN
        for state, value, bound in (
            (State.PRESENT, 1 + 1e-9, State.ABOVE_RANGE),
            (State.ABSENT, _NEGLIGIBLE, State.NONDETECT),
        ):
            values[self.states == state], states[self.states == state] = value, bound
        return Ratios(values, states)

    def that_matter(self, direction: Direction) -> Array:
        """Return which analytes could exceed somewhere. If none could, the nearest stands for them.

        One varies widely if a further step like that from its median to its highest would exceed.
        """
        if direction is Direction.BELOW:
            lowest = np.fmin.reduce(np.where(self.nondetect, 0.0, self.values), initial=np.inf)
            return (lowest <= 1 / NEAR) | (np.arange(len(lowest)) == lowest.argmin())
        highest = self.detects.max(axis=0)
        usual = np.nanmedian(np.where(np.isnan(self.values).all(axis=0), 0, self.values), axis=0)
        matter = (highest >= NEAR) | ((highest >= WITHIN_REACH) & (highest**2 >= usual))
        if not matter.any():
            nearness = highest if highest.max() > -np.inf else self.limits.max(axis=0)
            matter[nearness.argmax()] = True
        return matter

    def to_map(self, direction: Direction, that_matter: Array, fewest: int) -> Array:
        """Return which analytes the worst ratio is made of: those that exceed, if any does.

        One that exceeds nowhere would only put a floor under the others' low results. That can
        double the volume that is expected to exceed, though it adds no ground that does. It joins
        only if the others lack the ``fewest`` detects that a model needs, or miss most samples.
        """
        known = ~np.isnan(self.values)
        detected, half = known & (self.states == State.PLAIN), known.any(axis=1).sum() / 2
        exceeding = self.exceeding(ratio_limit(direction)).any(axis=0)
        chosen = exceeding if exceeding.any() else that_matter.copy()
        nearness = np.where(detected, direction.oriented(self.values), -np.inf).max(axis=0)
        for at in np.lexsort((-nearness, detected.sum(axis=0) < half)):
            enough = detected[:, chosen].any(axis=1).sum() >= fewest
            if enough and known[:, chosen].any(axis=1).sum() >= half:
                break
            chosen[at] |= detected[:, at].any()
        return chosen

    def close_calls(self, direction: Direction) -> Array:
        """Return which ratios are detects that exceed, or all but do."""
        close = direction.choose(self.values >= _CLOSE, self.values <= 1 / _CLOSE)
        return close & direction.is_firm(self.nondetect)

    def imputed(
        self, direction: Direction, wanted: Array, xy: Array, depth: Array
    ) -> tuple[Ratios, Ratios]:
        """Return a likely and a cautious copy, with the ``wanted`` analytes' gaps filled in."""
        known = ~np.isnan(self.values)
        # A detection limit that is too high to tell ranks with the results that exceed.
        logs = np.where(self.nondetect & (self.values > 1), np.log(2), self.logs)
        scores = np.column_stack([normal_scores(column) for column in direction.oriented(logs).T])
        filled = np.nan_to_num(scores) * wanted
        total, count = filled.sum(axis=1), (known & wanted).sum(axis=1)
        rows = np.tile(np.arange(len(known))[:, None], (2, 1, known.shape[1]))
        for at in np.flatnonzero(wanted & known.any(axis=0) & ~known.all(axis=0)):
            others = (total - filled[:, at]) / np.maximum(count - known[:, at], 1)
            rows[:, :, at] = donors(scores[:, at], others, xy, depth)
        likely, cautious = (self[own, np.arange(known.shape[1])] for own in rows)
        return likely, cautious

    def under(self, unsure: Array, cautious: Ratios) -> Ratios:
        """Return these, with each ``unsure`` ratio as some value under its cautious one."""
        limits = replace(cautious, states=np.full_like(self.states, State.NONDETECT))
        return self.where(unsure, limits)

    def worst(self, direction: Direction) -> Combined:
        if direction is Direction.BELOW:
            lowest = np.fmin.reduce(self.values, axis=1)
            return Combined(lowest, self.nondetect.any(axis=1), np.full(len(lowest), np.nan))
        low, high = self.detects.max(axis=1), self.limits.max(axis=1)
        # A detect that exceeds settles the matter, however high another's detection limit.
        return self._between(low, np.where(low > 1, low, np.maximum(low, high)))

    def summed(self) -> Combined:
        low, high = self.sums
        known = ((low > 1) | ((high - low <= _NARROW * low) & (high <= 1))) & (high > low)
        middle = np.minimum((low + high) / 2, (1 + _NARROW) * low)
        return self._between(np.where(known, middle, low), np.where(known, middle, high))

    @property
    def sums(self) -> tuple[Array, Array]:
        """Each sample's sum of ratios, with its non-detects at nothing and at their limits."""
        low = np.where(np.isfinite(self.detects), self.values, 0.0).sum(axis=1)
        return low, low + np.where(self.nondetect, self.values, 0.0).sum(axis=1)

    def _between(self, low: Array, high: Array) -> Combined:
        above = self.states == State.ABOVE_RANGE
        # A bound that another detect has overtaken, and that exceeds, adds nothing to it.
        overtaken = (low > 1) & (np.where(above, self.values, -np.inf).max(axis=1) < low)
        unbounded = above.any(axis=1) & ~overtaken
        censored, least = ~unbounded & (high > low), np.where(low > 0, low, np.nan)
        values = np.where(unbounded | np.isnan(self.values).all(axis=1), least, high)
        return Combined(values, censored, np.where(unbounded | censored, least, np.nan))
