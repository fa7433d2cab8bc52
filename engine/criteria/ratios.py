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
    """The fields of ``Samples`` of these names. ``values`` are NaN where a sample tells nothing."""

    values: Array
    censored: Array
    least: Array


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
        """Their logarithms, with a non-detect at half its limit and never over the threshold."""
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
        if direction.sign < 0:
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
        known, detected = (
            ~np.isnan(self.values),
            ~np.isnan(self.values) & (self.states == State.PLAIN),
        )
        exceeding, half = (
            self.exceeding(ratio_limit(direction)).any(axis=0),
            known.any(axis=1).sum() / 2,
        )
        chosen = exceeding if exceeding.any() else that_matter.copy()
        nearness = np.fmax.reduce(
            np.where(detected, direction.sign * self.values, np.nan), initial=-np.inf
        )
        for at in np.lexsort((-nearness, detected.sum(axis=0) < half)):
            enough = detected[:, chosen].any(axis=1).sum() >= fewest
            if enough and known[:, chosen].any(axis=1).sum() >= half:
                break
            chosen[at] |= detected[:, at].any()
        return chosen

    def close_calls(self, direction: Direction) -> Array:
        """Return which ratios are detects that exceed, or all but do."""
        close = self.values >= _CLOSE if direction.sign > 0 else self.values <= 1 / _CLOSE
        return close & ~(self.nondetect & (direction.sign > 0))

    def imputed(
        self, direction: Direction, wanted: Array, xy: Array, depth: Array
    ) -> tuple[Ratios, Ratios]:
        """Return a likely and a cautious copy, with the ``wanted`` analytes' gaps filled in."""
        known = ~np.isnan(self.values)
        # A detection limit that is too high to tell ranks with the results that exceed.
        logs = np.where(self.nondetect & (self.values > 1), np.log(2), self.logs)
        scores = np.column_stack([normal_scores(direction.sign * column) for column in logs.T])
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
        if direction.sign < 0:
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
