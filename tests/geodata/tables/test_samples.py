"""Which rows become points, and how several tables come together."""

import pytest
from infill.workflows import InputError

from tests import deliverables
from tests.importing import columns, imported, places, warned

HOLES = "Location,Easting,Northing,Depth,Ground level\nBH1,100,200,15,31.2\nBH2,300,400,20,30.9\n"
BH1, BH2 = [100, 200], [300, 400]


@pytest.fixture
def load(tmp_path):
    return lambda *given, **options: imported(tmp_path, *given, **options)


def test_quality_control_is_counted_and_field_duplicates_are_kept(load):
    ids = ["BH1", "BH1 DUP", "BH1-MSD", "Method Blank 2", "LCS", "Blankney Road", "Standard Works"]
    result = load("id,x,y,Lead\n" + "".join(f"{name},1,2,{n}\n" for n, name in enumerate(ids)))
    assert columns(result)["id"] == [*ids[:2], *ids[5:]]
    assert warned(result, "3 rows of quality control", "row 4, 5, 6")
    assert "<td>4–6</td>" in result.report


def test_a_short_code_is_quality_control_only_beside_codes_for_normal_samples(load):
    text = "id,x,y,Sample type,Lead\nA,1,2,{},1\nB,3,4,SD,2\nC,5,6,Rinsate,3\n"
    assert columns(load(text.format("N")))["id"] == ["A"]
    assert columns(load(text.format("SO")))["id"] == ["A", "B"]


def test_an_unknown_matrix_goes_with_kinds_of_ground_but_not_with_soil(load):
    text = "id,x,y,Matrix,Lead\nA,1,2,{},1\nB,3,4,Chalk,2\nC,5,6,Groundwater,3\n"
    assert columns(load(text.format("Clay")))["id"] == ["A", "B"]
    assert columns(load(text.format("Soil")))["id"] == ["A"]


def test_results_find_their_places_by_ids_as_people_write_them(load):
    results = (
        "Sample,Depth,Lead\nbh 01,0.5,1\nBH2_1.5,1.5,2\nBH1 (dup),0.5,3\nBH1-2,0.5,4\nBH12,1,5\n"
    )
    result = load({"lead.csv": results, "holes.csv": HOLES})
    assert places(result) == [BH1, BH2, BH1]
    assert columns(result, "top_m", "Ground level") == [[0.5, 1.5, 0.5], [31.2, 30.9, 31.2]]
    assert warned(result, "'bh 01' as 'BH1'") and warned(result, "no coordinates", "BH1-2", "BH12")


def test_a_holes_depth_is_not_that_of_its_samples(load):
    assert "top_m" not in load({"holes.csv": HOLES, "lead.csv": "Location,Lead\nBH1,1\n"}).points


def test_row_numbers_in_both_tables_are_not_what_joins_them(load):
    files = {
        "a.csv": "ID,Well,Lead\n1,B,5\n2,A,6\n",
        "b.csv": "ID,Well,X,Y\n1,A,100,200\n2,B,300,400\n",
    }
    assert places(load(files)) == [BH2, BH1]


def test_a_location_listed_in_two_places_is_put_in_neither(load):
    result = load({"lead.csv": "Location,Lead\nBH1,1\nBH2,2\n", "holes.csv": HOLES + "BH2,5,6,,\n"})
    assert places(result) == [BH1] and warned(result, "BH2", "more than once")


@pytest.mark.parametrize(
    "header", ["Well,Lead,Well,X,Y", "Well,Lead,Well ID,X,Y", "MW,Lead,,MW,X,Y"]
)
def test_two_lists_side_by_side_are_joined_by_their_ids(load, header):
    gap = "," * header.count(",,")
    text = f"{header}\nA,1,{gap}B,300,400\nB,2,{gap}A,100,200\n"
    assert places(load(text)) == [BH1, BH2]


@pytest.mark.parametrize("gap", ["", ","])
def test_numbered_samples_beside_numbered_wells_are_one_table(load, gap):
    text = f"Sample,Lead,{gap}Well,X,Y\n1,5,{gap}2,100,200\n2,6,{gap}1,300,400\n"
    assert places(load(text)) == [BH1, BH2]


def test_each_file_has_its_own_holes(load):
    first, second = deliverables.invented(1), deliverables.invented(2)
    result = load({"a.ags": deliverables.ags_4(first), "b.ags": deliverables.ags_3(second)})
    assert places(result) == [[sample.x, sample.y] for sample in first + second]


def test_files_share_samples_and_analytes(load):
    files = {
        "a.csv": "Sample,X,Y,Lead (mg/kg),Zinc\nA,1,2,3,9\nB,5,6,<1,8\n",
        "b.csv": "Sample ID,Easting,Northing,Analyte,Result,Unit\nC,7,8,lead,4000,ug/kg\n"
        "a,1,2,Copper,5,mg/kg\nA,1,2,Lead,3,mg/kg\nB,5,6,Zinc,80,\n",
    }
    result = load(files)
    assert columns(result, "Sample", "X") == [["A", "B", "C", "B"], [1, 5, 7, 5]]
    assert columns(result, "Lead (mg/kg)", "Copper") == [[3, 1, 4, None], [5, None, None, None]]
    assert columns(result)["Zinc"] == [9, 8, None, 80] and warned(result, "row 5 repeats")


def test_a_sheet_with_places_and_results_loses_neither(load):
    book = deliverables.as_xlsx(
        {
            "Notes": [["Checked against the certificates"]],
            "Metals": [["id", "x", "y", "Lead"], ["A", *BH1, 1], ["B", *BH2, 2]],
            "PAH": [["id", "Pyrene"], ["B", 0.5]],
            "Leachate": [["id", "Lead"], ["A", 0.01]],
            "Limits": [["Analyte", "Value"], ["Lead", 200]],
        }
    )
    result = load(book)
    assert columns(result, "Lead", "Pyrene") == [[1, 2], [None, 0.5]]
    assert warned(result, "Leachate", "MATRIX") and warned(result, "Limits", "cannot be placed")
    assert places(load(book, sheet="PAH")) == [BH2]


def test_esdats_other_file_is_found_by_its_name(load, tmp_path):
    samples = deliverables.invented(5)
    files = deliverables.SAVERS["CSV"](deliverables.esdat(samples))
    (tmp_path / "Yard.17.Sample2e.csv").write_bytes(files["Sample.csv"])
    (holes := tmp_path / "holes.csv").write_bytes(files["places.csv"])
    result = load({"Yard.17.Chemistry2e.csv": files["Chemistry.csv"]}, locations=holes)
    assert columns(result)["top_m"] == [sample.top for sample in samples]


def test_esdat_without_locations_is_placed_by_field_ids_and_parents(load):
    files = {
        "c.csv": "SampleCode,OriginalChemName,Prefix,Result,Result_Unit,Result_Type\n"
        "E1,Lead,,5,mg/kg,REG\nE2,Lead,<,2,mg/kg,REG\nE3,Lead,,6,mg/kg,REG\n"
        "E1,Lead,,0.1,mg/L,leached_REG\nE4,Lead,,99,%,REG\n",
        "s.csv": "SampleCode,Field_ID,Depth,Matrix_Type,Sample_Type,Parent_Sample\n"
        "E1,BH1_0.5,0.5,Soil,Normal,\nE2,BH2,1,Soil,Normal,\nE3,QC01,,Soil,Field_D,E1\n"
        "E4,,,Soil,MS,E1\n",
        "holes.csv": HOLES,
    }
    result = load(files)
    assert places(result) == [BH1, BH2, BH1]
    assert columns(result, "Lead", "Lead_nd", "top_m") == [[5, 2, 6], [0, 1, 0], [0.5, 1, 0.5]]


def test_the_water_quality_portals_third_version(load):
    text = (
        "Location_Identifier,Location_Latitude,Location_Longitude,Location_LatitudeStandardized,"
        "Location_LongitudeStandardized,Activity_ActivityIdentifier,Activity_TypeCode,"
        "Activity_Media,Activity_StartDate,Result_ResultDetectionCondition,Result_Characteristic,"
        "Result_SampleFraction,Result_Measure,Result_MeasureUnit,DetectionLimit_MeasureA,"
        "DetectionLimit_MeasureUnitA\n"
        "W1,40.1,-89.1,40.5,-89.5,a,Sample-Routine,Water,2020-01-02,,Lead,Dissolved,3,ug/L,1,ug/L\n"
        "W1,40.1,-89.1,40.5,-89.5,b,Quality Control Sample-Field Replicate,Water,2020-01-02,"
        "Not Detected,Lead,Dissolved,,,0.002,mg/L\n"
        "W1,40.1,-89.1,40.5,-89.5,c,Sample-Routine,Water,2021-01-02,,Lead,Dissolved,4,ug/L,1,ug/L\n"
    )
    result = load(text, None)
    assert places(result) == [[-89.5, 40.5]] * 3
    assert columns(result, "Lead", "Lead_nd", "Lead_unit") == [[3, 2, 4], [0, 1, 0], ["ug/L"] * 3]


@pytest.mark.parametrize(
    "text",
    [
        "Hole,X,Y,Depth,Analyte,Result\nA,100,200,1,Pb,1\n,,,,Zn,2\n,,,2,Pb,3\n,,,,Zn,4\nB,300,400,1,Pb,5\n",
        "Hole,X,Y,Depth,Analyte,Result\nA,100,200,1,Pb,1\nA,,,,Zn,2\nA,,,2,Pb,3\nA,,,,Zn,4\nB,300,400,1,Pb,5\n",
        "Hole,X,Y,Depth,Pb,Zn\nA,100,200,1,1,2\n,,,2,3,4\nB,300,400,1,5,\n,,,,9,6\n",
    ],
)
def test_what_is_given_once_holds_for_the_rows_under_it(load, text):
    result = load(text)
    assert places(result) == [BH1, BH1, BH2]
    assert columns(result, "top_m", "Pb", "Zn") == [[1, 2, 1], [1, 3, 5], [2, 4, None]]


def test_an_omitted_id_is_not_taken_from_the_row_above(load):
    result = load(
        "id,x,y,analyte,result\nA,1,2,Pb,1\nA,1,2,Zn,2\n,,,Cu,3\nB,3,4,Pb,4\nB,3,4,Zn,5\n"
    )
    assert "Cu" not in result.points and warned(result, "no coordinates (row 4)")


def test_merged_cells_and_two_rows_of_names(load):
    rows = [
        ["Yard survey"],
        ["Hole", "Coordinates", None, "Depth (ft)", None, "Total", None, "Dissolved", None],
        [None, "X", "Y", "From", "To", "Lead", "Zinc", "Lead", "Zinc"],
        ["A", *BH1, 0, 10, 1, 2, 3, 4],
        [None, None, None, 10, 20, 5, 6, 7, 8],
    ]
    merged = ["A1:I1", "A2:A3", "B2:C2", "D2:E2", "F2:G2", "H2:I2", "A4:A5", "B4:B5", "C4:C5"]
    for files in (
        deliverables.as_xlsx({"s": rows}, merged),
        deliverables.SAVERS["CSV"]({"s": rows}),
    ):
        result = load(files)
        assert places(result) == [BH1, BH1]
        found = columns(result, "location", "bottom_m", "Lead (Total)", "Zinc (Dissolved)")
        assert found == [["A", "A"], [3.048, 6.096], [1, 5], [4, 8]]


CERTIFICATES = {
    "labels beside the samples": [
        ["Client:", "Yard Ltd"],
        ["Lab sample number", None, None, None, 5501, 5502],
        ["Sample reference", None, None, None, "BH1", "BH2"],
        [None, None, None, "Depth (m)", "0.5", "1.0-1.5"],
        ["Analytical parameter (soil)", "Units", "Limit of detection", "Accreditation"],
        ["Extractable metals"],
        ["Lead", "mg/kg", 1, "MCERTS", 12, 480],
        ["Arsenic", "mg/kg", 2, "U", "ND", 41],
    ],
    "one row of headings": [
        ["Analyte", "Units", "LOR", "Criteria", "BH1", "BH2"],
        ["Lead", "mg/kg", 1, 300, 12, 480],
        ["Arsenic", "mg/kg", 2, 100, "<LOR", 41],
    ],
    "an empty corner": [[None, "BH1", "BH2"], ["Lead", 12, 480], ["Arsenic", "<2", 41]],
    "qualifiers": [
        ["Location", None, "BH1", None, "BH2", None],
        ["Parameter", "Unit", "Result", "Q", "Result", "Q"],
        ["Lead", "mg/kg", 12, "J", 480, None],
        ["Arsenic", "mg/kg", 2, "U", 41, None],
        ["Leachate analysis"],
        ["Lead", "mg/kg", 999, None, 999, None],
    ],
    "pages": [
        *(["Sample ID", "BH1"], ["Lead", 12], ["Arsenic", "<2"], []),
        *(["Sample ID", "BH2"], ["Lead", 480], ["Arsenic", 41]),
    ],
}


@pytest.mark.parametrize("name", CERTIFICATES)
def test_cross_tabs(load, name):
    result = load({**deliverables.as_xlsx({"Report": CERTIFICATES[name]}), "holes.csv": HOLES})
    assert places(result) == [BH1, BH2]
    assert columns(result, "Lead", "Arsenic", "Arsenic_nd") == [[12, 480], [2, 41], [1, 0]]


AGS = """"GROUP","ABBR"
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


def test_an_ags_file_with_the_faults_of_real_ones(load):
    result = load(AGS, None)
    assert result.points.crs.to_epsg() == 27700 and places(result) == [BH1, BH2, BH2]
    assert columns(result, "Lead", "Lead_nd") == [[1340, 5, None], [0, 1, 0]]
    assert columns(result, "PH", "PID") == [[None, 7.9, None], [None, None, 0.4]]
    for words in ("ELRG_DETF", "fewer cells than headings (row 18)", "no coordinates (row 19)"):
        assert warned(result, words)


def test_choosing_what_is_not_there_names_what_is(load):
    for options, message in (
        ({"matrix": "gas"}, "has: soil, leachate"),
        ({"analytes": "Leed"}, "It has Lead"),
        ({"date_from": "2024-01-01"}, "no dates"),
        ({"date_to": "1/2/24"}, "year-month-day"),
    ):
        with pytest.raises(InputError, match=message):
            load(AGS, **options)


def test_analytes_may_have_commas_in_their_names(load):
    files = deliverables.SAVERS["CSV"](deliverables.proucl(deliverables.invented(0)))
    result = load(files, analytes="lead,1,2-Dichloroethane")
    assert [analyte.name for analyte in result.analytes] == ["Lead", "1,2-Dichloroethane"]
    assert "D_Arsenic" not in result.points


def test_a_layer_has_no_more_fields_than_a_geopackage_holds(load):
    rows = "".join(f"A,1,2,C{n},{'<' * (n < 700)}1,mg/kg\n" for n in range(710))
    result = load(f"id,x,y,analyte,result,unit\n{rows}")
    assert result.points.shape[1] < 2000 and "C709" in result.points and warned(result, "ANALYTES")


def test_a_formula_with_no_value_costs_one_cell(load):
    result = load(deliverables.as_xlsx({"s": [["x", "y", "Lead"], [*BH1, "=1+1"], [*BH2, 3]]}))
    assert columns(result)["Lead"] == [None, 3] and warned(result, "never worked out", "C2")


_NO_UNITS = "Sample,,A,B\nX,,100,300\nY,,200,400\nAnalyte,Unit,,\nLead,,1,2\n"


@pytest.mark.parametrize(
    ("text", "options", "name", "values"),
    [
        (_NO_UNITS, {}, "Lead", [1, 2]),
        (_NO_UNITS, {"value_field": "-"}, "Lead", [1, 2]),
        (
            "Title\n4\nX\nY\nCode\nAssay\n1 2 82 5\n3 4 82 6\n",
            {"analyte_field": "Code"},
            "82",
            [5, 6],
        ),
        (f"x,y,Lead\n430100,290200,1\n430100,{'9' * 400},2\n", {}, "Lead", [1]),
        ("x,y,Lead\n430100,290200,1\n430100,1e60,2\n", {}, "Lead", [1, 2]),
    ],
)
def test_what_fuzzing_found(load, text, options, name, values):
    assert columns(load(text, **options))[name] == values


@pytest.mark.parametrize(
    ("rows", "values", "flags"),
    [
        ([("", "1340", "N"), ("", "1340", "N")], [1340, 1340], None),
        ([("", "2", "N"), ("", "1340", "Y")], [2, 1340], [1, 0]),
        ([("<", "2", ""), ("-", "1340", "N")], [2, 1340], [1, 0]),
        ([("ND", "2", ""), ("n/a", "0", "")], [2, None], [1, 0]),
    ],
)
def test_an_ags_result_is_read_from_its_text_its_number_and_its_flag(load, rows, values, flags):
    lines = ["GROUP,ERES", "HEADING,LOCA_ID,ERES_NAME,ERES_RTXT,ERES_RVAL,ERES_DETF"]
    lines += [f"DATA,BH{n},Lead,{','.join(row)}" for n, row in enumerate(rows, 1)]
    found = columns(load({"site.ags": "\n".join(lines), "holes.csv": HOLES}))
    assert (found["Lead"], found.get("Lead_nd")) == (values, flags)


def test_a_second_round_of_an_unknown_analyte_is_no_list_of_locations(load):
    text = "Well,X,Y,Date,VOC\nA,100,200,{},{}\n"
    result = load(
        {"a.csv": text.format("2023-01-01", "<1"), "b.csv": text.format("2024-01-01", 90)}
    )
    assert columns(result)["VOC"] == [1, 90]


def test_a_hole_with_no_place_does_not_take_that_of_its_namesake_at_another_site(load):
    first, second = deliverables.invented(1), deliverables.invented(2)[:1]
    text = deliverables.ags_4(first).replace(f'"{first[0].x}","{first[0].y}"', '"",""')
    result = load({"a.ags": text, "b.ags": deliverables.ags_4(second)})
    assert places(result).count([second[0].x, second[0].y]) == 1
