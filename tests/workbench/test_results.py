import json
import threading
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import matric
from matric.pipeline import refitting
from matric.pipeline.stages.fits import compute
from matric.reports.exports.formats import FORMATS
from matric.workbench.routes.downloads import FILE_NAMES
from support import soils
from support.workbench import Refused

VG = {"model": "vg_mualem", "objective": "retention", "config": "default"}


def fits_of(answer):
    fits = [
        dict(zip(answer["legend"]["fields"]["fit"], f, strict=True)) for f in answer["data"]["fits"]
    ]
    return {(fit["model"], fit["config"]): [p[1] for p in fit["parameters"]] for fit in fits}


def sheet_of(path, name=0):
    return pd.read_excel(path, name, engine="calamine")


def by_scipy(points):
    start = list(soils.LOAM.values())
    return pytest.approx(
        curve_fit(soils.van_genuchten, points.suction_cm, points.theta, start)[0], rel=1e-4
    )


def test_a_point_is_left_out_and_taken_back(db, client):
    table = soils.table(codes="A", with_k=False)
    table.loc[5, "theta"] += 0.05
    matric.ingest_data(table, dataset="lab")
    client.fit(models=["vg_mualem", "tani"], objectives=["retention"])
    point = {"kind": "retention", "setting": "lab", "branch": "drying", "suction": 80}
    answer = client.post("exclusions", dataset="lab", soil="A", reason="leak", shown=[VG], **point)
    assert fits_of(answer) == {("vg_mualem", "default"): by_scipy(table.drop(5))}
    assert client.ended(answer["job"])["state"] == "done"
    assert len(fits_of(client.get("soil", dataset="lab", code="A"))) == 2
    assert "11 θ" in soils.one("SELECT rests_on FROM predictions")

    answer = client.post("exclusions/1/undo", shown=[VG])
    assert fits_of(answer)["vg_mualem", "default"] == by_scipy(table)
    with pytest.raises(Refused, match="Give a reason"):
        client.post("exclusions", dataset="lab", soil="A", reason=" ", **point)


def test_no_model_is_recommended_until_all_are_fitted_again(client, duckdb_store, monkeypatch):
    matric.ingest_data(soils.table(codes="A"), dataset="lab")
    client.fit(models=["vg_mualem", "tani"], objectives=["retention"])
    may_go_on = threading.Event()
    monkeypatch.setattr(refitting, "predict_again", lambda *_: may_go_on.wait(60))

    def recommends():
        soil = client.get("soil", dataset="lab", code="A")
        why = soil["legend"]["fields"]["fit"].index("why")
        return any(fit[why] for fit in soil["data"]["fits"]), soil["job"]

    point = {"kind": "retention", "setting": "lab", "branch": "drying", "suction": 80}
    job = client.post("exclusions", dataset="lab", soil="A", reason="x", shown=[VG], **point)["job"]
    assert recommends() == (False, job)
    may_go_on.set()
    client.ended(job)
    assert recommends() == (True, None)


def test_fixing_and_bounding_a_parameter(client, duckdb_store):
    matric.ingest_data(soils.table(codes="AB"), dataset="lab")
    asked = {"soils": ["A"], "models": ["vg_mualem"], "objectives": ["retention"]}
    client.fit(**asked, fix={"theta_r": "0.02"}, bounds={"n": [3, None]}, config="held")
    theta_r, _, _, n = fits_of(client.get("soil", dataset="lab", code="A"))["vg_mualem", "held"]
    assert (theta_r, n) == (0.02, 3) and soils.one("SELECT count(*) FROM fits") == 1
    with pytest.raises(Refused, match="lower bound of n"):
        client.post("fits", **asked, bounds={"n": [3, 2]})
    failed = client.ended(client.post("fits", soils=["none"])["job"])
    assert failed["state"] == "failed" and "'none'" in failed["result"]


def test_a_fit_shows_its_progress_and_can_be_cancelled(client, duckdb_store, monkeypatch):
    matric.ingest_data(soils.table(), dataset="lab")
    has_begun, may_go_on, original = threading.Event(), threading.Event(), compute.compute

    def held(batch):
        has_begun.set()
        may_go_on.wait(60)
        return original(batch)

    monkeypatch.setattr(compute, "compute", held)
    number = client.post("fits", models=["tani"])["job"]
    assert has_begun.wait(60) and client.get("store")["job"] == number
    assert client.get(f"jobs/{number}")["watch"]["total"] == 3
    with pytest.raises(Refused, match="Wait until this has ended"):
        client.post("fits")
    client.post(f"jobs/{number}/cancel")
    may_go_on.set()
    assert client.ended(number)["state"] == "cancelled"
    assert soils.one("SELECT status FROM runs WHERE command = 'fit'") == "interrupted"
    client.fit(models=["tani"])
    assert soils.one("SELECT count(*) FROM fits") == 3


def test_soils_are_found_by_words_that_stay_words(db, client):
    matric.ingest_data(soils.table(codes=["Ap 1", "Ap 2", "50%", *soils.HOSTILE]), dataset="lab")

    def found(search):
        return [soil["code"] for soil in client.get("soils", search=search, dataset="lab")["soils"]]

    assert found("2 aP") == ["Ap 2"] and found("%") == ["50%"]
    assert found("'; drop") == ["'; drop table soils; --"]
    assert client.get("soils", most=2)["n_found"] == 8


def test_a_querys_rows_as_json_and_as_files(client, duckdb_store):
    sql = """SELECT '=1+1' AS t, 'inf'::double AS x, 'nan'::double AS y, 2::hugeint ** 0 AS z,
        9007199254740993 AS big, [1, 2] AS l, DATE '2020-01-02' AS d, NULL AS t, 'θ' AS u"""
    (row,) = client.post("query", sql=sql)["rows"]
    assert row[:5] == ["=1+1", "inf", None, 1, "9007199254740993"]
    assert json.loads(row[5]) == [1, 2] and row[6].startswith("2020-01-02")
    text = client.download("query/download", sql=sql, format="csv").read_text("utf-8-sig")
    assert text.splitlines()[1].startswith("'=1+1,inf,,1.0,9007199254740993,")
    cells = sheet_of(client.download("query/download", sql=sql, format="xlsx")).iloc[0]
    assert (cells.t, cells.u) == ("=1+1", "θ")

    many = client.post("query", sql="FROM range(30000)")
    assert len(many["rows"]) == 500 and many["has_more"]
    whole = pd.read_csv(client.download("query/download", sql="FROM range(30000)", format="csv"))
    assert np.array_equal(whole["range"], range(30000))
    with pytest.raises(Refused, match=r"(?s)The query failed.*late"):
        sql = "SELECT if(range = 900000, error('late'), 1) FROM range(1000000)"
        client.post("query/download", sql=sql, format="csv")


@pytest.mark.slow
def test_every_export_is_that_of_the_command_line(client, duckdb_store):
    assert FORMATS.keys() <= FILE_NAMES.keys()
    matric.ingest_data(soils.table(codes="AB"), dataset="lab")
    client.fit(models=["vg_mualem"])
    depths = {"A": (0, 30), "B": (30, 100)}
    for name, form in FORMATS.items():
        for more in ({}, {"samples": 2}):
            options = {"soils": ["A", "B"], **more} | (
                {"depths": depths} if form.is_profile else {}
            )
            got = client.download("exports", format=name, **options)
            out = Path(f"own{len(more)}") / (got.stem if got.suffix == ".zip" else got.name)
            matric.export(name, out, **options)
            if got.suffix == ".zip":
                files = {p.relative_to(out.parent).as_posix(): p for p in out.rglob("*.*")}
                with zipfile.ZipFile(got) as archive:
                    assert files and all(
                        archive.read(n) == p.read_bytes() for n, p in files.items()
                    )
            else:
                assert got.read_bytes() == out.read_bytes()
    assert client.download("exports", format="swap-table", soils=["A"]).suffix == ".csv"
    table = sheet_of(client.download("exports", format="parameters", suction_unit="kPa"))
    assert "alpha_per_kpa" in table
    assert (
        "results/fits.parquet"
        in zipfile.ZipFile(client.download("exports", format="parquet")).namelist()
    )
    assert len(sheet_of(client.download("exports", format="excel"), "best_fits")) == 2
    figure = client.download("figures", soils=["B"], models=[], suction_unit="kPa", format="pdf")
    assert figure.read_bytes().startswith(b"%PDF")
