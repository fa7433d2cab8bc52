"""A laboratory table to a point layer."""

from typing import Any

from ..engine import choices
from ..engine.errors import InputError
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.inputs import Choice, Crs, File, Layer, Text
from .scaffold.outputs import LayerOutput

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm);;All files (*.*)"


class ImportSamples(InfillAlgorithm):
    about = About(
        "importsamples",
        "Import a laboratory table",
        "prepare",
        "Makes a point layer of a CSV, TSV or Excel table, wide or long. A column with "
        "non-detects becomes a number column that holds the limit, and a flag column with _nd "
        "added to its name.",
        when="the results are in a table, with coordinates in it or in a second table or layer.",
        instead="a point layer goes straight into any algorithm, laboratory text and all.",
        method="a non-detect is kept as a left-censored value.",
        tags="import, csv, excel, xlsx, laboratory, table, non-detect, join, censored",
    )
    workflow = "import_samples"
    inputs = (
        File(
            "TABLE", "Table", "CSV, TSV or .xlsx, as the laboratory saved it.", kinds=_TABLES
        ).required(),
        Crs(
            "CRS",
            "CRS of the coordinates",
            "If left out, latitude and longitude are WGS 84, and x and y have no CRS.",
        ).shown(),
        Text("X_FIELD", "Column with x or longitude", "Found by its name if left out.").shown(),
        Text("Y_FIELD", "Column with y or latitude", "Found by its name if left out.").shown(),
        File(
            "LOCATIONS",
            "Table of locations",
            "Coordinates by sample id, where the results have none.",
            kinds=_TABLES,
        ),
        Layer(
            "LOCATION_LAYER",
            "Layer of locations",
            "In place of that table: points with sample ids, such as a plan.",
        ),
        Text(
            "ID_FIELD",
            "Column with sample ids",
            "For a join or a long table. Found by its name if left out.",
        ),
        Text(
            "ANALYTE_FIELD",
            "Column with analytes",
            "In a long table, which has a row for each sample and analyte.",
        ),
        Text("VALUE_FIELD", "Column with results", "In a long table."),
        Text("SHEET", "Sheet", "Needed only if several sheets hold samples."),
        Text("ENCODING", "Encoding", "Such as cp1250 or gbk. Unicode and cp1252 are recognised."),
        Choice.of(
            "DECIMAL_MARK",
            "Decimal mark",
            "For numbers such as 1,250 that the table itself does not settle.",
            choices.DECIMAL_MARKS,
        ),
    )
    outputs = (
        LayerOutput(
            "OUTPUT", "Samples", "points", "A point for each sample.", needed=True, style="dots"
        ),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        layer = given["LOCATION_LAYER"]
        if layer is not None and given["LOCATIONS"]:
            raise InputError("Give either LOCATIONS or LOCATION_LAYER, and leave the other empty.")
        return {"locations": given["LOCATIONS"] if layer is None else layer}
