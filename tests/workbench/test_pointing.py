"""Correcting a reading as the page does. All the numbers are made up."""

import pytest
from openpyxl import Workbook

from support import soils
from support.reading import EXAMPLES
from support.workbench import Refused

KPA = 100 / 9.80665


def approx(*points):
    return [pytest.approx(point) for point in points]


def test_roles_and_units_by_pointing_and_back(client):
    drop = client.drop(("a.csv", "p,q,r|u,1,41|u,10,30|u,100,12|v,1,45|v,10,38|v,100,20"))
    assert drop.problems()[0]
    drop.column("A", "soil")
    drop.column("B", "suction", unit="kPa")
    drop.column("C", "theta", unit="percent")
    assert drop.curves()["v"] == approx([KPA, 0.45], [10 * KPA, 0.38], [100 * KPA, 0.2])
    drop.column("B", "suction", unit="m")
    assert drop.curves()["u"][0] == [100, 0.41]
    drop.post("files/1/undo")
    assert drop.curves()["u"][0] == pytest.approx([KPA, 0.41])
    with pytest.raises(Refused, match="Unknown suction unit 'percent'"):
        drop.column("B", "suction", unit="percent")
    with pytest.raises(Refused, match="no column Z"):
        drop.column("Z", "soil")


def test_an_offer_asks_for_the_unit_that_it_was_only_tried_with(client):
    drop = client.drop(("a.csv", "suction,theta|1,0.4|10,0.3|100,0.1"))
    (offer,) = drop.look()["files"][0]["problem"]["offers"]
    assert offer["asks"] == ["suction_unit"] and offer["outcome"] == "1 soil of 3 points"
    with pytest.raises(Refused, match="Give the suction unit"):
        drop.post("files/1/offers/0")
    with pytest.raises(Refused, match="no unit"):
        drop.load()
    drop.post("files/1/offers/0", answers={"suction_unit": "m"})
    assert drop.curves() == {"a": [[100, 0.4], [1000, 0.3], [10000, 0.1]]}


def test_a_check_can_be_accepted(client):
    rows = "|".join(f"{10**i},{0.1 + 0.05 * i:.2f}" for i in range(6))
    drop = client.drop(("a.csv", f"h (cm),theta|{rows}"))
    offers = drop.look()["files"][0]["problem"]["offers"]
    assert offers[-1]["words"] == ["the data really are so"]
    drop.post(f"files/1/offers/{len(offers) - 1}")
    assert drop.curves()["a"][-1] == [100000, 0.35]
    drop.load()


def test_rows_by_pointing(client):
    drop = client.drop(("a.csv", "h (cm),theta|1,0.4|10,0.39|50,0.9|100,0.2|1000,0.1|7,0.77"))
    drop.change("row", line=4, use="skip")
    drop.change("row", line=6, use="last")
    drop.change("row", line=3, use="first")
    assert drop.curves() == {"a": [[10, 0.39], [100, 0.2], [1000, 0.1]]}
    uses = [row["use"] for row in drop.look()["sheet"]["rows"]]
    assert uses == ["header", "not read", "data", "skipped", "data", "data", "not read"]
    drop.change("row", line=2, use="read")
    assert len(drop.curves()["a"]) == 4
    with pytest.raises(Refused, match="above the data"):
        drop.change("row", line=1, use="skip")


def test_another_header_has_the_columns_detected_anew(client):
    drop = client.drop(("a.csv", "h (kPa),theta (%)|1,2|h (m),theta|1,0.4|10,0.3|100,0.1"))
    drop.change("remove", table=1)
    drop.change("row", line=3, use="header")
    assert list(drop.curves().values()) == [[[100, 0.4], [1000, 0.3], [10000, 0.1]]]


def test_a_column_for_each_sample_or_for_each_suction(client):
    drop = client.drop(("a.csv", "step,R1,R2,R3|1,41,45,39|60,29,33,30|300,17,22,15"))
    drop.column("A", "suction", unit="cm")
    drop.column("B", "theta", unit="percent", sample="R1", reach="rightward")
    assert drop.curves()["R3"] == approx([1, 0.39], [60, 0.3], [300, 0.15])
    drop.column("C", "theta", unit="percent", factor=0.5, reach="alike")
    assert {code: points[0][1] for code, points in drop.curves().items()} == pytest.approx(
        {"R1": 0.205, "R2": 0.225, "R3": 0.195}
    )

    wide = {"role": "theta", "suction": 1, "suction_unit": "m", "reach": "rightward"}
    drop = client.drop(("b.csv", "no,a1,a3.3 (cm3/cm3),a150|x,0.4,0.3,0.1|y,0.5,0.4,0.2"))
    drop.column("A", "soil")
    drop.change("column", at="B", **wide)
    assert drop.curves()["y"] == approx([100, 0.5], [330, 0.4], [15000, 0.2])
    with pytest.raises(Refused, match="'a1/3' of column C does not plainly give one suction"):
        client.drop(("c.csv", "no,a1,a1/3|x,0.4,0.3|y,0.5,0.4")).change("column", at="B", **wide)


def test_exchanging_rows_and_columns(client):
    drop = client.drop(("a.csv", "p,1,10,100,1000|q,0.4,0.3,0.2,0.1"))
    drop.change("turn")
    assert drop.look()["sheet"]["rows"][0]["cells"] == ["p", "q"]
    drop.column("A", "suction", unit="cm")
    drop.column("B", "theta")
    assert drop.curves() == {"a": [[1, 0.4], [10, 0.3], [100, 0.2], [1000, 0.1]]}


def test_what_holds_for_the_whole_table(client):
    drop = client.drop(("a.csv", "h (cm),theta (g/g)|1,0.3|100,0.2|1000,0.1"))
    assert "bulk density" in drop.problems()[0]
    drop.change("layout", layout="points", constants={"bulk_density": 1.5, "soil": "007"})
    assert drop.curves() == {"007": approx([1, 0.45], [100, 0.3], [1000, 0.15])}


def test_the_delimiter_and_the_decimal_sign(client):
    drop = client.drop(("a.csv", "h (cm);theta (%)|10;40|100;30|1.500;12"))
    assert drop.problems()[0]
    drop.post("files/1/text", delimiter=";", decimal=",")
    assert drop.curves()["a"][-1] == pytest.approx([1500, 0.12])
    drop.post("files/1/text", delimiter=",")
    assert drop.look()["sheet"]["width"] == 1
    with pytest.raises(Refused, match="Unknown --encoding"):
        drop.post("files/1/text", encoding="none such")


def test_a_sheet_is_added_and_another_left(client):
    book = Workbook()
    book.active.title = "one"
    for sheet, header in ((book.active, ["h (cm)", "theta"]), (book.create_sheet("two"), "pq")):
        for row in (list(header), [1, 0.4], [100, 0.3], [1000, 0.1 * len(header[0]) / 6]):
            sheet.append(row)
    book.save("a.xlsx")
    drop = client.drop("a.xlsx")
    assert drop.look()["sheet"]["other_sheets"] == ["two"]
    drop.post("files/1/tables", sheet="two")
    drop.column("A", "suction", unit="m", table=1)
    drop.column("B", "theta", table=1)
    drop.change("remove", table=0)
    assert [point[0] for point in drop.curves()["a"]] == [100, 10000, 100000]
    with pytest.raises(Refused, match="only table"):
        drop.change("remove")


def test_one_correction_serves_the_like_files(client):
    like = "p,q|1,0.4|10,0.3|100,0.1"
    drop = client.drop(
        ("a.csv", like), ("b.csv", like), ("c.csv", "h (cm),theta|1,0.4|90,0.2"), ("d.csv", like)
    )
    drop.column("A", "suction", unit="m")
    drop.column("B", "theta")
    drop.change("row", line=2, use="skip")
    drop.column("A", "suction", unit="mm", file=4)
    drop.column("B", "theta", file=4)
    assert drop.post("files/1/share") == {"names": ["b.csv"]}
    first_suctions = {code: points[0][0] for code, points in drop.curves().items()}
    assert first_suctions == {"a": 1000, "b": 100, "c": 1, "d": 0.1}
    drop.post("files/2/undo")
    assert drop.problems()[1]


def test_one_offer_serves_the_files_of_a_drainage_experiment(client):
    drop = client.drop(*sorted((EXAMPLES / "drainage").iterdir()))
    units = {"time_unit": "day", "depth_unit": "cm", "suction_unit": "cm", "k_unit": "cm/day"}
    drop.post("files/1/offers/0", answers=units)
    assert drop.curves()


def test_a_branch_for_every_table_of_a_file(client, duckdb_store):
    drop = client.drop(("a.csv", "h (cm),theta|1,0.4|99,0.2||h (cm),K (cm/day)|1,20|99,0.1"))
    drop.change("layout", layout="points", constants={"branch": "wetting"}, is_for_all=True)
    drop.load()
    assert soils.one("SELECT min(branch) FROM conductivity_points") == "wetting"


def test_two_files_of_one_name_are_refused(client):
    drop = client.drop(*[("a.csv", "h (cm),theta|1,0.4|90,0.2")] * 2)
    with pytest.raises(Refused, match=r"Another file called a\.csv"):
        drop.add("A.csv", b"h (cm),theta\n1,0.5\n90,0.3")
    assert drop.curves() == {"a": [[1, 0.4], [90, 0.2]]}


def test_a_file_that_is_no_table_is_named_and_can_be_removed(client):
    drop = client.drop(("a.pdf", "%PDF-1.4"), ("b.csv", ""), ("c.csv", "h (cm),theta|1,0.4|90,0.2"))
    first, second, third = drop.problems()
    assert "a PDF is not a table" in first and "empty" in second and third is None
    with pytest.raises(Refused, match="a PDF"):
        drop.load()
    for number in (1, 2):
        client.ask("DELETE", f"{drop.url}/files/{number}")
    assert list(drop.curves()) == ["c"]
