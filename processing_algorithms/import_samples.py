"""A laboratory table to a point layer."""

from dataclasses import replace
from typing import Any

from ..engine import choices
from ..engine.errors import InputError
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import filing, results, sections, survey
from .scaffold.inputs import Choice, Crs, File, Files, Flag, Layer, Text
from .scaffold.outputs import LayerOutput

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.ags *.dat);;All files (*.*)"
_COLUMNS = (
    ("GRID_REFERENCE", "grid references", "British ones, such as SP 30100 90200."),
    ("ID", "sample ids", "For a join or a long table."),
    ("LOCATION", "locations", "The ids of holes or wells."),
    ("TOP", "depths", "The top of each sample, or an interval such as 0.5-1.0."),
    ("BOTTOM", "bottom depths", "The base of each sample."),
    ("DEPTH_UNIT", "depth units", "Where the unit is given row by row."),
    ("DATE", "sampling dates", "The day on which each sample was taken."),
    ("MATRIX", "matrices", "Soil, water, leachate and so on."),
    ("SAMPLE_TYPE", "sample types", "What tells blanks and spikes from samples."),
    ("PARENT", "parent samples", "The sample that a field duplicate was taken with."),
    ("ANALYTE", "analytes", "In a long table, which has a row for each sample and analyte."),
    ("FRACTION", "fractions", "Total or dissolved."),
    ("METHOD", "methods", "Of two methods for one analyte, the higher detect is kept."),
    ("VALUE", "results", "In a wide table: the analyte that the named unit and flags belong to."),
    ("UNIT", "units", "Such as mg/kg."),
    ("QUALIFIER", "qualifiers", "A less-than sign or U is a non-detect. Semicolons part names."),
    ("DETECTED", "detect flags", "Y or 1 is a detect, and N or 0 a non-detect."),
    ("LIMIT", "reporting limits", "For non-detects that come without one."),
    ("LIMIT_UNIT", "the limits' units", "Where they are not the results'."),
    ("RESULT_TYPE", "result types", "What tells surrogates from results."),
    ("REPORTABLE", "reportable flags", "N marks a result that another replaces."),
)


class ImportSamples(InfillAlgorithm):
    about = About(
        "importsamples",
        "Import a laboratory table",
        "prepare",
        "Makes a point layer of what a laboratory delivered: a wide or long table, a cross-tab, a "
        "workbook, or an AGS, ESdat, EQuIS or Geo-EAS file. Each analyte gets a field in one unit, "
        "and a flag field with _nd added to its name if it has non-detects. Columns are found by "
        "their names and cells, and the log says how. To correct that, name a column under the "
        "advanced parameters, or give - for none.",
        when="the results are in a table, with coordinates in it or in a second table or layer.",
        instead="a point layer goes straight into any algorithm, laboratory text and all.",
        method="a non-detect is kept as a left-censored value.",
        tags="import, csv, excel, xlsx, ods, ags, esdat, equis, laboratory, table, non-detect, "
        "join, censored",
    )
    workflow = "import_samples"
    inputs = (
        File("TABLE", "Table", "The file as the laboratory saved it.", kinds=_TABLES).required(),
        Files("MORE_TABLES", "More tables", "Further files for the same layer.").shown(),
        Crs(
            "CRS",
            "CRS of the coordinates",
            "If left out, latitude and longitude are WGS 84, and x and y have no CRS unless the "
            "file states one.",
        ).shown(),
        File(
            "LOCATIONS",
            "Table of locations",
            "Coordinates by sample or location id, in place of the table's own.",
            kinds=_TABLES,
        ).shown(),
        Text(
            "MATRIX",
            "Matrix",
            "soil, sediment, water, leachate, gas, the table's own word, or all. By default soil "
            "if there is any, or else the commonest.",
        ).under(sections.OF_SAMPLES),
        Text(
            "ANALYTES",
            "Analytes",
            "Their names, with commas or semicolons between. By default all.",
        ).under(sections.OF_SAMPLES),
        *survey.DATE_RANGE,
        Layer(
            "LOCATION_LAYER",
            "Layer of locations",
            "In place of the table of locations: points with sample ids, such as a plan.",
        ).under(sections.OF_SAMPLES),
        Text("SHEET", "Sheet", "The one to take results from. By default all that hold any."),
        Choice.of(
            "LAYOUT",
            "Layout",
            "wide has a row for each sample, long one for each result, and crosstab a column for "
            "each sample.",
            choices.TABLE_LAYOUTS,
        ),
        Text("ENCODING", "Encoding", "Such as cp1250 or gbk. Unicode and cp1252 are recognised."),
        Choice.of(
            "DECIMAL_MARK",
            "Decimal mark",
            "For numbers such as 1,250 that the table itself does not settle.",
            choices.DECIMAL_MARKS,
        ),
        Choice.of(
            "DATE_ORDER",
            "Order of day and month",
            "For dates such as 03/04/2024 that the table itself does not settle.",
            choices.DATE_ORDERS,
        ),
        Choice.of(
            "DEPTH_UNIT",
            "Unit of depths",
            "auto takes the one that the table states, or else metres.",
            choices.DEPTH_UNITS,
        ),
        Flag(
            "NEGATIVE_LIMITS",
            "Negative results are detection limits",
            "As in geochemical surveys, where -2 means less than 2. Radioactivity is exempt.",
            False,
        ),
        Text("X_FIELD", "Column with x or longitude", "Found by its name if left out."),
        Text("Y_FIELD", "Column with y or latitude", "Found by its name if left out."),
        *(Text(f"{role}_FIELD", f"Column with {what}", hint) for role, what, hint in _COLUMNS),
        *filing.FILING,
    )
    outputs = (
        LayerOutput(
            "OUTPUT", "Samples", "points", "A point for each sample.", needed=True, style="dots"
        ),
        replace(
            results.REPORT,
            hint="A page that says which column played which role, what was converted, and which "
            "rows were left out and why.",
            usual=False,
        ),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        layer = given["LOCATION_LAYER"]
        if layer is not None and given["LOCATIONS"]:
            raise InputError("Give either LOCATIONS or LOCATION_LAYER, and leave the other empty.")
        return {"locations": given["LOCATIONS"] if layer is None else layer}
