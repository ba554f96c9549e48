"""Files that would pass the checks if they were misread. All data are synthetic."""

from pathlib import Path

import pytest

from matric import InputError
from matric.api.options import read_options
from matric.pipeline.stages.loads.gathering import good_loads
from support.reading import assert_points, curves, load, read, refusal, warnings, workbook

CURVE = [["pF", "theta"], [1, 0.4], [2, 0.3], [3, 0.2]]


def rows_of(code, thetas=(0.4, 0.3, 0.2)):
    return "|".join(f"{code},{pf},{theta}" for pf, theta in enumerate(thetas, 1))


@pytest.mark.parametrize(
    "header",
    ["Teneur en eau pondérale (%)", "Moisture (% ODW)", "Wassergehalt (M.-%)", "theta_m (%)"],
)
def test_water_by_weight_in_other_words(header):
    found = read(f"pF,{header},BD|1,30,1.5|2,20,1.5")
    assert_points(found, [(10, 0.45), (100, 0.3)])


@pytest.mark.parametrize("header", ["Moisture (% wet basis)", "Water content (% w.b.)"])
def test_water_as_a_share_of_the_wet_soil(header):
    # 20 g of water in 100 g is 20 in 80 of dry soil.
    assert_points(read(f"pF,{header},BD|1,20,1.6|2,10,1.6"), [(10, 0.4), (100, 1.6 / 9)])


def test_a_title_or_sheet_that_speaks_of_weight_is_asked_about():
    text = "Gravimetric water content||pF,theta,BD|1,0.3,1.5|2,0.2,1.5"
    assert "`--theta-basis weight` gives" in refusal(text)
    assert_points(read(text, theta_basis="weight"), [(10, 0.45), (100, 0.3)])
    assert len(read(text.replace("water content", "method for water")).measurements) == 2
    with pytest.raises(InputError, match="speaks of weight"):
        load(workbook(Gravimetric=CURVE))


def test_each_row_has_its_own_unit():
    found = read("suction,unit,theta|10,cm,0.4|100,cm,0.3|1,bar,0.2|4.2,pF,0.1")
    assert_points(found, [(10, 0.4), (100, 0.3), (1019.716, 0.2), (10**4.2, 0.1)])
    found = read("h (cm),K,K unit|1,1,cm/h|10,1e-6,m/s|100,0.1,cm/d")
    assert_points(
        found, [(1, 24), (10, 8.64), (100, 0.1)], ("suction_cm", "k_cm_day"), "conductivity"
    )
    found = read("pF,water,unit,BD|1,0.3,g/g,1.5|2,0.2,g/g,1.5")
    assert_points(found, [(10, 0.45), (100, 0.3)])


def test_a_unit_column_of_something_else_is_not_the_suctions():
    found = read("h (kPa),theta,depth,unit|1,0.4,10,cm|10,0.3,10,cm")
    assert_points(found, [(10.19716, 0.4), (101.9716, 0.3)])
    found = read("h (cm),K,unit,K (mm/h)|1,1e-6,m/s,3.6", columns={"k": "K (mm/h)"})
    assert found.measurements.k_cm_day.tolist() == pytest.approx([8.64])
    assert "row 3" in refusal("h,unit,theta|1,cm,0.4|9,ell,0.3|20,cm,0.2")


def test_pairs_in_different_units_under_their_names():
    found = read("A1,,B2,|h (cm),theta,h (kPa),theta (%)|10,0.4,1,45|100,0.3,10,35|900,0.2,99,25")
    assert curves(found) == {"A1": [0.4, 0.3, 0.2], "B2": [0.45, 0.35, 0.25]}


def test_both_branches_of_a_wide_table():
    found = read(
        "soil,Drying 1 kPa,Drying 10 kPa,Wetting 1 kPa,Wetting 10 kPa|A,0.4,0.3,0.35,0.25"
    ).measurements
    assert found.groupby("branch").theta.agg(list).to_dict() == {
        "drying": [0.4, 0.3],
        "wetting": [0.35, 0.25],
    }


@pytest.mark.parametrize("code", ["Média", "SD", "Source 2", "Max"])
def test_a_soil_whose_code_is_like_a_footer(code):
    for codes in (["A", code], [code, "A"]):
        assert read("|".join(["soil,pF,theta", *map(rows_of, codes)])).codes == codes


def test_a_mean_is_no_sample():
    assert list(curves(read(f"soil,pF,theta|{rows_of('A')}|{rows_of('Mean')}"))) == ["A"]
    found = read("pF,Oak,Elm,Mean|1,0.4,0.5,0.45|2,0.3,0.4,0.35|3,0.1,0.3,0.2", format="wide")
    assert found.codes == ["Oak", "Elm"]


def test_sheets_and_blocks_of_fitted_values_are_passed_over():
    found = load(workbook(Measured=CURVE, Fitted=CURVE))
    assert len(found.measurements) == 3 and "sheet 'Fitted'" in warnings(found)
    found = read("pF,theta|Loam|1,0.4|2,0.3|3,0.2|Fitted|1,0.41|2,0.31|3,0.21")
    assert curves(found) == {"Loam": [0.4, 0.3, 0.2]} and "'Fitted'" in warnings(found)


def test_a_place_called_model_is_no_model():
    rows = [f"{rows_of(code)}".replace("|", f",{farm}|") + f",{farm}" for code, farm in
            (("A", "Model farm"), ("B", "Hill farm"))]  # fmt: skip
    assert list(curves(read("|".join(["soil,pF,theta,farm", *rows])))) == ["A", "B"]


def test_lines_that_are_not_read_are_listed():
    found = read("pF,theta|Loam|1,0.4|2,0.3|3,0.2|Sand|1,0.3|2,0.1|3,0.05|dry,0.01")
    assert found.issues.message.tolist() == ["not read: the line 'dry 0.01'"]
    found = read("pF,theta|1,0.4|2,0.3|3,0.2||x,y|1,0.5|2,0.4|3,0.3")
    assert "the last 4 rows" in warnings(found)


def test_files_of_two_sites_with_the_same_codes_keep_apart():
    Path("lab").mkdir()
    for site, density in (("north", 1.0), ("south", 1.5)):
        Path(f"lab/{site}_wrc.csv").write_text("soil,pF,GWC (g/g)\n1,1,0.3\n1,2,0.2\n")
        Path(f"lab/{site}_k.csv").write_text(f"soil,pF,K (cm/d)\n1,1,{density}\n1,2,0.1\n")
        Path(f"lab/{site}_properties.csv").write_text(f"soil,BD\n1,{density}\n")
    errors = []
    found = {
        one.dataset: (
            one.measurements.theta.max(),
            one.measurements.k_cm_day.max(),
            len(one.issues),
        )
        for one in good_loads(["lab"], read_options({}), errors)
    }
    assert found == {"north_wrc": (0.3, 1.0, 0), "south_wrc": (pytest.approx(0.45), 1.5, 0)}
    assert not errors


def test_a_density_that_tables_disagree_on_converts_nothing(capsys):
    Path("lab").mkdir()
    Path("lab/wrc.csv").write_text("soil,pF,GWC (g/g)\n1,1,0.3\n1,2,0.2\n")
    for name, density in (("first", 1.0), ("second", 1.5)):
        Path(f"lab/{name}.csv").write_text(f"soil,BD\n1,{density}\n")
    with pytest.raises(InputError, match="needs a bulk density"):
        load("lab")
    assert "disagree on the bulk_density_g_cm3 of soil '1'" in capsys.readouterr().err
    assert_points(load("lab", properties="lab/second.csv"), [(10, 0.45), (100, 0.3)])


def test_a_block_of_k_is_no_second_soil():
    theta, k = "1 0.45|10 0.4|100 0.3|1000 0.2", "1 80|10 12|100 1.3|1000 0.001"
    units = {"suction_unit": "cm", "k_unit": "cm/day"}
    found = read(f"* h theta weight|{theta}||* h K weight|{k}", name="lab.txt", **units)
    assert curves(found, "conductivity", "k_cm_day") == {"lab": [80, 12, 1.3, 0.001]}
    assert "θ and K" in refusal(f"* the theta data|{theta}||* the K data|{k}", **units)
    assert "not water contents" in refusal(f"* first|{theta}|9000 0.1||* second|{k}", **units)


def test_suctions_that_are_repeated_by_sample_are_not_pooled():
    rows = "0.4,10,10,|0.3,100,100,|0.35,20,,20|0.2,300,,300"
    assert "may be samples" in refusal(f"theta,All h (cm),North h (cm),South h (cm)|{rows}")


def test_a_models_curve_with_rounded_suctions_is_doubted_in_the_advice_too():
    rows = "|".join(f"{step * 0.0195:.2f},{0.5 - step / 400:.4f}" for step in range(150))
    assert "seems to be a model's curve" in warnings(read(f"pF,theta|{rows}"))
    assert "but soil 'soil' has 150 evenly" in refusal(f"pF,y|{rows}")


def test_ks_that_are_logarithms():
    text = "soil,10 kPa,33 kPa,Ks|A,0.3,0.2,-1|B,0.3,0.2,1|C,0.3,0.2,-2"
    found = read(text, k_unit="cm/day")
    assert found.soils.ks_cm_day.isna().all() and "log10" in warnings(found)
    assert read(text.replace("-2", "-1"), k_unit="cm/day").soils.ks_cm_day.count() == 1


def test_a_sheet_of_properties_that_joins_nothing():
    points = [["soil", "pF", "theta"], ["A", 1, 0.4], ["A", 2, 0.3]]
    found = load(workbook(Points=points, Sites=[["id", "BD", "clay"], ["North", 1.4, 20]]))
    assert "describes no soil" in warnings(found) and "BD" not in " ".join(found.readings)


def test_a_first_soil_called_clay_is_no_header():
    header = "ID,source_db,w3cld,w15l2,sand_tot_psa,silt_tot_psa,clay_tot_psa,db,ksat_lab"
    found = read(f"{header}|clay,made up,,,20,30,50,0.5,3|B,made up,30,10,40,40,20,1.4,9")
    assert found.codes == ["clay", "B"] and curves(found) == {"B": [0.3, 0.1]}
