"""What the user has settled about a table, in place of what would be found out."""

from __future__ import annotations

from dataclasses import dataclass

from pyproj import CRS

from ...engine import choices
from ...engine.checks import check_choice

#: By role: the parameter that names its column, and what the log calls it.
ROLES = {
    "sample": ("ID_FIELD", "sample id"),
    "location": ("LOCATION_FIELD", "location"),
    "x": ("X_FIELD", "x"),
    "y": ("Y_FIELD", "y"),
    "grid_reference": ("GRID_REFERENCE_FIELD", "grid reference"),
    "top": ("TOP_FIELD", "depth"),
    "bottom": ("BOTTOM_FIELD", "bottom depth"),
    "depth_unit": ("DEPTH_UNIT_FIELD", "depth unit"),
    "date": ("DATE_FIELD", "date"),
    "matrix": ("MATRIX_FIELD", "matrix"),
    "sample_type": ("SAMPLE_TYPE_FIELD", "sample type"),
    "parent": ("PARENT_FIELD", "parent sample"),
    "analyte": ("ANALYTE_FIELD", "analyte"),
    "fraction": ("FRACTION_FIELD", "fraction"),
    "method": ("METHOD_FIELD", "method"),
    "value": ("VALUE_FIELD", "result"),
    "unit": ("UNIT_FIELD", "unit"),
    "qualifier": ("QUALIFIER_FIELD", "qualifier"),
    "detected": ("DETECTED_FIELD", "detect flag"),
    "limit": ("LIMIT_FIELD", "limit"),
    "limit_unit": ("LIMIT_UNIT_FIELD", "limit's unit"),
    "result_type": ("RESULT_TYPE_FIELD", "result type"),
    "reportable": ("REPORTABLE_FIELD", "reportable flag"),
}
#: Those that describe a sample, apart from x and y.
OF_SAMPLES = (
    *("sample", "location", "grid_reference", "top", "bottom", "depth_unit"),
    *("date", "matrix", "sample_type", "parent"),
)
#: Those that a wide table may have a column of for each analyte.
COMPANION_ROLES = ("qualifier", "detected", "unit", "limit")
#: In place of a column's name, it keeps every column from the role.
NO_COLUMN = "-"


@dataclass(frozen=True)
class Options:
    """The settings of an import. ``named`` has, by role, the name of its column."""

    named: dict[str, str]
    crs: CRS | None
    sheet: str | None
    encoding: str | None
    layout: str
    decimal_mark: str
    date_order: str
    depth_unit: str

    def __post_init__(self) -> None:
        check_choice("LAYOUT", self.layout, choices.TABLE_LAYOUTS)
        check_choice("DECIMAL_MARK", self.decimal_mark, choices.DECIMAL_MARKS)
        check_choice("DATE_ORDER", self.date_order, choices.DATE_ORDERS)
        check_choice("DEPTH_UNIT", self.depth_unit, choices.DEPTH_UNITS)

    def names(self, role: str) -> list[str]:
        """Only qualifiers can have several columns, with semicolons between their names."""
        name = self.named.get(role, "")
        return [
            part.strip() for part in (name.split(";") if role == "qualifier" else [name]) if part
        ]
