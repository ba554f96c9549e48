from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import matric
from support import soils
from support.soils import LOAM, van_genuchten

pytestmark = pytest.mark.slow


def given(codes="A", name=None, **changes):
    values = LOAM | {"ks_cm_day": 10.0} | changes
    table = pd.DataFrame({"soil": list(codes), **values})
    table = table.rename(columns={"alpha": "alpha_per_cm"})
    if name:
        table.to_csv(name, index=False)
    return name or table


def n_of(code, **choice):
    return matric.load_model(code, **choice).parameters["n"]


def test_a_soil_with_nothing_else_gives_its_parameters_unasked(db):
    about = {"top (cm)": [0, 30], "bottom (cm)": [30, 90], "bulk density": 1.4, "note": "x"}
    matric.ingest_parameters(given("AB", "layers.csv", **about))
    found = matric.load_model("B")
    assert found.theta(100) == pytest.approx(van_genuchten(100, **LOAM))
    assert (found.objective, found.ks_source, found.conductivity(0)) == ("given", "given", 10)
    assert "given parameters" in repr(found) and np.isnan(found.band(100)).all()
    shown = matric.query("SELECT * FROM soils ORDER BY code")
    assert shown.depth_bottom_cm.tolist() == [30, 90] and shown.bulk_density_g_cm3[0] == 1.4
    assert shown.ks_cm_day.isna().all() and shown.theta_sat.isna().all()
    assert soils.one("SELECT max(recorded) FROM soil_properties WHERE property = 'note'") == "x"
    assert "1.56" in matric.export("swap") and "given" in matric.export("hydrus", soils="A")


def test_fits_and_their_statistics_are_untouched(db):
    matric.ingest_data(soils.table("AB"), dataset="lab")
    matric.fit_store(models="vg_mualem")
    views = ("fits", "best_fits", "model_ranking", "ssq_comparison", "predictions")
    before = [matric.query(f"SELECT * FROM {view} ORDER BY 1, 2, 3") for view in views]
    matric.ingest_parameters(given("AB"), dataset="lab")
    for view, rows in zip(views, before, strict=True):
        pd.testing.assert_frame_equal(matric.query(f"SELECT * FROM {view} ORDER BY 1, 2, 3"), rows)
    assert matric.fit_store(models="vg_mualem").ok == 0
    assert matric.load_model("A").objective == "retention"
    assert n_of("A", config="given") == n_of("A", objective="given") == 1.56


def test_the_comparison_follows_the_measurements_and_the_parameters(db):
    def check(table, n):
        row = matric.query("SELECT * FROM given_comparison").iloc[0]
        water, flow = table[table.theta.notna()], table[table.k_cm_day.notna()]
        misses = van_genuchten(water.suction_cm, **LOAM | {"n": n}) - water.theta
        k = soils.mualem(van_genuchten(flow.suction_cm, 0, 1, LOAM["alpha"], n), n, 10)
        assert (row.n_retention, row.n_conductivity) == (12, 7)
        assert (row.bias_theta, row.rmse_theta) == pytest.approx(
            (misses.mean(), np.sqrt(np.mean(misses**2)))
        )
        assert row.rmse_log10_k**2 == pytest.approx(np.mean(np.log10(k / flow.k_cm_day) ** 2))
        assert soils.one("SELECT count(*) FROM given_comparison") == 1

    matric.ingest_parameters(given("AZ", "given.csv"), dataset="lab")
    assert matric.query("SELECT * FROM given_comparison").empty
    for seed in (1, 2):
        matric.ingest_data(soils.write(codes="A", seed=seed), dataset="lab")
        check(soils.table("A", seed), 1.56)
    matric.ingest_parameters(given("AZ", "given.csv", n=1.9), dataset="lab")
    check(soils.table("A", 2), 1.9)


def test_our_own_fit_given_back_has_its_own_errors(duckdb_store):
    table = soils.table("A")
    by_theta = table.tail(3).assign(suction_cm=np.nan, theta=[0.2, 0.25, 0.3], k_cm_day=0.1)
    matric.ingest_data(pd.concat([table, by_theta]), dataset="lab")
    matric.fit_store(models="vg_mualem", objectives=["retention", "joint"])
    matric.export("parquet", "fits.parquet", objective="joint", suction_unit="kPa", k_unit="m/s")
    matric.ingest_parameters("fits.parquet", dataset="lab")
    row = matric.query("SELECT * FROM given_comparison").iloc[0]
    assert row.n_conductivity == 10 and row.fit_rmse_theta < row.rmse_theta
    assert row.rmse_theta == pytest.approx(row.joint_rmse_theta)
    assert row.rmse_log10_k == pytest.approx(row.joint_rmse_log10_k)


def test_a_table_without_ks_gets_the_measured_one(duckdb_store):
    matric.ingest_data(soils.table("A"), dataset="lab")
    matric.ingest_parameters(given().drop(columns="ks_cm_day"), dataset="lab")
    found = matric.load_model("A", config="given")
    assert (found.conductivity(0), found.ks_source) == (25, "measured")
    with pytest.raises(matric.InputError, match="--config given --model vg_mualem"):
        matric.load_model("A")


def test_reloading_moving_pruning_and_removing(db, cli):
    matric.ingest_data(soils.write(codes="A"), dataset="lab")
    matric.ingest_parameters(given("ABC", "x.csv"), dataset="lab")
    assert matric.ingest_parameters("x.csv", dataset="lab").n_unchanged == 1
    done = matric.ingest_parameters(given("AB", "x.csv", n=2.0), dataset="lab")
    assert "Removed 1 soil (C)" in str(done) and n_of("B") == 2
    cli("restore", "--soil", "C")
    assert n_of("C") == 1.56
    Path("x.csv").rename("y.csv")
    assert "is now" in str(matric.ingest_parameters("y.csv", dataset="lab"))
    cli("prune")
    assert soils.one("SELECT count(DISTINCT soil_id) FROM given_records") <= 3
    assert n_of("B") == 2 and soils.one("SELECT count(*) FROM given_error_records") == 1
    cli("remove", "lab")
    for table in ("given_records", "given_error_records", "soil_records"):
        assert soils.one(f"SELECT count(*) FROM {table}") == 0


def test_a_second_table_needs_a_name_or_takes_over(db):
    matric.ingest_parameters(given("A", "one.csv"), dataset="lab")
    with pytest.raises(matric.InputError, match=r"--config NAME.*--replace"):
        matric.ingest_parameters(given("A", "two.csv", n=2.0), dataset="lab")
    matric.ingest_parameters("two.csv", dataset="lab", config="other")
    assert (n_of("A", config="given"), n_of("A", config="other")) == (1.56, 2)
    with pytest.raises(matric.InputError, match=r"several sets.*or --config other"):
        matric.load_model("A")
    matric.ingest_parameters("two.csv", dataset="lab", replace=True)
    assert n_of("A") == 2


def test_sets_side_by_side_and_branches(duckdb_store):
    table = "soil,thr,ths,alpha_old,n_old,alpha_new,n_new\nA,0,0.4,0.02,1.5,0.03,1.7"
    Path("sets.csv").write_text(table)
    matric.ingest_parameters("sets.csv", alpha_unit="1/cm")
    assert (n_of("A", config="old"), n_of("A", config="new")) == (1.5, 1.7)
    matric.ingest_parameters(given("BB", branch=["wetting", "drying"], n=[2, 3]), dataset="loops")
    assert (n_of("B"), n_of("B", branch="wetting")) == (3, 2)


def test_one_file_can_give_both_points_and_parameters(duckdb_store):
    soils.table("A").assign(**LOAM).to_csv("both.csv", index=False)
    matric.ingest_data("both.csv")
    matric.ingest_parameters("both.csv", alpha_unit="1/cm")
    assert matric.ingest_data("both.csv").n_unchanged == 1
    assert soils.one("SELECT n_retention FROM given_comparison") == 12


def test_the_results_of_a_store_without_fits_have_the_given_parameters(db):
    matric.ingest_parameters(given("AB"))
    for _ in range(2):
        matric.export("excel", "out.xlsx", suction_unit="m")
        matric.export("parquet", "out")
    rows = pd.read_excel("out.xlsx", "given_parameters", engine="calamine").set_index("name")
    assert rows.value["alpha"].tolist() == pytest.approx([3.6, 3.6]) and "1/m" in set(rows.unit)


def test_a_k_that_rises_is_flagged(duckdb_store):
    matric.ingest_parameters(given("AB", l=[-5.0, -6.0]))
    # Mualem's K falls throughout as long as l > -2/m, here -5.57.
    assert [matric.load_model(code).flags for code in "AB"] == [(), ("k_rises_with_suction",)]
