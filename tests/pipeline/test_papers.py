"""The real data, against the papers and against independent recomputations of their tables."""

import numpy as np
import pytest

import matric
from support.soils import one


def test_mualems_catalogue(reference, duckdb_store):
    matric.ingest_data(reference / "data/mualem/catalogue_soils.csv")
    assert matric.fit_store().failed == 0
    row = matric.query("SELECT * FROM ssq_vs_published WHERE code = '1006'").iloc[0]
    names = ["ssq_vg_free", "ssq_vg_mualem", "ssq_vg_burdine", "ssq_brooks_corey"]
    assert (1e5 * row[names]).tolist() == pytest.approx([60.5, 116.5, 156.8, 195.4], abs=0.1)
    assert row.ssq_vg_mualem_published == 116e-5
    table_1 = matric.query("SELECT * FROM mualem_parameters_vs_published").set_index("code")
    assert table_1.theta_r[["1006", "3407"]].tolist() == [0.01, 0.13]
    assert table_1.lam[["1006", "3407"]].tolist() == pytest.approx([0.19, 0.41], abs=0.02)
    guelph = matric.query("SELECT * FROM conductivity_vs_published WHERE code = '3407'").iloc[0]
    assert guelph.filter(like="_difference").abs().max() < 0.05


def test_the_holtan_layout(reference, duckdb_store):
    matric.ingest_data(reference / "data/holtan-layout/from_unsoda.csv")
    matric.fit_store(objectives="power_regression")
    rows = (
        matric.query("SELECT * FROM texture_statistics")
        .set_index("texture")
        .loc[["sand", "silt loam", "clay"]]
    )
    assert rows.n_soils.tolist() == [43, 68, 16]
    assert rows.b_mean.tolist() == pytest.approx([4.18, 5.31, 13.09], abs=0.01)
    assert (
        one("SELECT count(*) FROM fits WHERE status = 'ok' OR reason = 'excluded: rocky soil'")
        == 271
    )


def test_the_drainage_experiment_agrees_with_the_other_programs_k(reference, duckdb_store):
    units = {"time_unit": "day", "depth_unit": "cm", "suction_unit": "cm", "k_unit": "cm/day"}
    matric.ingest_data(reference / "data/drainage", **units)
    matric.fit_store(models="vg_mualem")
    assert one("SELECT count(*) FROM drainage_comparison WHERE status = 'ok'") == 9 * 5
    for code, points in matric.query("SELECT * FROM conductivity_points").groupby("code"):
        fit = matric.load_model(code, "vg_mualem", objective="drainage_joint")
        assert (
            np.median(
                np.abs(np.log10(fit.conductivity(fit.suction(points.theta)) / points.k_cm_day))
            )
            < 0.3
        )


def test_the_scanning_loop_of_hostun_sand_is_predicted(reference, duckdb_store):
    options = {"columns": {"suction": "s"}, "suction_unit": "kPa", "porosity": 1}
    matric.ingest_data(
        reference / "data/hysteresis/hostun_sand.dat", format="hysteresis", **options
    )
    matric.fit_store(objectives="hysteresis")
    row = matric.query("SELECT theta_r, theta_s, alpha_d, alpha_w, n FROM hysteresis_fits").iloc[0]
    loop, path = (
        matric.Hysteresis(**row),
        matric.query("SELECT * FROM path_points ORDER BY position"),
    )
    scanning = path.iloc[17:36]
    error = (loop.path(path.suction_cm) - path.theta)[scanning.index]
    on_main_branch = loop.main("drying").theta(scanning.suction_cm) - scanning.theta
    assert (
        len(path) == 71
        and np.sqrt((error**2).mean()) < 0.06 < np.sqrt((on_main_branch**2).mean()) / 3
    )
