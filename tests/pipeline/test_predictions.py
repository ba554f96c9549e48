"""The stage that predicts every soil. Expected values come from predicting each soil alone."""

import gzip
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import matric
from matric import prediction
from matric.pipeline import workers
from matric.pipeline.stages.fits import fit_stage
from matric.pipeline.stages.predictions import predict_stage, predicting
from matric.pipeline.stages.predictions.predict_options import Choice
from matric.prediction import Evidence, Prior, predict
from matric.schema import frames, predictions, results
from matric.schema.store import Store
from support import soils
from support.soils import SUCTIONS, loam_k, noisy_loam, one

QUICK = {"models": "tani", "objectives": "retention"}
H, THETA = noisy_loam()
K_AT = SUCTIONS[1:8]


def survey(**changed):
    """A loam with all its points, and a sand with two."""
    loam = {"soil": "loam", "sand": 40, "clay": 20, "bulk_density_g_cm3": 1.45, "ks_cm_day": 25.0}
    loam |= changed
    sand = {"soil": "sand", "texture": "sand", "suction_cm": [330, 15000], "theta": [0.07, 0.02]}
    rows = [
        pd.DataFrame(loam | {"suction_cm": H, "theta": THETA}),
        pd.DataFrame(loam | {"suction_cm": K_AT, "k_cm_day": loam_k(K_AT)}),
        pd.DataFrame(sand),
    ]
    matric.ingest_data(pd.concat(rows), dataset="lab")


def horizons():
    """A soil with no points, and one whose sand, silt and clay do not add up."""
    columns = "ID,source_db,w3cld,w15l2,sand_tot_psa,silt_tot_psa,clay_tot_psa,db,ksat_lab"
    rows = ["bare,made up,,,20,30,50,0.15,3", "odd,made up,30,10,40,30,10,1.4,9"]
    Path("horizons.csv").write_text("\n".join([columns, *rows]))
    matric.ingest_data("horizons.csv")


def current():
    return matric.query("SELECT * FROM predictions").set_index("code")


@pytest.fixture
def other_prior():
    """One to which the loam's density is unusually low."""
    built_in = Prior.built_in()
    replace(built_in, ranges={**built_in.ranges, "bulk_density_g_cm3": (1.6, 1.9)}).write(
        "own.json"
    )
    return "own.json"


def test_every_soil_gets_what_it_would_get_alone(db):
    survey()
    horizons()
    done = matric.fit_store(**QUICK, field_capacity_cm=100)
    assert (done.predicted.ok, done.predicted.skipped, done.predicted.failed) == (3, 1, 0)
    assert (
        "Predicted 3 soils" in str(done) == one("SELECT message FROM runs WHERE n_predictions = 4")
    )
    loam = {"sand_fraction": 0.4, "clay_fraction": 0.2, "bulk_density_g_cm3": 1.45, "ks_cm_day": 25}
    clay = {"sand_fraction": 0.2, "clay_fraction": 0.5, "bulk_density_g_cm3": 0.15, "ks_cm_day": 3}
    known = {
        "loam": Evidence(H, THETA, (K_AT, loam_k(K_AT)), **loam),
        "sand": Evidence([330, 15000], [0.07, 0.02], texture="sand"),
        "bare": Evidence(**clay),
    }
    rows, curves = current(), matric.query("SELECT * FROM predicted_curves ORDER BY suction_cm")
    for code, evidence in known.items():
        alone, row, own = predict(evidence), rows.loc[code], curves[curves.code == code]
        held = vars(alone.water_holding(100))
        assert row[list(held)].to_dict() == pytest.approx(held)
        assert (row["flags"], row.field_capacity_cm) == (",".join(alone.flags), 100)
        h = own.suction_cm.to_numpy()
        theta = np.column_stack([alone.theta(h), *alone.interval(h)])
        k = np.column_stack([alone.conductivity(h), *alone.interval(h, "conductivity")])
        assert own.filter(like="theta").to_numpy() == pytest.approx(theta, abs=5.1e-5)
        assert own.filter(like="cm_day").to_numpy() == pytest.approx(k, rel=1.2e-3, abs=0)
    measured = curves[curves.is_in_measured_range].groupby("code").suction_cm.agg(["min", "max"])
    assert measured.T.to_dict("list") == {"loam": [0, 15000], "sand": [330, 15000]}
    assert curves.suction_cm[curves.is_in_k_measured_range].agg(["min", "max"]).tolist() == [3, 330]
    assert prediction.FLAGS["low_density"] in rows.cautions["bare"]
    assert rows.status["odd"] == "skipped" and "add up to 1" in rows.reason["odd"]
    assert "odd" not in set(curves.code) and not rows.is_in_training_data.any()


def test_only_a_soil_that_changed_is_predicted_again(duckdb_store):
    survey()
    matric.fit_store(**QUICK)
    first = current()
    assert not matric.fit_store(**QUICK).predicted
    survey(horizon="Ap")
    assert current().run_id.to_dict() == first.run_id.to_dict()
    # No fit depends on the clay.
    survey(clay=35)
    assert list(current().index) == ["sand"]
    again = matric.fit_store(**QUICK)
    assert (again.ok, again.predicted.ok) == (0, 1)
    survey()
    assert current().run_id.to_dict() == first.run_id.to_dict()


def test_each_property_that_is_used_counts_as_a_change(duckdb_store):
    changes = {
        "texture": "peat", "sand": 41, "clay": 21, "silt": 40, "bulk_density_g_cm3": 1.4,
        "organic_carbon_fraction": 0.02, "porosity": 0.45, "theta_sat": 0.44, "ks_cm_day": 26,
    }  # fmt: skip
    matric.ingest_data(pd.DataFrame({"soil": "A", "suction_cm": H, "theta": THETA, **changes}))
    inputs = matric.query("SELECT * FROM prediction_inputs")
    assert inputs.texture[0] == "peat" and inputs[list(prediction.evidence.NUMBERS)].notna().all(
        axis=None
    )
    hashes = {inputs.evidence_hash[0]}
    columns = ["sand_fraction", "silt_fraction", "clay_fraction", "bulk_density_g_cm3"]
    edits = [f"{name} = {name} + 0.001" for name in (*columns, "organic_carbon_fraction")]
    edits += ["texture_recorded = 'x'", "porosity_source = 'derived'", "data_hash = 'other'"]
    with Store().writing() as connection:
        for edit in edits:
            connection.exec_driver_sql(f"UPDATE soil_records SET {edit}")
            hashes |= set(frames.read(connection, "SELECT * FROM prediction_inputs").evidence_hash)
    assert len(hashes) == len(edits) + 1


def test_the_store_keeps_the_prior_and_the_field_capacity(
    postgres_store, monkeypatch, cli, other_prior
):
    monkeypatch.setenv("MATRIC_DB", postgres_store)
    survey()
    fit = ("fit", "--model", "tani", "--objective", "retention")
    cli(*fit)
    assert set(current().prior) == {"built-in"} and current()["flags"]["loam"] == ""
    # The soils that are not chosen follow too, or the view would mix two meanings.
    told = cli(*fit, "--prior", other_prior, "--field-capacity", 60, "--soil", "sand")
    assert "From now on" in told.err and "2 soils with the prior own.json" in told.out
    assert current()["flags"]["loam"] == "low_density"
    Path(other_prior).unlink()
    horizons()
    assert "1 soil with the prior own.json and field capacity at 60 cm" in cli(*fit).out
    assert "own.json" in cli("status").out
    assert "3 soils with the built-in prior" in cli(*fit, "--prior", "built-in").out
    rows = current()
    assert len(rows) == 4 and set(rows.field_capacity_cm) == {60}
    assert set(rows.prior_digest) == {Prior.built_in().digest}

    assert "6 predictions" in cli("prune", "--dry-run").out
    cli("prune")
    assert one("SELECT count(*) FROM prediction_records") == len(current()) == 4
    assert "1 prediction of" in cli("remove", "lab", "--soil", "loam").out
    assert one("SELECT count(*) FROM prediction_records") == len(current()) == 3


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--field-capacity", "33"], "60, 100 or 330 cm, not 33"),
        (["--prior", "nowhere.json"], "Cannot read the prior"),
        (["--prior", "lab.csv"], "not a whole prior"),
    ],
)
@pytest.mark.parametrize("command", ["fit", "run"])
def test_a_bad_option_is_refused_before_any_work(duckdb_store, cli, command, option, message):
    soils.write()
    assert message in cli(command, *option, status=2).err
    assert one("SELECT count(*) FROM runs") == 0


def test_a_kept_prior_that_cannot_be_read_names_the_way_out(duckdb_store):
    survey()
    with Store().writing() as connection:
        frames.set_option(connection, "prior", "old.json")
        frames.set_option(connection, "prior_document", '{"matric_prior": 0}')
    with pytest.raises(matric.InputError, match=r"old\.json.*--prior built-in"):
        matric.fit_store(**QUICK)
    assert matric.fit_store(**QUICK, prior="built-in").predicted.ok == 2


def test_lab_drying_points_come_first_and_any_others_are_named(duckdb_store):
    def theta(code, setting, branch, shift=0.0, **more):
        curve = {"soil": code, "setting": setting, "branch": branch}
        return pd.DataFrame(curve | {"suction_cm": H, "theta": THETA + shift} | more)

    def k(code, setting, branch):
        curve = {"soil": code, "setting": setting, "branch": branch}
        return pd.DataFrame(curve | {"suction_cm": K_AT, "k_cm_day": loam_k(K_AT)})

    rows = [
        theta("all", "lab", "drying", weight=np.where(H < 2000, 1, 0)),
        theta("all", "field", "drying", -0.05),
        k("all", "lab", "wetting"),
        theta("field", "field", "drying"),
        theta("field", "lab", "wetting", -0.05),
        k("field", "lab", "drying"),
        theta("wetting", "lab", "wetting"),
        k("wetting", "lab", "wetting"),
        k("wetting", "lab", "drying"),
    ]
    matric.ingest_data(pd.concat(rows))
    matric.fit_store(**QUICK)
    found = current().loc[["all", "field", "wetting"]].fillna({"k_curve": ""})
    assert found[["theta_curve", "k_curve", "flags"]].to_numpy().tolist() == [
        ["lab drying", "", ""],
        ["field drying", "lab drying", "field_curve"],
        ["lab wetting", "lab wetting", "wetting_curve"],
    ]
    wet = predict(Evidence(H[H < 2000], THETA[H < 2000]))
    assert found.wilting_point["all"] == pytest.approx(wet.theta(15000))
    assert found.rests_on["all"] == wet.rests_on
    assert found.rests_on["field"].endswith("(θ: field drying curve)")


def test_an_error_costs_one_soil_and_a_cut_run_is_finished_by_the_next(duckdb_store, monkeypatch):
    table = soils.table(codes="ABCDE")
    matric.ingest_data(table.assign(ks_cm_day=np.where(table.soil == "B", 13, 1)))
    predict_many, save = prediction.predict_many, predictions.save

    def faulty(evidences, prior):
        if any(evidence.ks_cm_day == 13 for evidence in evidences):
            raise np.linalg.LinAlgError("unlucky")
        return predict_many(evidences, prior)

    def cut_short(connection, rows, *more):
        # Saving twice stands for a second run that computed the same batch.
        saved = save(connection, rows, *more)
        assert save(connection, rows, *more).empty
        if len(rows) < 3:
            raise KeyboardInterrupt
        return saved

    monkeypatch.setattr(prediction, "predict_many", faulty)
    monkeypatch.setattr(predict_stage, "MOST_SOILS", 3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(predictions, "save", cut_short)
        matric.fit_store(**QUICK)
    assert current().status.to_dict() == {"A": "ok", "B": "failed", "C": "ok"}
    assert current().reason["B"] == "LinAlgError: unlucky"
    assert matric.fit_store(**QUICK).predicted.ok == 2 and len(current()) == 5


@pytest.mark.parametrize("is_disturbed", [False, True])
def test_the_first_batch_is_predicted_during_the_fits(duckdb_store, monkeypatch, is_disturbed):
    batches, has_begun, save = [], threading.Event(), results.save
    points = pd.DataFrame({"suction_cm": H, "theta": THETA})
    matric.ingest_data(pd.concat([points.assign(soil="A"), points[1:].assign(soil="B")]))

    def noted(batch):
        batches.append(batch)
        has_begun.set()
        return predicting.predict_batch(batch)

    def save_fits(connection, *more):
        """Another run may choose another field capacity meanwhile."""
        assert has_begun.wait(60)
        if is_disturbed:
            Choice(field_capacity_cm=60).keep(connection)
        return save(connection, *more)

    monkeypatch.setattr(fit_stage, "SMALLEST_BATCH_WORK", 1)
    monkeypatch.setattr(workers, "predict_batch", noted)
    monkeypatch.setattr(results, "save", save_fits)
    assert matric.fit_store(**QUICK, workers=2).predicted.ok == 2
    assert len(batches) == (2 if is_disturbed else 1)
    expected = predict(Evidence(H, THETA)).theta(60 if is_disturbed else 330)
    assert current().field_capacity["A"] == pytest.approx(expected)


@pytest.mark.slow
def test_an_older_store_gets_predictions_and_exports_them(cli):
    fixture = Path(__file__).parents[1] / "fixtures/format-0002.duckdb.gz"
    Path("matric.duckdb").write_bytes(gzip.decompress(fixture.read_bytes()))
    status = cli("status").out
    assert "Predictions\nnone" in status and "could hide" not in status
    assert matric.fit_store(**QUICK).predicted.ok == 3 and current().is_synthetic.all()
    assert matric.fit_store(**QUICK, field_capacity_cm=60).predicted.ok == len(current()) == 3
    matric.export("parquet", "out", soils="A")
    matric.export("excel", "out.xlsx", soils="A", model="tani")
    for rows in (
        pd.read_parquet("out/predictions.parquet"),
        pd.read_excel("out.xlsx", "predictions", engine="calamine"),
    ):
        assert rows.wilting_point.tolist() == pytest.approx([current().wilting_point["A"]])
    assert pd.read_parquet("out/predicted_curves.parquet").code.tolist() == ["A"] * 32


def test_the_soils_that_the_prior_was_learnt_from_are_marked(reference, duckdb_store):
    tables = reference / "data/unsoda/csv"
    points = pd.read_csv(tables / "lab_drying_h-t.csv").query("code == 1010").iloc[:, 1:]
    points.columns = ["suction_cm", "theta"]
    shifted = points.assign(theta=points.theta + 0.011)
    matric.ingest_data(pd.concat([points.assign(soil="same"), shifted.assign(soil="other")]))
    matric.fit_store(**QUICK)
    assert current().is_in_training_data.to_dict() == {"same": True, "other": False}


def test_predicting_can_be_put_off(duckdb_store):
    survey()
    assert matric.fit_store(no_prediction=True, **QUICK).ok and current().empty
