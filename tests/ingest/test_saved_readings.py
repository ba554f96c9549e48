import re
import shlex
import tomllib
from pathlib import Path

import pytest

import matric
from matric import InputError
from support.reading import (
    EXAMPLES,
    FIXTURES,
    assert_points,
    curves,
    load,
    load_text,
    read,
    refusal,
    warnings,
    workbook,
)

CASES = FIXTURES / "reading"


def again(text, **options):
    return read(text, name="next.csv", reading="lab.toml", **options)


@pytest.mark.parametrize(
    ("path", "options"),
    [
        (CASES / "pairs_numbered.csv", {"suction_unit": "cm"}),
        (CASES / "pairs_named.csv", {"suction_unit": "kPa"}),
        (CASES / "group_titles.xlsx", {}),
        (CASES / "stacked_header_with_k.xlsx", {}),
        (CASES / "theta_then_k_blocks.txt", {"suction_unit": "cm", "k_unit": "cm/day"}),
        (CASES / "titled_blocks.txt", {"suction_unit": "cm"}),
        (CASES / "r_write_table.dat", {"k_unit": "cm/day"}),
        (CASES / "header_spaces_rows_tabs.dat", {"bulk_density": 1.4}),
        (CASES / "advice_splits_points.csv", {}),
        (
            CASES / "leading_zero.csv",
            {"suction_unit": "kPa", "theta_unit": "percent", "suction_of": {"WC03_x": 0.3}},
        ),
        (CASES / "code_pages/cp1251.csv", {}),
        (CASES / "two_files", {}),
        (CASES / "semicolons_in_a_cell", {}),
        (EXAMPLES / "cores.csv", {}),
        (EXAMPLES / "holtan.csv", {}),
        (EXAMPLES / "k_beside.csv", {}),
        (
            EXAMPLES / "drainage",
            {"time_unit": "day", "depth_unit": "cm", "suction_unit": "cm", "k_unit": "cm/day"},
        ),
        (
            EXAMPLES / "loops.dat",
            {
                "format": "hysteresis",
                "columns": {"suction": "s"},
                "suction_unit": "kPa",
                "porosity": 0.4,
            },
        ),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_saved_reading_needs_no_option_and_gives_the_same(path, options):
    first = load(path, save_reading="lab.toml", **options)
    second = load(path, reading="lab.toml")
    assert (second.codes, second.data_hashes) == (first.codes, first.data_hashes)
    assert second.soils.equals(first.soils)


def test_a_hyprop_workbooks_reading_serves_the_next(reference):
    folder = reference / "data/hyprop"
    load(folder / "arskeogh02.xlsx", save_reading="lab.toml")
    other = folder / "blmbelfr08.xlsx"
    assert load(other, reading="lab.toml").data_hashes == load(other).data_hashes


def test_the_next_file_may_be_longer_and_its_columns_may_move():
    columns = {"soil": "nr", "suction": "x", "theta": "y"}
    read(
        "nr,x,y|A,1,40|A,10,30",
        columns=columns,
        suction_unit="m",
        theta_unit="percent",
        save_reading="lab.toml",
    )
    found = again("Spring 2027||y,extra,x,nr|45,7,1,B|35,8,10,B|25,9,100,B")
    assert_points(found, [(100, 0.45), (1000, 0.35), (10000, 0.25)])
    assert found.codes == ["B"] and "'extra': it is not in the reading" in warnings(found)
    with pytest.raises(InputError, match="header 'x' in column B, and this file does not"):
        again("nr,pF,y|A,1,40|A,2,30")


def test_the_next_file_may_have_other_samples():
    read("h_1,theta_1,h_2,theta_2|1,.4,1,.5|9,.3,9,.4", suction_unit="cm", save_reading="lab.toml")
    found = again("h_7,theta_7,h_8,theta_8,h_9,theta_9|1,.4,2,.5,3,.6|9,.3,8,.4,7,.5")
    assert curves(found, value="suction_cm") == {"7": [1, 9], "8": [2, 8], "9": [3, 7]}
    read("h (cm),P,Q|1,.4,.5|9,.3,.4", format="wide", save_reading="lab.toml")
    assert again("h (cm),R,S,T|1,.4,.5,.6|9,.3,.4,.5").codes == ["R", "S", "T"]


def test_the_next_file_may_have_other_blocks_and_sheets():
    read("Sample: A|1 .4|9 .3|Sample: B|1 .5|9 .4", suction_unit="cm", save_reading="lab.toml")
    assert curves(again("Sample: C|1 .4|5 .35|9 .3|Sample: D|1 .5|9 .4|Sample: E|1 .6|9 .5")) == {
        "C": [0.4, 0.35, 0.3],
        "D": [0.5, 0.4],
        "E": [0.6, 0.5],
    }
    rows = [["pF", "theta"], [1, 0.4], [2, 0.3]]
    load(workbook(a=rows, b=rows), save_reading="lab.toml")
    following = workbook("next.xlsx", x=rows, y=rows, z=rows, other=[["h", "K"], [1, 2], [3, 1]])
    found = load(following, reading="lab.toml")
    assert found.codes == ["x", "y", "z"] and "sheet 'other'" in warnings(found)


def test_files_with_the_same_headers_keep_their_own_readings():
    Path("lab").mkdir()
    for name, porosities in (("a", (0.5, 0.5)), ("b", (50, 50)), ("c", (45, 45))):
        rows = [
            f"{h},{theta},{p}" for h, theta, p in zip((1, 99), (0.4, 0.2), porosities, strict=True)
        ]
        Path(f"lab/{name}.csv").write_text("\n".join(["h (cm),theta,porosity", *rows]))
    matric.ingest_data("lab", save_reading="lab.toml")
    assert load("lab/c.csv", reading="lab.toml").soils.porosity[0] == pytest.approx(0.45)


def test_the_next_file_is_checked_too():
    read("h (cm),theta|1,40|9,30|99,20", theta_unit="percent", save_reading="lab.toml")
    with pytest.raises(InputError, match=r"no water content is above 0\.004"):
        again("h (cm),theta|1,.4|9,.3|99,.2")


def test_a_refused_file_gets_a_reading_to_correct():
    text = "Versuch 3,,|Stufe,Druck,Anteil|a,1,40|b,10,30|c,100,20"
    refusal(text, save_reading="lab.toml")
    written = Path("lab.toml").read_text()
    assert "# Refused: soil.csv: no column of" in written and "# 1, 10, 100" in written
    written = written.replace(
        '"Druck", role = "other"', '"Druck", role = "suction", unit = "hPa", factor = 10'
    )
    written = written.replace(
        '"Anteil", role = "other"', '"Anteil", role = "theta", unit = "percent"'
    )
    Path("lab.toml").write_text(
        written.replace(
            "first_row = 3", 'first_row = 3\nconstants = {soil = "V3", texture = "loam"}'
        )
    )
    found = read(text, reading="lab.toml")
    assert_points(found, [(10.19716, 0.4), (101.9716, 0.3), (1019.716, 0.2)])
    assert found.soils[["code", "texture"]].iloc[0].tolist() == ["V3", "loam"]


def test_a_file_in_which_no_table_is_found_gets_one_too():
    refusal(
        "x = [[40, 30, 20],|     [50, 45, 35]]|h = [10, 100, 1000], and so on",
        save_reading="lab.toml",
    )
    assert tomllib.loads(Path("lab.toml").read_text())["tables"][0]["columns"]
    columns = ", ".join(
        f'{{at = "{at}", role = "theta", unit = "percent", suction = {h}, suction_unit = "cm"}}'
        for at, h in zip("ABC", (10, 100, 1000), strict=True)
    )
    Path("lab.toml").write_text(
        "delimiter = ','\nerase = '\\w = |[][]'\n[[tables]]\nlast_row = 2\n"
        f"constants = {{soil = '{{row}}'}}\ncolumns = [{columns}]\n"
    )
    found = load("soil.csv", reading="lab.toml")
    assert curves(found) == {"1": [0.4, 0.3, 0.2], "2": [0.5, 0.45, 0.35]}


def test_tables_anywhere_on_a_sheet():
    Path("lab.toml").write_text(
        """
        [[tables]]
        header_rows = [1]
        first_row = 2
        last_row = 4
        skip_rows = [3]
        constants = {soil = "left"}
        columns = [{at = "A", role = "suction", unit = "pF"}, {at = "B", role = "theta"}]
        [[tables]]
        first_row = 3
        constants = {soil = "right", branch = "wetting"}
        columns = [{at = "E", role = "suction", unit = "cm"}, {at = "D", role = "theta"}]
        """
    )
    rows = [
        ["p", "t"],
        [1, 0.4],
        [1.5, 0.9, None, 0.5, 5],
        [2, 0.3, None, 0.4, 50],
        [None, None, None, 0.3, 500],
    ]
    found = load(workbook(s=rows), reading="lab.toml")
    assert curves(found) == {"left": [0.4, 0.3], "right": [0.5, 0.4, 0.3]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[tables]]\nfirstrow = 2", "table 1: Unknown key 'firstrow'. Did you mean 'first_row'"),
        ("[[tables]]\nfirst_row = 'x'", "table 1: `first_row`: Input should be a valid integer"),
        ("[[tables]]\ncolumns = [{at = 'A', role = 'succion'}]", "column A: Unknown column role"),
        (
            "[[tables]]\ncolumns = [{at = 'A', role = 'suction', unit = 'ft'}]",
            "Unknown suction unit",
        ),
        ("[[tables]]\ncolumns = [{role = 'theta'}]", "either `at` or `title`"),
        ("[[tables]]\ncolumns = [{at = 'Z', role = 'theta'}]", "no column Z"),
        ("[[tables]]\nfirst_row = 2\ncolumns = [{at = 'B', role = 'theta'}]", "have no suction"),
        ("[[tables]]\nfirst_row = 2", "no column the role theta or k"),
        ("[[tables]\n", "not a reading in TOML"),
        ("decimal = ','", "at least one"),
        ("version = 2", "newer matric"),
    ],
)
def test_a_mistake_in_a_reading_is_named(text, message):
    Path("lab.toml").write_text(text)
    assert message in refusal("h (cm),theta|1,.4|9,.3", reading="lab.toml")


def test_saving_never_overwrites_another_kind_of_file():
    text = "h (cm),theta\n1,.4\n"
    with pytest.raises(InputError, match="is not a reading"):
        load_text(text, save_reading="soil.csv")
    assert Path("soil.csv").read_text() == text


def test_each_command_takes_a_reading(cli, duckdb_store):
    Path("a.csv").write_text("x,y\n1,.45\n10,.4\n100,.3\n1000,.2\n9000,.1\n")
    named = shlex.split("--column suction=x --column theta=y --suction-unit cm")
    first = cli("fit-file", "a.csv", *named, "--save-reading", "lab.toml").out
    assert cli("fit-file", "a.csv", "--reading", "lab.toml").out == first
    assert "Loaded 1 soil" in cli("ingest", "a.csv", "--reading", "lab.toml").out
    assert (
        "does not go with" in cli("ingest", "a.csv", "--reading", "lab.toml", *named, status=2).err
    )
    for command in (["run"], ["schedule", "--cron", "0 2 * * *"]):
        assert "No such file" in cli(*command, "a.csv", "--reading", "absent.toml", status=2).err


def test_a_next_file_with_more_than_the_reading_foresees():
    read("pF,theta|1,0.4|2,0.3", save_reading="lab.toml")
    assert "column 'remark'" in warnings(again("pF,theta,remark|1,0.4,wet|2,0.3,"))
    for text, cause in (
        ("sample,pF,theta|A,1,0.4|B,2,0.3", "it has a column 'sample'"),
        ("pF,theta,unit|1,0.4,g/g|2,0.3,g/g", "it has a column 'unit'"),
        ("pF,theta|1,0.4|2,0.3|h (bar),theta|3,0.2|4,0.1", "row 4: .* is another header"),
    ):
        with pytest.raises(InputError, match=cause):
            again(text)


def test_a_doubt_stands_in_the_saved_reading_until_it_is_deleted():
    text = "h (cm),K (10^-6 m/s)|1,2|10,1"
    refusal(text, save_reading="lab.toml")
    with pytest.raises(InputError, match=r"power of ten .* delete its `doubt`"):
        again(text)
    saved = Path("lab.toml").read_text()
    Path("lab.toml").write_text(re.sub(r'doubt = ".*?"', "factor = 1e-6", saved))
    assert again(text).measurements.k_cm_day.tolist() == pytest.approx([17.28, 8.64])


def test_a_last_row_overrules_the_footer():
    text = "soil,pF,theta|A,1,0.4|SD,1,0.3"
    assert list(curves(read(text, save_reading="lab.toml"))) == ["A"]
    saved = Path("lab.toml").read_text()
    Path("lab.toml").write_text(saved.replace("first_row = 2", "first_row = 2\nlast_row = 3"))
    assert list(curves(again(text))) == ["A", "SD"]
