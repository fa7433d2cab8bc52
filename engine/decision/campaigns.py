"""Sample, krige, decide and pay, many times over, on known sites (Englund and Heravi 1993)."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable

import numpy as np

from ..arrays import Array
from ..checks import check_number
from ..cores import parallel_map, serial_blas
from ..domain.grid import Grid
from ..model.model import Model
from ..model.transforms import Identity
from ..progress import SILENT, Progress, chunks
from .in_hand import InHand
from .remediation import Remediation
from .unit_kriging import UnitKriging

#: The share of a two-phase campaign that comes first; 70% to 80% was found best.
FIRST_PHASE = 0.75
#: Campaigns that draw from one stream of random numbers.
_STREAM = 50
#: The variance of the unknown mean, in sills: enough to stand in for ordinary kriging.
_VAGUE = 30.0


@dataclass(frozen=True)
class Method:
    """A way of measuring, for ``sample_count``.

    Args:
        name: What the table and the report call it.
        price: Of one sample, in the currency of the other costs.
        error: Its standard deviation as a share of the value, from 0 to 1.

    Example:
        >>> Method("XRF", price=31, error=0.25)
        Method(name='XRF', price=31, error=0.25)
    """

    name: str
    price: float
    error: float = 0.0

    def __post_init__(self) -> None:
        check_number(f"The price of '{self.name}'", self.price, least=0)
        check_number(f"The relative error of '{self.name}'", self.error, least=0, most=1)


@dataclass(frozen=True)
class Design:
    """A campaign of so many samples, in "one" phase, in "two", or "sequential"."""

    count: int
    method: Method
    phases: str = "one"


#: Each result by name, with a row for each campaign and a column for each realisation.
Outcomes = dict[str, Array]


def triangular_loss(margin: Array, deviation: Array) -> Array:
    """Return how far units are expected to lie on the wrong side, if triangular to ±3 s."""
    width = np.maximum(3 * deviation, 1e-100)
    return np.maximum(width - np.abs(margin), 0.0) ** 3 / (6 * width**2)


@dataclass
class Campaigns:
    """Campaigns that krige units from untransformed results by the model's correlation.

    Attributes:
        realisations: (realisations, cells) in the data's units, each taken in turn as the truth.
        in_hand: Results that every campaign starts with. Its count is then of further samples.
    """

    grid: Grid
    realisations: Array
    model: Model
    units: Remediation
    repeats: int
    seed: int
    in_hand: InHand = field(default_factory=InHand)
    _kriging: UnitKriging | None = field(default=None, repr=False)
    _strata: dict[tuple[int, int], list[Array]] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the tables, which are quicker to make again than to send."""
        return {**vars(self), "_kriging": None, "_strata": {}}

    def release(self) -> None:
        self._kriging, self._strata = None, {}

    def prepare(self, progress: Progress = SILENT) -> UnitKriging:
        if self._kriging is None:
            self._kriging = UnitKriging(self.grid, self.model.covariance, self.units, progress)
        return self._kriging

    @serial_blas()
    def play(self, design: Design, progress: Progress = SILENT) -> Outcomes:
        self.prepare(progress.still)
        strata = self.strata_for(design)
        truth = self.units.means(self.realisations)
        # The m² of each unit whose cells exceed, whatever its mean.
        beyond = (self.units.overlaps @ self.units.limit.exceeded_by(self.realisations).T).T
        # An adaptive campaign serves one realisation, where a fixed one serves them all.
        repeats = self.repeats if design.phases == "one" else -(-self.repeats // len(truth))
        repeats, size = repeats if design.count else 1, self._at_once(design, truth)

        def some(streams: tuple[int, slice], _: Progress) -> Outcomes:
            number, rows = streams
            cells = self._stratified(strata, number, rows)
            rng = np.random.default_rng([self.seed, number, rows.start, 1])
            estimates = self._estimates(design, cells, rng, progress.still)
            left = (~self.units.limit.exceeded_by(estimates) * beyond).sum(axis=-1)
            return {**self.units.outcome(truth, estimates), "area_left": left}

        jobs = [
            (number, rows)
            for number, stream in enumerate(chunks(repeats, _STREAM))
            for rows in chunks(stream.stop - stream.start, size)
        ]
        parts = list(parallel_map(some, jobs, progress))
        outcomes = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        paid = np.full(outcomes["residual_cost"].shape, design.count * design.method.price)
        total = paid + outcomes["remediation_cost"] + outcomes["residual_cost"]
        return {"total_cost": total, "sampling_cost": paid, **outcomes}

    @property
    def exceeding_units(self) -> Array:
        """The number of units whose mean exceeds, in each realisation."""
        return self.units.limit.exceeded_by(self.units.means(self.realisations)).sum(axis=1)

    def perfect_cost(self) -> float:
        """Return the mean cost with the truth known, and nothing paid to learn it."""
        truth = self.units.means(self.realisations)
        outcome = self.units.outcome(truth, truth)
        return float(np.mean(outcome["remediation_cost"] + outcome["residual_cost"]))

    def _at_once(self, design: Design, truth: Array) -> int:
        """Return how many campaigns fit in a thread's memory, for (realisations, units) means."""
        samples = design.count + len(self.in_hand)
        numbers = samples * (samples + truth.shape[1] // 4)
        if design.phases == "one":  # These are solved one by one, so only their estimates add up.
            return max(min(_STREAM // 2, 1_500_000 // truth.size, 10_000_000 // numbers), 1)
        return max(min(_STREAM, 1_500_000 // numbers), 1)

    def strata_for(self, design: Design, _: Progress = SILENT) -> list[Array]:
        """Return the cells of each stratum of its first phase. Other curves use them again."""
        share = {"one": 1.0, "two": FIRST_PHASE, "sequential": 0.0}[design.phases]
        count = int(np.ceil(share * design.count))
        if (key := (count, len(self.in_hand))) not in self._strata:
            self._strata[key] = self.in_hand.strata(self.grid, count)
        return self._strata[key]

    def _stratified(self, strata: list[Array], stream: int, rows: slice) -> Array:
        """Return (campaigns, strata) cells: a random one in each stratum.

        Each takes the first of a run of random cells that falls in it. The run is the same for
        every count, so counts share most of their samples and their costs differ by little noise.
        """
        cells = np.zeros((rows.stop - rows.start, len(strata)), dtype=int)
        if not strata:
            return cells
        order, sizes = np.concatenate(strata), np.array([len(stratum) for stratum in strata])
        labels = np.full(len(self.grid), -1)
        labels[order] = np.repeat(np.arange(len(strata)), sizes)
        shares = self.grid.shares
        edges = np.append(0.0, np.cumsum(shares[order]))
        bounds = edges[np.append(0, np.cumsum(sizes))]
        for chosen, repeat in zip(cells, range(rows.start, rows.stop)):
            rng = np.random.default_rng([self.seed, stream, repeat])
            where, kept = rng.random((3 * (len(strata) + len(self.in_hand)), 2)).T
            run = (where * len(labels)).astype(int)
            run = run[(kept < shares[run]) & (labels[run] >= 0)]
            spare = bounds[:-1] + np.diff(bounds) * rng.random(len(strata))
            chosen[:] = order[np.searchsorted(edges[1:-1], spare)]
            met, first = np.unique(labels[run], return_index=True)
            chosen[met] = run[first]
        return cells

    def _estimates(
        self, design: Design, cells: Array, rng: np.random.Generator, progress: Progress
    ) -> Array:
        """Return the (campaigns, realisations, units) means that these first cells lead to."""
        kriging, model, realisations = self.prepare(), self.model, self.realisations
        probe = realisations[:, :: realisations.shape[1] // 2000 + 1]
        sill = model.covariance.sill
        variance = sill if model.transform == Identity() else float(probe.var(axis=1).mean()) or 1.0
        old, results = self.in_hand.cells, self.in_hand.results
        noise = np.full(len(old) + design.count, model.error.typical(model.transform, probe) / sill)
        noise[len(old) :] += design.method.error**2 * np.mean(probe**2) / variance

        def measure(values: Array, cells: Array) -> Array:
            if cells.size == 0:
                return values[..., cells]
            found = model.error.measured(model.transform, values[..., cells], rng)
            error = design.method.error
            return found * rng.normal(1, error, found.shape) if error else found

        every = np.hstack([np.tile(old, (len(cells), 1)), cells])
        if design.phases == "one":
            new = measure(realisations, cells).swapaxes(0, 1)
            known = np.broadcast_to(results, (*new.shape[:2], len(old)))
            return kriging.estimates(every, np.concatenate([known, new], axis=2), noise)
        estimates = []
        for realisation in realisations:
            taken, found = self._with_later_phase(
                design, every, partial(measure, realisation), noise, variance**0.5, rng, progress
            )
            estimates.append(kriging.estimates(taken, found[:, None], noise))
        return np.concatenate(estimates, axis=1)

    def _with_later_phase(
        self,
        design: Design,
        first: Array,
        measure: Callable[[Array], Array],
        noise: Array,
        site_deviation: float,
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Array, Array]:
        """Return (campaigns, samples) cells and results, from the cells of the ``first`` phase.

        Each later sample falls at random in the unit with the highest expected loss (Cox et al.,
        section 3.4). ``noise`` is the (samples,) variance of the results' errors, in sills.
        """
        kriging, units, in_hand = self.prepare(), self.units, self.in_hand.results
        (repeats, known), count = first.shape, len(noise)
        cells, results = np.zeros((repeats, count), dtype=int), np.zeros((repeats, count))
        cells[:, :known] = first
        inverse = np.zeros((repeats, count, count))
        loadings = np.zeros((repeats, count, len(units.prices)))
        whitened = np.zeros((repeats, count))
        margin = np.zeros((repeats, len(units.prices)))
        variance = margin + kriging.variances + _VAGUE
        for at in progress.over(range(count)):
            if at >= known:
                deviation = np.sqrt(np.maximum(variance, 0.0))
                # Where no loss is expected anywhere, the least known unit is next.
                loss = (triangular_loss(margin, deviation) + 1e-9 * deviation) * units.areas
                relative = np.round(loss / loss.max(), 13)
                cells[:, at] = self._somewhere_in(relative, cells[:, :at], rng)
            results[:, at] = in_hand[at] if at < len(in_hand) else measure(cells[:, at])
            # One more row of each campaign's inverse Cholesky factor.
            shared = kriging.among(cells[:, :at], cells[:, at, None]) + _VAGUE
            on_earlier = (inverse[:, :at, :at] @ shared[..., None]).swapaxes(1, 2)
            left = 1 + _VAGUE + noise[at] - (on_earlier**2).sum(axis=2)
            scale = np.maximum(left, 1e-7) ** -0.5
            inverse[:, at, :at] = -scale * (on_earlier @ inverse[:, :at, :at])[:, 0]
            inverse[:, at, at] = scale[:, 0]
            own = kriging.with_units(cells[:, at]) + _VAGUE
            loadings[:, at] = scale * (own - (on_earlier @ loadings[:, :at])[:, 0]) * (left > 1e-7)
            variance -= loadings[:, at] ** 2
            if at < known or design.phases == "sequential":
                score = (results[:, at] - units.limit.threshold) / site_deviation
                expected = (on_earlier[:, 0] * whitened[:, :at]).sum(axis=1)
                whitened[:, at] = scale[:, 0] * (score - expected)
                margin += loadings[:, at] * whitened[:, at, None]
        return cells, results

    def _somewhere_in(self, loss: Array, taken: Array, rng: np.random.Generator) -> Array:
        """Return a cell of each campaign's worst unit, unsampled if a few tries can find one."""
        overlaps = self.units.overlaps
        unit = (loss * (1 + 1e-9 * rng.random(loss.shape))).argmax(axis=1)
        start, size = overlaps.indptr[unit, None], np.diff(overlaps.indptr)[unit, None]
        tries = overlaps.indices[start + (rng.random((len(unit), 4)) * size).astype(int)]
        fresh = (tries[:, :, None] != taken[:, None]).all(axis=2)
        return tries[np.arange(len(unit)), fresh.argmax(axis=1)]
