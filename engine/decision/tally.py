"""What simulated fields say of a site, summed one by one so that none need be kept."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from ..model.limit import Limit
from ..model.simulation import Batch
from ..progress import SILENT, Progress
from .sampled import Sampled


@dataclass(frozen=True)
class Tally:
    #: One entry for each realisation.
    total: Array
    extreme: Array
    #: Where the extreme lies: a cell, or counting on from the last cell, one of the samples.
    extreme_cell: Array
    area_past: Array
    #: Each realisation's lowest and highest cell.
    spans: Array
    #: For each cell, in how many realisations it exceeded the limit.
    exceedances: Array
    #: For each unit, summed over the realisations: its mean, its square, and its exceedances.
    units: Array
    embedding_error: float

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            np.append(self.total, other.total),
            np.append(self.extreme, other.extreme),
            np.append(self.extreme_cell, other.extreme_cell),
            np.append(self.area_past, other.area_past),
            np.append(self.spans, other.spans),
            self.exceedances + other.exceedances,
            self.units + other.units,
            max(self.embedding_error, other.embedding_error),
        )


@dataclass(frozen=True)
class Tallier:
    """Turns a batch into its tally, and its fields in the data's units if they are to be kept."""

    sign: int
    limit: Limit | None
    #: Each unit's weights on the cells, a row each.
    units: csr_matrix
    keep: bool
    #: Cells' centres miss the samples, whose values count toward the extreme all the same.
    sampled: Sampled | None = None

    def __call__(self, batch: Batch, progress: Progress = SILENT) -> tuple[Tally, Array | None]:
        scores, error = batch.fields(progress)
        values, areas = batch.member.transform.inverse(scores), batch.grid.measures
        cell = values.argmax(axis=0) if self.sign > 0 else values.argmin(axis=0)
        extreme = values[cell, np.arange(batch.count)]
        if self.sampled is not None:
            record, sample = self.sampled.extremes(batch)
            beyond = self.sign * record > self.sign * extreme
            cell, extreme = (
                np.where(beyond, len(values) + sample, cell),
                np.where(beyond, record, extreme),
            )
        past, means = self._exceeded(values), self.units @ values
        tally = Tally(
            areas @ values,
            extreme,
            cell,
            np.einsum("i,ij->j", areas, past),
            np.append(values.min(axis=0), values.max(axis=0)),
            past.sum(axis=1),
            np.array([means, means**2, self._exceeded(means)]).sum(axis=2),
            error,
        )
        return tally, values.T.astype(np.float32) if self.keep else None

    def _exceeded(self, values: Array) -> Array:
        if self.limit is None:
            return np.zeros(values.shape, dtype=bool)
        return self.limit.exceeded_by(values)
