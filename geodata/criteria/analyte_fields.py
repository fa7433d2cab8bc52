"""Which fields of a layer hold the results that a limit is for."""

from __future__ import annotations

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.checks import listed
from ...engine.criteria.results import Results
from ...engine.errors import InputError
from ...engine.run_log import UNLOGGED, RunLog
from ..analyte_names import substance_key
from ..field_names import SHARED_UNIT_FIELDS
from ..fields import column_named, required_column
from ..laboratory import is_missing
from ..measures import factor
from ..plan_layers import RESULT, RESULT_OF, is_plan, written_by_infill
from ..presence import is_asbestos
from ..results.result_fields import MOST_BESIDE, layer_results
from ..tables.names import analyte_key, words_of
from .limit_table import AnalyteLimit

_BESIDE = re.compile(r".+[_ ](nd|units?|q|note)", re.IGNORECASE)
#: Two names that share so much of their letters may differ by a slip of the pen.
_ALIKE = 0.8
_Fields = dict[str, list[str]]


def _keys(name: str) -> tuple[str, str]:
    """Return a name's key without case, spacing and unit, and one without punctuation too."""
    key = analyte_key(name)
    return key, re.sub(r"[\W_]", "", key)


@dataclass(frozen=True)
class AnalyteFields:
    """The fields of one layer of samples. ``name`` is the layer's, such as SAMPLES."""

    name: str
    table: pd.DataFrame

    @cached_property
    def names(self) -> list[str]:
        return list(map(str, self.table.columns))

    @cached_property
    def own(self) -> list[str]:
        """The fields that may hold an analyte."""
        taken = {*written_by_infill(self.table), RESULT, RESULT_OF, "geometry"}
        return [name for name in self.names if name not in taken and not _BESIDE.fullmatch(name)]

    def named_as(self, limit: AnalyteLimit) -> list[str]:
        """Return the fields that have the limit's own name."""
        exact, loose = _keys(limit.name)
        key = substance_key(limit.name)
        matches = (known.get(word) for known, word in zip(self._by_key, (exact, loose, key)))
        typed = {str(name) for name in self._typed_for if substance_key(str(name)) == key}
        return next(filter(None, matches), sorted(typed))

    def spellings_of(self, limit: AnalyteLimit) -> list[str]:
        """Return the fields of the same substance, unless the limit names one of its methods."""
        key, named = substance_key(limit.name), self.named_as(limit)
        if named and len(_keys(limit.name)[1]) > len(key):
            return []
        if key == "asbestos":
            return [name for name in self.own if is_asbestos(name) and name not in named]
        spelt = [name for name in self.own if substance_key(name) == key]
        return [name for name in (*spelt, *self._by_key[2].get(key, ())) if name not in named]

    def lookalikes_of(self, limit: AnalyteLimit) -> list[str]:
        """Return the fields whose names hold the limit's, or nearly equal it."""
        key = substance_key(limit.name)
        words = {*words_of(limit.name)} or {key}

        def is_alike(name: str) -> bool:
            own = {substance_key(word) for word in re.findall(r"[^\W_]{2,}", name)}
            whole = key in own or (words <= own and "(" not in limit.name)
            return whole or SequenceMatcher(None, key, substance_key(name)).ratio() >= _ALIKE

        return list(filter(is_alike, self.own))

    def told_apart(self, fields: list[str], limit: AnalyteLimit, unit: str) -> str:
        """Choose between such as lead in soil and in its leachate: by unit, or by the very name."""
        if len(fields) > 1:
            fitting = [f for f in fields if factor(self.results(f).unit, unit) is not None]
            fitting = (
                fitting if len(fitting) == 1 and unit else [f for f in fields if f == limit.name]
            )
            if len(fitting) != 1:
                raise InputError(
                    f"The limit of {limit.name} suits several fields of {self.name}: "
                    f"{listed(fields)}. In LIMITS, give its unit or the field's exact name."
                )
            return fitting[0]
        return fields[0]

    def results(self, field: str, unit: str = "", log: RunLog = UNLOGGED) -> Results:
        """Read from the few fields that bear on it, which is quicker among hundreds."""
        stem, following = field.lower(), range(0)
        if field in self.names:
            # A shapefile cuts the names of its flag and unit, so only their place tells.
            at = self.names.index(field)
            following = range(at + 1, at + 1 + MOST_BESIDE)
        kept = [
            number
            for number, name in enumerate(map(str.lower, self.names))
            if stem in name or number in following or name in SHARED_UNIT_FIELDS
            if name not in (RESULT, RESULT_OF)
        ]
        table = self.table.iloc[:, kept]
        typed = np.full(len(table), None)
        if len(self._typed_for):
            recorded = self.table[self._typed_for.name].map(lambda text: substance_key(str(text)))
            own = recorded.to_numpy() == substance_key(field)
            typed[own] = required_column(self.table, RESULT, self.name).to_numpy()[own]
        if self._planned or len(self._typed_for):
            # With these fields it reads as a plan that was made for this analyte alone.
            table = table.assign(**{"rank": 0, RESULT: typed, RESULT_OF: field})
            table = table if field in table else table.assign(**{field: np.nan})
        return layer_results(self.name, table, field, log, unit=unit, lenient=True)

    @cached_property
    def _by_key(self) -> tuple[_Fields, _Fields, _Fields]:
        """The fields by each of their ``_keys``, and by what follows a joined table's name."""
        exact: _Fields = {}
        loose: _Fields = {}
        joined: _Fields = {}
        for name in self.own:
            for known, key in zip((exact, loose), _keys(name)):
                known.setdefault(key, []).append(name)
            if self.name != "SAMPLES" or self._planned:
                for at in re.finditer("_", name):
                    if len(rest := name[at.end() :]) > 1:
                        joined.setdefault(substance_key(rest), []).append(name)
        return exact, loose, joined

    @cached_property
    def _planned(self) -> bool:
        return is_plan(self.table)

    @cached_property
    def _typed_for(self) -> pd.Series:
        """What each typed result was analysed for, where that is recorded."""
        typed, recorded = (column_named(self.table, name) for name in (RESULT, RESULT_OF))
        if typed is None or recorded is None:
            return pd.Series([], dtype=object)
        return recorded[[not (is_missing(a) or is_missing(b)) for a, b in zip(typed, recorded)]]
