"""Densely measured curves in a store. All data are synthetic."""

import io

import numpy as np
import pandas as pd
import pytest

import matric
from support.soils import SUCTIONS, one, van_genuchten

EVAPORATION = np.r_[np.geomspace(1, 900, 120), 15000, 1e5, 1e6]
FIT = ("fit", "--model", "vg_mualem", "--model", "tani", "--objective", "retention")


def true_theta(h):
    return van_genuchten(h, 0, 0.3, 0.05, 2) + van_genuchten(h, 0, 0.15, 0.001, 1.3)


@pytest.fixture
def lab(cli):
    rows = [
        pd.DataFrame({"soil": code, "suction_cm": h, "theta": true_theta(h), "ks_cm_day": 10})
        for code, h in (("dense", EVAPORATION), ("sparse", SUCTIONS))
    ]
    pd.concat(rows).assign(synthetic=True).to_csv("lab.csv", index=False)
    return "lab.csv"


def test_a_dense_curve_is_also_balanced_and_that_fit_is_used(db, cli, lab):
    cli("ingest", lab)
    cli(*FIT)
    balanced = matric.query("SELECT code, model FROM fits WHERE config = 'balanced'")
    assert balanced.to_numpy().tolist() == [["dense", "vg_mualem"]]
    best = matric.query("SELECT * FROM best_fits").set_index("code")
    assert best.config.to_dict() == {"dense": "balanced", "sparse": "default"}
    assert "balanced" in best.reason["dense"] and "Nothing to fit" in cli(*FIT).out
    for choice, balance in (({}, True), ({"config": "default"}, False)):
        expected = matric.fit(EVAPORATION, true_theta(EVAPORATION), balance=balance)
        stored = matric.load_model("dense", "vg_mualem", **choice)
        assert stored.parameters["n"] == pytest.approx(expected.parameters["n"])
        assert (", balanced fit," in matric.export("hydrus", soils="dense", **choice)) == balance
    assert pd.read_csv(io.StringIO(matric.export("curves"))).config.iloc[0] == "balanced"
    assert one("SELECT ssq_vg_mualem FROM ssq_comparison WHERE code = 'dense'") == pytest.approx(
        expected.ssq
    )
    cli(*FIT, "--balance")
    assert one("SELECT count(*) FROM fits WHERE config = 'balanced'") == 4
    assert one("SELECT config FROM best_fits WHERE code = 'sparse'") == "default"


def test_a_users_own_config_of_that_name_is_left_alone(duckdb_store, cli, lab):
    cli("ingest", lab)
    cli(*FIT, "--fix", "theta_r=0", "--config", "balanced")
    assert "settings of your own" in cli(*FIT).err
    assert one("SELECT max(theta_r) FROM vg_mualem_fits WHERE config = 'balanced'") == 0
    assert set(matric.query("SELECT config FROM best_fits").config) == {"default"}


def test_fit_file_balances_only_when_asked(cli, lab):
    assert "--balance" in cli("fit-file", lab).err
    told = cli("fit-file", lab, "--balance", "--format", "csv")
    expected = matric.fit(EVAPORATION, true_theta(EVAPORATION), balance=True)
    assert pd.read_csv(io.StringIO(told.out)).ssq[0] == pytest.approx(expected.ssq)
    assert "--balance" not in told.err
