"""Long tables, as laboratories and databases export them."""

from tests.importing import BH1, BH2, HOLES, columns, places, table
from tests.sites import warned


def test_a_detect_flag_that_says_no_to_everything_is_not_believed(load):
    rows = "".join(f"B{n},{n},{n},Lead,{n * 100},N\n" for n in range(1, 6))
    result = load(f"id,x,y,analyte,result,detect_flag\n{rows}")
    assert "Lead_nd" not in result.points and warned(result, "detect_flag", "not used")
    limits = load(table("analyte,result,detect_flag", *["Benzene,0.5,N"] * 3))
    assert columns(limits)["Benzene_nd"] == [1, 1, 1]


def test_a_zero_in_place_of_a_non_detect_takes_its_limit(load):
    header = "CharacteristicName,ResultDetectionConditionText,ResultMeasureValue,Unit,RL,RL units"
    rows = [
        "Lead,Not Detected,0,mg/l,5,ug/l",
        "Lead,Present Below Quantification Limit,,,9,ug/l",
        "Lead,,3,mg/l,0,",
    ]
    assert columns(load(table(header, *rows)), "Lead", "Lead_nd") == [[0.005, 0.009, 3], [1, 1, 0]]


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
