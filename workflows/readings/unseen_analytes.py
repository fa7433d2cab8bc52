"""Which of several analytes an instrument follows, and where the others rule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.ratios import NEAR
from ...engine.model.calibration import FEWEST_PAIRS
from ...engine.model.samples import Samples
from ..site.site import Site

#: A sample is masked if unseen analytes make it so many times worse.
_UNSEEN = 2.5
#: Unseen analytes may matter if any of so many nearest holes has a masked sample near its limit.
_AROUND = 6
#: An analyte joins those that are seen if it adds so much to the rank correlation.
_BETTER = 0.02


@dataclass(frozen=True)
class UnseenAnalytes:
    """Where analytes rule that the instrument does not follow.

    An XRF reads lead and not benzene, and its readings must not clear ground of benzene.

    Attributes:
        seen: The numbers of the analytes that the readings follow. Empty where there is but one.
        masked: Which of the samples an unseen analyte rules.
    """

    samples: Samples
    seen: tuple[int, ...]
    masked: Array

    @classmethod
    def of(cls, site: Site, readings: Array, places: Array) -> UnseenAnalytes:
        """Find them from the paired readings, and the numbers of their samples' places."""
        lab, analytes = site.samples, site.criteria.analytes
        several = len(analytes) > 1 and site.criteria.direction.has_sources
        if not several or len(readings) < FEWEST_PAIRS:
            return cls(lab, (), np.zeros(len(lab), dtype=bool))
        ratios = site.measured.ratios.values
        seen = _followed(ratios[lab.firsts[places]], readings)
        site.log.note(f"The readings follow {listed([analytes[at].name for at in seen], 12)} best.")
        own = np.fmax.reduce(ratios[:, seen], axis=1)
        return cls(lab, tuple(seen), ~lab.censored & ~(lab.values <= _UNSEEN * own))

    @property
    def floor(self) -> float:
        """What unseen analytes reach in one sample of ten, of those that they leave low."""
        levels = (self.samples.values * self.masked)[~self._near_limit]
        return float(np.quantile(levels, 0.9)) if len(levels) else 0.0

    def may_matter_at(self, xy: Array) -> Array:
        """Return which of (n, 2) places lie where an unseen analyte may come near its limit."""
        lab = self.samples
        if not self._near_limit.any() or len(xy) == 0:
            return np.zeros(len(xy), dtype=bool)
        holes = lab.points.xy[np.unique(lab.holes, return_index=True)[1]]
        nearest = cKDTree(holes).query(xy, [*range(1, min(_AROUND, len(holes)) + 1)])[1]
        return (np.bincount(lab.holes, self._near_limit) > 0)[nearest].any(axis=1)

    @property
    def _near_limit(self) -> Array:
        return self.masked & (self.samples.values > NEAR)


def _followed(ratios: Array, readings: Array) -> list[int]:
    """Return the analytes whose worst ratio the readings follow best, by forward selection."""
    seen: list[int] = []
    best = 0.0
    while rest := [at for at in range(ratios.shape[1]) if at not in seen]:
        worst = pd.DataFrame({at: np.fmax.reduce(ratios[:, [*seen, at]], axis=1) for at in rest})
        with np.errstate(all="ignore"):  # An analyte may not vary among the pairs.
            fits = worst.rank().corrwith(pd.Series(readings).rank()).abs().fillna(0)
        if seen and fits.max() < best + _BETTER:
            break
        seen, best = [*seen, int(fits.idxmax())], fits.max()
    return seen
