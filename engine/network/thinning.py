"""Which stations to keep: backward elimination, and then exchanges at the size that is wanted."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, best_first, ties_rounded
from ..cores import serial_blas
from ..progress import SILENT, Progress
from .criteria import Criterion

#: The stations that are scored at once, or as many as make so many numbers.
_LEAST_WIDTH, _NUMBERS = 16, 250_000
#: Exchanges are tried for about so many stations in all.
_TRIES = 1500
#: A small network is shaken up to so many times, by so many random exchanges.
_SHAKES, _SHAKEN = 30, 3


@serial_blas()
def leaving_order(
    criterion: Criterion, claims: Array, keep: int, progress: Progress = SILENT
) -> Array:
    """Return the n stations, the first to go first. The last ``keep`` are the best network found.

    Those with (n,) ``claims`` above 0 must stay, and come last of all: the strongest claim last.
    """
    network, staying = _Network(criterion), claims > 0
    network.eliminate(~staying, len(staying) - keep, progress.part(0, 0.25))
    kept = network.improved(staying, progress.part(0.25, 0.6))
    network, order = _Network(criterion), []
    tiers = [~kept, kept & ~staying, *(claims == claim for claim in np.unique(claims[staying]))]
    for among, stretch in progress.part(0.6, 1).shares(tiers):
        order += network.eliminate(among, int(among.sum()), stretch)
    return np.array(order)


class _Network:
    def __init__(self, criterion: Criterion) -> None:
        self.criterion, self.sweeps = criterion, criterion.sweeps()
        posterior = criterion.posteriors[0]
        self.xy, self.trend_size = posterior.data.points.xy, posterior.trend.size
        numbers = sum(len(sweep.variance) + 1 for sweep in self.sweeps)
        self.width = max(_LEAST_WIDTH, _NUMBERS // numbers)

    @property
    def kept(self) -> Array:
        return self.sweeps[0].kept

    def eliminate(self, among: Array, count: int, progress: Progress) -> list[int]:
        """Take out so many in turn. Losses mostly rise, so only the lowest need scoring again."""
        losses, gone = np.full(len(among), -np.inf), []
        for _ in progress.over(range(count)):
            free = np.flatnonzero(among & self.kept)
            stale, fresh = free[best_first(-losses[free])], free[:0]
            while len(stale) and (not len(fresh) or losses[stale[0]] < losses[fresh].min()):
                some, stale = stale[: self.width], stale[self.width :]
                losses[some] = self.criterion.losses(self.sweeps, some, False)
                fresh = np.append(fresh, some)
            gone.append(_least(np.sort(fresh), losses[np.sort(fresh)]))
            self._turn(gone[-1])
        return gone

    def improved(self, staying: Array, progress: Progress) -> Array:
        """Return the mask of the best network that exchanges reach, from here and from shakes."""
        rng, loss = np.random.default_rng(0), 0.0
        met, losses = list[Array](), list[float]()
        # A shake could take out a station that a trend cannot do without.
        shakes = min(_SHAKES, 20_000 // len(staying) ** 2) if self.trend_size <= 1 else 0
        for _, stretch in progress.shares(range(1 + shakes)):
            sides = np.flatnonzero(~self.kept), np.flatnonzero(self.kept & ~staying)
            for pair in zip(*(rng.permutation(side)[: _SHAKEN * bool(met)] for side in sides)):
                loss += sum(self._turn_least(np.array([station])) for station in pair)
            loss += self._exchange(staying, stretch)
            met.append(self.kept.copy())
            losses.append(loss)
        return met[_least(np.arange(len(met)), np.array(losses))]

    def _exchange(self, staying: Array, progress: Progress) -> float:
        """Bring back each station that is out in turn, and drop the one then least missed."""
        loss = 0.0
        for _, stretch in progress.shares(range(int(np.clip(_TRIES // len(staying), 1, 5)))):
            before = self.kept.copy()
            for station in stretch.over(np.flatnonzero(~before).tolist()):
                free = np.flatnonzero(self.kept & ~staying)
                nearest = best_first(-np.hypot(*(self.xy[free] - self.xy[station]).T))
                offers = np.append(station, free[nearest[: self.width]])
                loss += self._turn_least(offers[:1]) + self._turn_least(offers)
            if np.array_equal(before, self.kept):
                break
        return loss

    def _turn_least(self, stations: Array) -> float:
        """Turn round the one that loses least, and return that loss."""
        losses = self.criterion.losses(self.sweeps, stations, True)
        at = _least(np.arange(len(stations)), losses)
        self._turn(stations[at])
        return float(losses[at])

    def _turn(self, station: int) -> None:
        for sweep in self.sweeps:
            sweep.turn(station)


def _least(stations: Array, losses: Array) -> int:
    """Return the station that loses least, or the first of a tie."""
    # A vast loss must not blur the small ones.
    return int(stations[ties_rounded(np.minimum(losses, 1e3 * abs(losses.min()))).argmin()])
