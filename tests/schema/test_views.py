import numpy as np
import pandas as pd
import pytest

import matric
from matric.reports.intervals import units
from matric.reports.intervals.statistics import RESAMPLINGS
from matric.reports.intervals.tables import read_rows, resampled
from matric.schema import views
from matric.schema.store import Store
from support import soils
from support.reading import EXAMPLES
from support.soils import SUCTIONS, noisy_loam, one

_PER_RUN = ["started_at", "finished_at"]


@pytest.mark.slow
def test_both_databases_give_the_same_rows_in_every_view(duckdb_store, postgres_store):
    table = soils.table(codes="ABCDE").assign(al_VGM=0.03, n_VGM=1.5, thr_VGM=0, ths_VGM="4e-1")
    table.loc[table.soil == "A", ["texture", "ths_VGM"]] = ["silty clay", "not fitted"]
    table.to_csv("lab.csv", index=False)
    for db in (duckdb_store, postgres_store):
        matric.ingest_data(
            ["lab.csv", EXAMPLES / "holtan.csv", EXAMPLES / "cores.csv"],
            db,
            dataset="lab",
        )
        matric.ingest_data(
            EXAMPLES / "loops.dat",
            db,
            format="hysteresis",
            columns={"suction": "s"},
            suction_unit="kPa",
            porosity=1,
        )
        matric.ingest_data(
            EXAMPLES / "drainage",
            db,
            time_unit="d",
            depth_unit="cm",
            suction_unit="cm",
            k_unit="cm/d",
        )
        matric.fit_store(db)
        matric.fit_store(db, models=["kosugi", "tani"], objectives="retention", cross_validate=True)
    empty = set()
    for view in views.definitions():
        frames = []
        for db in (duckdb_store, postgres_store):
            rows = matric.query(f"SELECT * FROM {view.name}", db).drop(
                columns=_PER_RUN, errors="ignore"
            )
            key = (
                rows.map(lambda v: f"{v:.6g}" if isinstance(v, float) else str(v), "ignore")
                .astype("str")
                .fillna("")
            )
            frames.append(
                rows.iloc[np.lexsort(key.astype(str).to_numpy().T)]
                .astype(object)
                .where(rows.notna(), None)
            )
        pd.testing.assert_frame_equal(
            *(f.reset_index(drop=True) for f in frames), obj=view.name, rtol=1e-9, atol=1e-12
        )
        empty |= {view.name} if frames[0].empty else set()
    filled = {"publisher_fits", "b_against_clay", "group_curves", "group_differences"}
    assert len(empty) <= 12 and empty.isdisjoint(filled), sorted(empty)
    first, second = map(_class_intervals, (duckdb_store, postgres_store))
    assert first.alpha_low.notna().any()
    pd.testing.assert_frame_equal(first, second, rtol=1e-9)


def _class_intervals(db):
    (resampling,) = (one for one in RESAMPLINGS if one.view == "van_genuchten_by_texture")
    view = matric.query("SELECT * FROM van_genuchten_by_texture", db)
    with Store(db).reading() as connection:
        groups = units.by_dataset(units.read_soils(connection))
        return resampled(resampling, view, read_rows(connection, resampling), groups)


def test_the_statistics_are_those_of_the_fits(db):
    matric.ingest_data(soils.table(codes="ABCDEFG", with_k=False))
    matric.fit_store(initial_suction_cm=800, inflection_wetness=0.9)
    curves = matric.query(
        "SELECT * FROM clapp_hornberger_fits WHERE objective = 'power_regression'"
    )
    row = matric.query("SELECT * FROM texture_statistics").iloc[0]
    psi_s, porosity = np.exp(np.log(curves.psi_s).mean()), 1 - 1.45 / 2.65
    conditions = {"initial_suction_cm": 800, "inflection_wetness": 0.9}
    means = matric.infiltration(psi_s, curves.b.mean(), porosity, 0.0417 * 1440, **conditions)
    expected = (
        7,
        curves.b.mean(),
        curves.b.std(),
        psi_s,
        means.psi_f_cm,
        means.sorptivity_cm_sqrt_min,
    )
    names = ["n_soils", "b_mean", "b_sd", "psi_s_geomean_cm", "psi_f_cm", "sorptivity_cm_sqrt_min"]
    assert row[names].tolist() == pytest.approx(expected)
    soil = matric.query("SELECT * FROM infiltration WHERE code = 'A'").iloc[0]
    own = matric.infiltration(soil.psi_s_cm, soil.b, porosity, 25, **conditions)
    assert soil[list(vars(own))].to_dict() == pytest.approx(vars(own))
    assert soil.sorptivity_vg_cm_sqrt_min == pytest.approx(
        matric.load_model("A", "vg_mualem").sorptivity(800)
    )

    ssq = matric.query("SELECT * FROM ssq_comparison")
    summary = matric.query("SELECT * FROM ssq_summary").set_index("model")
    lowest = ssq[["ssq_vg_mualem", "ssq_vg_burdine", "ssq_brooks_corey"]].min(axis=1)
    assert (summary.n_wins + summary.n_ties).vg_mualem == (ssq.ssq_vg_mualem <= 1.01 * lowest).sum()
    assert summary.ratio_of_means.brooks_corey == pytest.approx(
        ssq.ssq_brooks_corey.mean() / ssq.ssq_vg_free.mean()
    )
    fit = matric.load_model("A", "kosugi")
    stored = matric.query(
        "SELECT c.* FROM fit_correlations c JOIN fits f USING (fit_id) WHERE f.code = 'A' AND "
        "f.model = 'kosugi'"
    )
    names = list(fit.std_errors)
    assert stored.pivot(index="name", columns="other_name", values="correlation").loc[
        names, names
    ].to_numpy() == pytest.approx(fit.correlation)


def test_the_regressions_exclusions_are_recorded(duckdb_store):
    rows = {
        "kept": ("loam", [20, 17, 15, 12, 9]),
        "rocky": ("very stony loam", [20, 17, 15, 12, 9]),
        "flat": ("clay", [25, 24.8, 24.6, 24, 23.5]),
        "wet": ("loam", [40, 17, 15, 12, 9]),
    }
    tensions = [f"{bar} bar (% by weight)" for bar in (0.1, 0.3, 0.6, 3, 15)]
    table = [[code, texture, 1.5, *water] for code, (texture, water) in rows.items()]
    matric.ingest_data(
        pd.DataFrame(table, columns=["sample", "texture", "bulk density", *tensions])
    )
    matric.fit_store(objectives="power_regression")
    assert matric.query("SELECT code, reason FROM fits").dropna().set_index(
        "code"
    ).reason.to_dict() == {
        "rocky": "excluded: rocky soil",
        "flat": "excluded: b > 25",
        "wet": "excluded: W > 1 at the lowest tension",
    }
    assert one("SELECT n_soils FROM texture_statistics") == 1


def test_cross_validation_is_a_loop_of_fits_without_each_inner_point(duckdb_store):
    h, theta = noisy_loam()
    matric.ingest_data(pd.DataFrame({"suction_cm": h, "theta": theta, "texture": "loam"}))
    matric.fit_store(models=["vg_mualem", "tani"], cross_validate=True)
    errors = [
        matric.fit(np.delete(h, i), np.delete(theta, i)).theta(h[i]) - theta[i]
        for i in range(1, 11)
    ]
    ranking = matric.query(
        "SELECT * FROM cross_validation_ranking WHERE texture = 'loam' ORDER BY place"
    )
    assert ranking.model.tolist() == ["vg_mualem", "tani"]
    assert ranking.median_rmse_left_out[0] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_catalogue_soils_match_by_index_and_source(duckdb_store):
    points = {"soil": "1006", "suction_cm": SUCTIONS, "theta": noisy_loam()[1]}
    for dataset, more in {
        "catalogue": {"name": "Beit Netofa Clay"},
        "namesake": {"name": "Plot six"},
        "made": {"name": "Beit Netofa clay", "synthetic": "yes"},
    }.items():
        matric.ingest_data(pd.DataFrame(points | more), dataset=dataset)
    matric.ingest_data(pd.DataFrame(points), dataset="declared", format="mualem")
    assert sorted(matric.query("SELECT dataset FROM catalogue_soils").dataset) == [
        "catalogue",
        "declared",
    ]


def test_the_transcribed_deviations_have_the_printed_means(duckdb_store):
    rows = matric.query("SELECT * FROM published_mualem_deviations")
    means = rows[["wyllie_gardner", "millington_quirk", "mualem"]].mean()
    assert len(rows) == 45 and means.tolist() == pytest.approx([1.32, 1.17, 0.97], abs=0.005)
