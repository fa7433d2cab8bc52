"""One set of records, written in each layout and in the ways that people save files."""

import csv
import datetime
import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
import openpyxl

ANALYTES = ("Lead", "Arsenic", "Benzo(a)pyrène", "1,2-Dichloroethane", "Zinc")


@dataclass(frozen=True)
class Sample:
    """``results`` has a value in mg/kg and whether it is a non-detect, by analyte."""

    location: str
    x: float
    y: float
    top: float
    bottom: float
    date: datetime.date
    results: dict

    @property
    def id(self):
        return f"{self.location}-{self.top:g}"


@dataclass(frozen=True)
class Below:
    """A cell such as <0.5, whose decimal mark depends on how the file is saved."""

    limit: float


def invented(seed, holes=None):
    random = np.random.default_rng(seed)
    analytes = ANALYTES[: random.integers(2, 6)]
    samples = []
    for hole in range(holes or random.integers(3, 7)):
        x, y = (np.array([430_000, 290_000]) + random.uniform(0, 300, 2)).round(2).tolist()
        for top in (0.25, 1.5, 3.75)[: random.integers(2, 4)]:
            results = {
                name: (round(float(random.lognormal(2, 2)) + 0.01, 2), random.random() < 0.3)
                for name in analytes
                if not samples or random.random() < 0.85 or name == "Lead"
            }
            day = datetime.date(2024, int(random.integers(1, 13)), int(random.integers(13, 29)))
            samples.append(Sample(f"BH{hole + 1:02}", x, y, top, top + 0.5, day, results))
    return samples


def _analytes(samples):
    return list(samples[0].results)


def _cell(sample, name):
    value, nondetect = sample.results.get(name, (None, False))
    return Below(value) if nondetect else value


def _lines(samples):
    """Every seventh result is in micrograms."""
    lines = [(s, name, *result) for s in samples for name, result in s.results.items()]
    counts = dict.fromkeys(_analytes(samples), 0)
    for sample, name, value, nondetect in lines:
        counts[name] += 1
        micro = counts[name] % 7 == 3
        yield (
            sample,
            name,
            *((round(value * 1000), "µg/kg") if micro else (value, "mg/kg")),
            nondetect,
        )


def _places(samples):
    return list({s.location: [s.location, s.x, s.y] for s in samples}.values())


_ABOUT = ["Borehole", "Easting", "Northing", "Top (m)", "Base (m)", "Sample date"]


def _about(s):
    return [s.location, s.x, s.y, s.top, s.bottom, s.date]


def wide(samples):
    names = _analytes(samples)
    rows = [[*_about(s), *(_cell(s, name) for name in names)] for s in samples]
    return {"results": [[*_ABOUT, *names], [None] * 6 + ["mg/kg"] * len(names), *rows]}


def given_once(samples):
    """With a hole's name and place in its first row only, and its depths in centimetres."""
    header, units, *rows = wide(samples)["results"]
    for row, sample, last in zip(rows, samples, [None, *samples]):
        row[3:5] = [f"{100 * sample.top:g}-{100 * sample.bottom:g} cm"]
        if last and last.location == sample.location:
            row[:3] = [None] * 3
    return {"results": [[*header[:3], "Depth", *header[5:]], units[1:], *rows]}


def two_row_header(samples):
    names = _analytes(samples)
    upper = [*_ABOUT, *(cell for name in names for cell in (f"{name} (mg/kg)", None))]
    rows = [_about(s) for s in samples]
    for row, sample in zip(rows, samples):
        for name in names:
            value, nondetect = sample.results.get(name, (None, False))
            row += [value, "U" if nondetect else None]
    return {"results": [upper, [None] * 6 + ["Result", "Q"] * len(names), *rows]}


def proucl(samples):
    names = _analytes(samples)
    header = [*_ABOUT, *(cell for name in names for cell in (name, f"D_{name}")), "Units"]
    rows = [_about(s) for s in samples]
    for row, sample in zip(rows, samples):
        for name in names:
            value, nondetect = sample.results.get(name, (None, None))
            row += [value, None if value is None else int(not nondetect)]
        row.append("mg/kg")
    return {"results": [header, *rows]}


def long(samples):
    rows = [
        [*_about(s), name, Below(value) if nondetect else value, unit]
        for s, name, value, unit, nondetect in _lines(samples)
    ]
    return {"results": [[*_ABOUT, "Determinand", "Result", "Units"], *rows]}


def crosstab(samples):
    rows = [[label, None, *cells] for label, *cells in zip(_ABOUT, *map(_about, samples))]
    rows += [["Analyte", "Unit"], ["Metals and others"]]
    rows += [[n, "mg/kg", *(_cell(s, n) for s in samples)] for n in _analytes(samples)]
    return {"results": [["Certificate 17"], [], *rows]}


def several_tables(samples):
    """Lead in one, the others in a second, and the places in a third."""
    rows = [row[:1] + row[3:] for row in wide(samples)["results"]]
    return {
        "lead": [row[:5] for row in rows],
        "others": [row[:4] + row[5:] for row in rows],
        "places": [_ABOUT[:3], *_places(samples)],
    }


def side_by_side(samples):
    rows = [row[:1] + row[3:] for row in long(samples)["results"]]
    places = [_ABOUT[:3], *_places(samples)[::-1]] + [[None] * 3] * len(rows)
    return {"results": [[*row, None, *place] for row, place in zip(rows, places)]}


def one_under_another(samples):
    tables = several_tables(samples)
    return {"results": [*tables["places"], [], *tables["lead"], [], ["More"], *tables["others"]]}


def esdat(samples):
    described = [
        [f"R1_{s.id}", s.date, s.id, s.location, f"{s.top} - {s.bottom}", "Soil", "Normal", 70123]
        for s in samples
    ]
    described.append(["R1_TB", samples[0].date, "QC1", None, None, "Soil", "Trip_B", 70123])
    results = [
        [f"R1_{s.id}", name, "<" if nondetect else None, value, unit, "T", "REG", 0.01, "mg/kg"]
        for s, name, value, unit, nondetect in _lines(samples)
    ]
    results.append(["R1_TB", "Lead", None, 9, "mg/kg", "T", "REG", 0.01, "mg/kg"])
    results.append([results[0][0], "Toluene-D8", None, 98, "%", "T", "SUR", 1, "%"])
    sample = (
        "SampleCode Sampled_Date_Time Field_ID LocCode Depth Matrix_Type Sample_Type Lab_Report"
    )
    chemistry = (
        "SampleCode OriginalChemName Prefix Result Result_Unit Total_or_Filtered Result_Type EQL "
        "EQL_Units"
    )
    return {
        "Chemistry": [chemistry.split(), *results],
        "Sample": [sample.split(), *described],
        "places": [["LocCode", "x_coord", "y_coord"], *_places(samples)],
    }


def equis(samples):
    header = (
        "SYS_LOC_CODE SYS_SAMPLE_CODE SAMPLE_DATE SAMPLE_TYPE_CODE MATRIX_CODE START_DEPTH "
        "END_DEPTH DEPTH_UNIT X_COORD Y_COORD CHEMICAL_NAME FRACTION RESULT_TYPE_CODE "
        "REPORTABLE_RESULT DETECT_FLAG REPORT_RESULT_VALUE REPORT_RESULT_UNIT REPORT_RESULT_LIMIT"
    )
    rows = [
        [s.location, s.id, s.date, "N", "SO", 100 * s.top, 100 * s.bottom, "cm", s.x, s.y, name]
        + [
            "T",
            "TRG",
            "Yes",
            "N" if nd else "Y",
            None if nd else value,
            unit,
            value if nd else 0.01,
        ]
        for s, name, value, unit, nd in _lines(samples)
    ]
    diluted = [*rows[0][:13], "No", "Y", 99_999, "mg/kg", 1]
    spike = [rows[0][0], "S-1", rows[0][2], "MS", *rows[0][4:14], "Y", 88_888, "mg/kg", 1]
    water = [rows[0][0], "W-1", *rows[0][2:4], "WG", *rows[0][5:14], "Y", 7, "µg/l", 1]
    return {"results": [header.split(), diluted, *rows, spike, water]}


def water_quality_portal(samples):
    top, bottom = (f"Activity{end}DepthHeightMeasure/Measure" for end in ("Top", "Bottom"))
    limit = "DetectionQuantitationLimitMeasure/Measure"
    header = (
        f"ActivityIdentifier ActivityTypeCode ActivityMediaName ActivityStartDate {top}Value "
        f"{top}UnitCode {bottom}Value MonitoringLocationIdentifier ResultDetectionConditionText "
        f"CharacteristicName ResultMeasureValue ResultMeasure/MeasureUnitCode {limit}Value "
        f"{limit}UnitCode"
    )
    rows = [
        [s.id, "Sample-Routine", "Soil", s.date, s.top, "m", s.bottom, s.location]
        + (
            ["Not Detected", name, None, None, value, unit]
            if nd
            else [None, name, value, unit, None, None]
        )
        for s, name, value, unit, nd in _lines(samples)
    ]
    blank = ["QC", "Quality Control Sample-Field Blank", *rows[0][2:]]
    stations = [["MonitoringLocationIdentifier", "Easting", "Northing"], *_places(samples)]
    return {"results": [header.split(), *rows, blank], "stations": stations}


LAYOUTS = (
    *(wide, given_once, two_row_header, proucl, long, crosstab),
    *(several_tables, side_by_side, one_under_another, esdat, equis, water_quality_portal),
)


def _ags_groups(samples, hole, results, date_heading, date_form):
    keys = [f"{hole}_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE"]
    rows = [
        [s.location, f"{s.top:.2f}", "1", "ES", name, "SOLID", f"{'<' * nd}{value}", unit]
        for s, name, value, unit, nd in _lines(samples)
    ]
    rows.append([*rows[0][:5], "LEACHATE", "0.4", "mg/kg"])
    taken = [[s.location, s.top, "1", "ES", s.bottom, s.date.strftime(date_form)] for s in samples]
    return {
        results[0][:4]: ([*keys, *results], rows),
        hole: ([f"{hole}_ID", f"{hole}_NATE", f"{hole}_NATN"], _places(samples)),
        "SAMP": ([*keys, "SAMP_BASE", date_heading], taken),
    }


def _quoted(cells):
    return ",".join(f'"{cell}"' for cell in cells)


def ags_4(samples):
    results = ["ERES_NAME", "ERES_MATX", "ERES_RTXT", "ERES_RUNI"]
    groups = _ags_groups(samples, "LOCA", results, "SAMP_DTIM", "%Y-%m-%dT09:30")
    lines = []
    for name, (headings, rows) in groups.items():
        lines += [["GROUP", name], ["HEADING", *headings], ["UNIT", *[""] * len(headings)]]
        lines += [["DATA", *row] for row in rows] + [[]]
    return "\r\n".join(map(_quoted, lines))


def ags_3(samples):
    """With wrapped headings, continued rows, and each group in two parts."""
    results = ["CNMT_NAME", "CNMT_TTYP", "CNMT_RESL", "CNMT_UNIT"]
    groups = _ags_groups(samples, "HOLE", results, "SAMP_DATE", "%d/%m/%Y")
    lines = []
    for name, (headings, rows) in groups.items():
        for part in (rows[:2], rows[2:]):
            starred = [f"*{heading}" for heading in headings]
            lines += ["", f'"**{name}"', f"{_quoted(starred[:2])},", _quoted(starred[2:])]
            for *row, last in part:
                lines += [_quoted([*row, str(last)[:2]])]
                lines += [_quoted(["<CONT>", *[""] * (len(row) - 1), str(last)[2:]])]
    return "\r\n".join(lines)


def geoeas(samples):
    """It holds no text, so no location and no date."""
    names = [c for n in _analytes(samples) for c in (f"{n} (mg/kg)", f"{n}_nd")]
    lines = ["Invented", len(names) + 4, "Easting", "Northing", "Top_m", "Base_m", *names]
    for s in samples:
        results = [s.results.get(name, (1e31, False)) for name in _analytes(samples)]
        cells = [s.x, s.y, s.top, s.bottom, *(n for value, nd in results for n in (value, int(nd)))]
        lines.append("  ".join(map(str, cells)))
    return "\n".join(map(str, lines))


FORMATS = (ags_4, ags_3, geoeas)

#: With a stray quotation mark, a short row, a hole with no place, and N for every detect flag.
FAULTY_AGS = """"GROUP","ABBR"
"HEADING","ABBR_HDNG","ABBR_CODE","ABBR_DESC"
"DATA","ELRG_CODE","7439-92-1","Lead"

"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GREF","LOCA_REM"
"DATA","A","100","200","OSGB","cased to 6""
"DATA","B","300","400","OSGB",""
"DATA","C","","","",""

"GROUP","ELRG"
"HEADING","LOCA_ID","SAMP_TOP","ELRG_CODE","ELRG_METH","ELRG_MATX","ELRG_RVAL","ELRG_RTXT","ELRG_RUNI","ELRG_DETF"
"UNIT","","m","","","","","","",""
"DATA","A","0.50","7439-92-1","ICP","Solid","1340","1340","mg/kg","N"
"DATA","A","0.50","7439-92-1","XRF","Solid","900","","mg/kg","N"
"DATA","A","0.50","7439-92-1","ICP","CEN_10:1_MGKG","5000","5000","mg/kg","N"
"DATA","B","1.00","7439-92-1","ICP","SOIL_TOT","0","< 5","mg/kg","N"
"DATA","B","2.00","7439-92-1"
"DATA","C","1.00","7439-92-1","ICP","SOLID","7","7","mg/kg","N"

"GROUP","GCHM"
"HEADING","LOCA_ID","SAMP_TOP","GCHM_CODE","GCHM_TTYP","GCHM_RESL","GCHM_UNIT"
"DATA","B","1.0","PH","SOLID","7.9",""

"GROUP","IPID"
"HEADING","LOCA_ID","IPID_DPTH","IPID_RES"
"UNIT","","m","ppmv"
"DATA","B","3.00","0.4"
"""


def _text(cell, mark=".", day="%Y-%m-%d"):
    if isinstance(cell, Below):
        return f"<{_text(cell.limit, mark)}"
    if isinstance(cell, datetime.date):
        return cell.strftime(day)
    return "" if cell is None else str(cell).replace(".", mark if isinstance(cell, float) else ".")


def as_text(separator, mark, encoding, end, day):
    def save(tables):
        files = {}
        for name, rows in tables.items():
            text, width = io.StringIO(), max(map(len, rows))
            cells = [[_text(c, mark, day) for c in row] + [""] * (width - len(row)) for row in rows]
            csv.writer(text, delimiter=separator, lineterminator=end).writerows(cells)
            files[f"{name}.csv"] = text.getvalue().encode(encoding)
        return files

    return save


def as_xlsx(tables, merged=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_text(cell) if isinstance(cell, Below) else cell for cell in row])
    for area in merged:
        book.worksheets[0].merge_cells(area)
    book.save(content)
    return {"book.xlsx": content.getvalue()}


def as_ods(tables):
    def cell(entry):
        if isinstance(entry, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{entry}"/>'
        if isinstance(entry, (int, float)):
            return f'<table:table-cell office:value-type="float" office:value="{entry}"/>'
        text = f"<text:p>{escape(_text(entry))}</text:p>"
        full = f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return "<table:table-cell/>" if entry is None else full

    sheets = "".join(
        f'<table:table table:name="{name}">'
        + "".join(
            f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>"
            for row in rows
        )
        + "</table:table>"
        for name, rows in tables.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<?xml version="1.0" encoding="UTF-8"?><office:document-content {spaces}><office:body>'
            f"<office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return {"book.ods": content.getvalue()}


SAVERS = {
    "CSV": as_text(",", ".", "utf-8", "\n", "%Y-%m-%d"),
    "British Excel": as_text(",", ".", "cp1252", "\r\n", "%d/%m/%Y"),
    "American Excel": as_text(",", ".", "utf-8-sig", "\r\n", "%m/%d/%y"),
    "German Excel": as_text(";", ",", "cp1252", "\r\n", "%d.%m.%Y"),
    "Unicode text": as_text("\t", ".", "utf-16", "\r\n", "%d-%b-%y"),
    "old Mac": as_text("|", ",", "utf-8", "\r", "%B %d, %Y"),
    "xlsx": as_xlsx,
    "ods": as_ods,
}
