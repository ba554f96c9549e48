import matric
from matric.pipeline import retries
from matric.pipeline.stages.fits import compute
from matric.schema import results
from support import soils
from support.soils import one


def test_a_dropped_connection_is_tried_again(postgres_store, monkeypatch):
    matric.ingest_data(soils.table(), postgres_store)
    save, drops = results.save, [1]

    def dropping(connection, *arguments):
        stored = save(connection, *arguments)
        if drops and drops.pop():
            connection.exec_driver_sql("SELECT pg_terminate_backend(pg_backend_pid())")
        return stored

    monkeypatch.setattr(results, "save", dropping)
    monkeypatch.setattr(retries, "DELAYS_SECONDS", [0.01])
    assert matric.fit_store(postgres_store, models="tani").ok == 3 and not drops
    assert one("SELECT count(*) FROM result_records", postgres_store) == 3


def test_an_error_in_one_curve_costs_only_that_fit(duckdb_store, monkeypatch):
    table = soils.table()
    matric.ingest_data(table.assign(ks_cm_day=table.soil.map({"A": 1, "B": 13, "C": 1})))
    fit_table = compute.fit_table

    def faulty(solver, model, objective):
        if model.name == "tani" and 13 in solver.curves.ks_cm_day:
            raise FloatingPointError("unlucky")
        return fit_table(solver, model, objective)

    monkeypatch.setattr(compute, "fit_table", faulty)
    assert matric.fit_store(models=["tani", "campbell"]).ok == 5
    failed = matric.query("SELECT code, model, reason FROM fits WHERE status = 'failed'")
    assert failed.to_numpy().tolist() == [["B", "tani", "FloatingPointError: unlucky"]]
