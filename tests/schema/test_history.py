import hashlib
from pathlib import Path

import pandas as pd
import pytest

import matric
from matric.pipeline.stages.fits import plan
from matric.schema import tables
from support import soils
from support.soils import one

FIT = ("fit", "--model", "vg_mualem", "--model", "kosugi", "--objective", "retention")


def counts():
    return {name: one(f"SELECT count(*) FROM {name}") for name in tables.metadata.tables}


def fit_ids():
    return (
        matric.query("SELECT code, min(fit_id) AS first FROM fits GROUP BY code")
        .set_index("code")["first"]
        .to_dict()
    )


@pytest.fixture
def fitted(db, cli):
    cli("ingest", soils.write())
    cli(*FIT)


def test_the_same_data_again_change_nothing(fitted, cli):
    before = counts()
    soils.table().sample(frac=1, random_state=0).to_csv(
        "lab.csv", sep=";", decimal=",", index=False
    )
    assert "1 unchanged" in cli("ingest", "lab.csv").out and "Nothing to fit" in cli(*FIT).out
    assert counts() == before


def test_a_changed_soil_alone_is_refitted_and_a_removed_one_leaves(fitted, cli):
    before, table = fit_ids(), soils.table()
    table.loc[0, "theta"] += 0.01
    table[table.soil != "C"].to_csv("lab.csv", index=False)
    assert "1 changed, 1 removed" in cli("ingest", "lab.csv").err
    assert fit_ids() == {"B": before["B"]}
    assert "Stored 2 results" in cli(*FIT).out
    assert one("SELECT count(*) FROM fit_history WHERE NOT is_current") == 4
    assert one("SELECT count(*) FROM retention_points") == 24
    cli("ingest", soils.write())
    assert fit_ids() == before


def test_a_fit_traces_to_its_run_software_and_file(fitted):
    row = matric.query("SELECT * FROM fit_history JOIN sources USING (load_id)").iloc[0]
    assert row.sha256 == hashlib.sha256(Path("lab.csv").read_bytes()).hexdigest()
    assert (row.source, row.software_version) == ("lab.csv", matric.__version__)
    assert one("SELECT command FROM runs WHERE run_id IN (SELECT run_id FROM fits)") == "fit"


def test_a_new_solver_refits_and_keeps_the_history(fitted, cli, monkeypatch):
    monkeypatch.setattr(plan, "SOLVER_VERSION", plan.SOLVER_VERSION + 1)
    cli(*FIT)
    assert (one("SELECT count(*) FROM fits"), one("SELECT count(*) FROM fit_history")) == (6, 12)


def test_other_settings_stand_beside_the_standard_ones(fitted, cli):
    before = fit_ids()
    cli(*FIT, "--fix", "theta_r=0")
    cli(*FIT, "--soil", "A", "--bound", "n=2.5:8", "--config", "steep")
    assert "Stored 4 results" in cli(*FIT, "--config", "steep").out
    rows = matric.query("SELECT * FROM vg_mualem_fits").groupby("config")
    assert (
        rows.size().to_dict() == {"default": 3, "steep": 3, "theta_r=0": 3} and fit_ids() == before
    )
    assert rows.n.min()["steep"] == 2.5 and rows.theta_r.max()["theta_r=0"] == 0
    assert "become history" in cli(*FIT, "--soil", "B", "--fix", "n=2", "--config", "steep").err
    assert one("SELECT count(*) FROM fits WHERE config = 'steep'") == 2
    assert "standard settings" in cli(*FIT, "--fix", "n=2", "--config", "default", status=2).err
    assert "no config 'stepe'" in cli(*FIT, "--config", "stepe", status=2).err


@pytest.mark.slow
def test_pruning_and_removing(fitted, cli):
    cli("ingest", soils.write("other.csv", codes="Z"))
    cli("ingest", soils.write(codes="AB", with_k=True))
    cli(*FIT)
    current, highest = soils.results(), one("SELECT max(fit_id) FROM fits")
    cli("prune")
    pd.testing.assert_frame_equal(soils.results(), current)
    assert one("SELECT count(*) FROM fit_history WHERE NOT is_current") == 0
    assert one("SELECT count(*) FROM soil_records WHERE code = 'C'") == 0
    cli("remove", "other")
    assert one("SELECT count(*) FROM sources WHERE dataset = 'other'") == 0 and set(fit_ids()) == {
        "A",
        "B",
    }
    cli("ingest", "other.csv")
    cli(*FIT)
    assert fit_ids()["Z"] > highest
    assert "Unknown dataset" in cli("remove", "nothing", status=2).err
    for dataset in ("lab", "other"):
        cli("remove", dataset)
    assert {name for name, count in counts().items() if count} == {"store_options", "run_records"}


def test_asking_again_for_fits_that_were_skipped_says_why(db, cli):
    table = soils.table()
    matric.ingest_data(table[["soil", "suction_cm", "theta"]].dropna())
    joint = ("fit", "--model=vg_mualem", "--objective=joint", "--no-prediction")
    assert "tried before" not in cli(*joint).err
    (reason,) = matric.query("SELECT DISTINCT reason FROM fits").reason
    assert f"none could be made: {reason}" in cli(*joint, "--soil=A").err
    both = (*joint, "--objective=retention")
    cli(*both)
    again = cli(*both)
    assert "Nothing to fit" in again.out and "tried before" not in again.err
