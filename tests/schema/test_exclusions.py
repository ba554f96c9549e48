"""Points that a user leaves out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import matric
from matric import InputError
from support import soils

REASON = "the plate leaked"
QUICK = {"models": ["vg_mualem", "kosugi"], "objectives": ["retention", "joint"]}


def spoilt():
    table = soils.table().assign(treatment="tilled")
    is_bad = (table.soil == "A") & (table.suction_cm == 330) & table.theta.notna()
    table.loc[is_bad, "theta"] = 0.39
    return table, is_bad


@pytest.fixture
def lab(duckdb_store):
    table, _ = spoilt()
    table.to_csv("lab.csv", index=False)
    matric.ingest_data("lab.csv")
    return table


def n_points(code="A"):
    return soils.one(f"SELECT count(*) FROM retention_points WHERE code = '{code}'")


def statuses():
    return matric.query("SELECT status FROM exclusions ORDER BY exclusion_id").status.tolist()


@pytest.mark.slow
def test_the_store_is_as_if_the_file_lacked_the_point(db):
    table, is_bad = spoilt()
    table.to_csv("lab.csv", index=False)
    before = Path("lab.csv").read_bytes()
    for name, rows in ((db, "lab.csv"), ("other.duckdb", table[~is_bad])):
        matric.ingest_data(rows, name, dataset="lab")
        matric.fit_store(name, **QUICK)
        matric.fit_store(name, models="vg_mualem", objectives="retention", fix={"theta_r": 0})

    made = matric.exclude("A", REASON, suction=32.4, suction_unit="kPa")

    assert "θ 0.39" in str(made) and "lab.csv, row 9" in str(made)
    assert Path("lab.csv").read_bytes() == before
    for query in (
        "SELECT code, data_hash, texture, porosity, porosity_source FROM soils ORDER BY 1",
        "SELECT * FROM soil_properties ORDER BY code",
        "SELECT code, model, objective, config, n_points, ssq FROM fits ORDER BY 1, 2, 3, 4",
        "SELECT code, field_capacity, available_water_low FROM predictions ORDER BY 1",
    ):
        pd.testing.assert_frame_equal(matric.query(query), matric.query(query, "other.duckdb"))
    kept = table[(table.soil == "A") & ~is_bad].dropna(subset="theta")
    best = least_squares(
        lambda p: soils.van_genuchten(kept.suction_cm, *p) - kept.theta, list(soils.LOAM.values())
    )
    assert matric.load_model("A", "vg_mualem").ssq == pytest.approx(2 * best.cost, rel=1e-5)


@pytest.mark.slow
def test_undoing_brings_back_the_same_fits_also_after_pruning(db, cli):
    matric.ingest_data(spoilt()[0], dataset="lab")
    matric.fit_store(**QUICK)
    before = soils.results()
    made = matric.exclude("A", REASON, suction=330)
    cli("prune")
    assert not soils.results().equals(before)

    matric.undo_exclusion(made.exclusion_id)

    pd.testing.assert_frame_equal(soils.results(), before)
    assert (n_points(), statuses()) == (12, ["undone"])
    assert soils.one("SELECT count(*) FROM predictions") == 3
    with pytest.raises(InputError, match="undone already"):
        matric.undo_exclusion(made.exclusion_id)


def test_it_survives_a_reload_with_other_rows_and_another_name(lab):
    matric.exclude("A", REASON, suction=330)
    more = pd.DataFrame({"soil": ["A"], "suction_cm": [500.0], "theta": [0.15]})
    pd.concat([more, lab[::-1]]).to_csv("lab.csv", index=False)
    matric.ingest_data("lab.csv")
    Path("lab.csv").rename("moved.csv")
    matric.ingest_data("moved.csv")

    thetas = matric.query("SELECT theta FROM retention_points WHERE code = 'A'").theta.tolist()
    assert len(thetas) == 12 and 0.15 in thetas and 0.39 not in thetas
    (row,) = matric.query("SELECT * FROM exclusions").itertuples()
    assert (row.status, row.source, row.location) == ("applied", "moved.csv", "row 52")


def test_a_corrected_value_counts_and_the_user_is_told(lab, cli):
    matric.exclude("A", REASON, suction=330)
    lab.replace({"theta": {0.39: 0.19}}).to_csv("lab.csv", index=False)

    assert "left out of 1 soil (A) is no longer there" in cli("ingest", "lab.csv").err
    assert (n_points(), statuses()) == (12, ["unmatched"])

    lab.to_csv("lab.csv", index=False)
    matric.ingest_data("lab.csv")
    assert (n_points(), statuses()) == (11, ["applied"])


def test_each_exclusion_takes_one_of_two_equal_points(duckdb_store):
    table, is_bad = spoilt()
    matric.ingest_data(pd.concat([table, table[is_bad]]), dataset="lab")
    counts = [n_points()]
    for _ in range(2):
        matric.exclude("A", REASON, suction=330)
        counts.append(n_points())
    assert counts == [13, 12, 11]
    with pytest.raises(InputError, match="left out already"):
        matric.exclude("A", REASON, suction=330)


def test_a_point_of_k_from_a_second_file_is_left_out(duckdb_store):
    table = soils.table()
    table.dropna(subset="theta").drop(columns="k_cm_day").to_csv("theta.csv", index=False)
    flow = table.dropna(subset="k_cm_day")[["soil", "suction_cm", "k_cm_day"]]
    flow.to_csv("k.csv", index=False)
    matric.ingest_data(["theta.csv", "k.csv"], dataset="lab")

    made = matric.exclude("A", REASON, k_cm_day=float(f"{flow.k_cm_day.iloc[2]:.3g}"))

    assert "k.csv, row 4" in made.point and n_points() == 12
    assert soils.one("SELECT count(*) FROM conductivity_points WHERE code = 'A'") == 6


def test_removing_a_soil_removes_its_exclusions_and_their_numbers_stay_used(lab, cli):
    matric.exclude("B", REASON, suction=330)
    last = matric.exclude("A", REASON, suction=330)
    cli("remove", "lab", "--soil", "A")
    assert matric.query("SELECT code FROM exclusions").code.tolist() == ["B"]
    assert matric.exclude("C", REASON, suction=0).exclusion_id == last.exclusion_id + 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--soil A --suction 330", "give --reason"),
        ("--soil A --reason x", "Say which point"),
        ("--soil Z --reason x --suction 330", "Unknown soil 'Z'"),
        ("--soil A --reason x --suction 300", "suction 330 cm, θ 0.39"),
        ("--soil A --reason x --suction 330 --kind drainage", "it has: retention, conductivity"),
        ("--undo 7", "Exclusion 7 is not in the store"),
        ("--undo 1 --soil A", "one at a time"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(lab, cli, arguments, message):
    assert message in cli("exclude", *arguments.split(), status=2).err
    assert (statuses(), soils.one("SELECT count(*) FROM runs")) == ([], 1)


def test_replicates_at_one_suction_must_be_told_apart(duckdb_store, cli):
    table, is_bad = spoilt()
    pd.concat([table, table[is_bad].assign(theta=0.2)]).to_csv("lab.csv", index=False)
    matric.ingest_data("lab.csv")
    point = ("exclude", "--soil", "A", "--suction", 330, "--reason", REASON)

    refusal = cli(*point, status=2).err
    assert "2 such points" in refusal and "row 9" in refusal and "row 59" in refusal
    assert "matric exclude --undo 1" in cli(*point, "--row", 9).out
    assert REASON in cli("exclude", "--list").out
    assert soils.one("SELECT theta FROM exclusions") == 0.39


def test_every_figure_crosses_it_out(lab, cli):
    matric.fit_store(**QUICK)
    matric.exclude("A", REASON, suction=330)
    fit = matric.load_model("A", "vg_mualem")

    for axes in (fit.plot("one.png").axes[0], matric.plot(fit, "two.png")):
        marks = {line.get_marker(): line.get_xydata() for line in axes.lines}
        np.testing.assert_allclose(marks["x"], [[330, 0.39]])
        assert 0.39 not in marks["o"]
    cli("plot", "--soil", "A", "--predicted", "--out", "predicted.svg")
    assert "left out" in Path("predicted.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("named", [{"suction": 20}, {"theta": 0.33}])
def test_a_k_that_is_listed_twice_goes_out_and_comes_back_as_one(db, named):
    h, theta = soils.noisy_loam()
    k = pd.DataFrame({"suction_cm": [5, 20, 80, 300], "theta": [0.42, 0.33, 0.26, 0.17]})
    k["k_cm_day"] = soils.loam_k(k.suction_cm) * [1, 30, 1, 1]

    def listed_twice(k):
        by_theta = k.drop(columns="suction_cm").assign(k_cm_day=k.k_cm_day * 1.002)
        retention = pd.DataFrame({"suction_cm": h, "theta": theta})
        return pd.concat([retention, k.drop(columns="theta"), by_theta], ignore_index=True)

    matric.ingest_data(listed_twice(k), code="A")
    matric.fit_store(models="vg_mualem", objectives="joint")
    made = matric.exclude("A", REASON, kind="conductivity", **named)
    rest = k.drop(1)
    expected = matric.fit(h, theta, conductivity=(rest.suction_cm, rest.k_cm_day))
    found = matric.load_model("A", "vg_mualem", objective="joint")
    assert found.n_points == 15 and found.parameters == pytest.approx(expected.parameters, rel=1e-4)
    matric.undo_exclusion(made.exclusion_id + 1)
    assert statuses() == ["undone", "undone"] and "also listed as" in made.point
