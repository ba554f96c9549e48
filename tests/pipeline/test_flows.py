"""The flow on real Prefect servers, and on a real Dask cluster."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest
from filelock import FileLock

import matric
from matric.pipeline.orchestration.server import Purpose, local_server
from support import processes, soils
from support.prefect import NOISE, listed, proxy, tasks_of
from support.processes import MATRIC, read_until, started, wait_for
from support.soils import one

pytestmark = pytest.mark.system
STAGES = ["ingest", "fit-batch", "predict-batch", "report"]


@pytest.fixture(scope="module")
def server():
    with local_server(Purpose.RUN) as server:
        yield server.url()


@pytest.fixture
def api(server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", server)
    return server


def test_all_of_unsoda(reference, api):
    command = ("run", reference / "data/unsoda/unsoda.ZIP")
    first = processes.run(*command)
    assert first.returncode == 0 and not re.search(NOISE, first.stderr), first.stderr
    assert "0 failed" in first.stdout and one("SELECT count(*) FROM soils") == 790
    assert one("SELECT count(*) FROM predictions WHERE status = 'ok'") == 790
    standard = "FROM fits WHERE objective = 'retention' AND config = 'default'"
    assert set(matric.query(f"SELECT count(*) AS n {standard} GROUP BY model").n) == {902}
    assert one("SELECT count(*) FROM catalogue_soils") == 0
    yolo = matric.query("SELECT * FROM ssq_vs_published WHERE is_other_transcription").iloc[0]
    assert (yolo.catalogue_index, yolo.code) == ("3102", "4690")
    assert 1e5 * yolo.ssq_vg_mualem == pytest.approx(18.6, abs=0.1)
    others = matric.query("SELECT * FROM conductivity_vs_published WHERE is_other_transcription")
    assert others.set_index("catalogue_index").mualem.to_dict() == pytest.approx(
        {"3302": 1.44, "3407": 0.27, "4147": 0.47}, abs=0.01
    )
    assert "The same soil from another transcription" in Path("matric-report/index.html").read_text(
        encoding="utf-8"
    )
    assert one("SELECT count(*) FROM conductivity_comparison WHERE method = 'mualem'") > 500
    assert sum(path.stat().st_size for path in Path("matric-report").rglob("*")) < 30e6
    assert "the exponents" in Path("matric-report/index.html").read_text(encoding="utf-8")
    assert str(matric.fit_store()).startswith("Nothing to fit")


def test_the_demo_starts_and_stops_its_own_server_behind_a_proxy_and_says_that_it_is_synthetic():
    models = ("--model", "vg_mualem", "--model", "clapp_hornberger")
    with proxy() as behind, started(*MATRIC, "demo", *models, env=behind.environment()) as process:
        read_until(process, "synthetic_catalogue")
        children = psutil.Process(process.pid).children()
        err = process.communicate()[1]
    assert process.returncode == 0 and not re.search(NOISE, err), err
    assert not behind.requests
    assert children and not any(child.is_running() for child in children)
    assert (
        one("SELECT count(*) FROM soils WHERE is_synthetic")
        == one("SELECT count(*) FROM soils")
        > 200
    )
    assert set(matric.query("SELECT format FROM sources")["format"]) == {"table", "holtan"}
    assert matric.query("SELECT * FROM texture_statistics_vs_published").empty
    assert all(
        "Synthetic data" in page.read_text() for page in Path("matric-report").glob("*.html")
    )


def test_a_run_with_a_bad_file_does_the_rest_and_shows_as_failed(api, postgres_store):
    Path("in").mkdir()
    soils.write("in/good.csv")
    Path("in/bad.csv").write_text("suction,theta\n1,0.4\n")
    db = postgres_store.replace("postgres:@", "postgres:s3cret@")
    done = processes.run("run", "in", "--db", db, "--model", "tani")
    assert done.returncode == 2 and "bad.csv" in done.stderr and not re.search(NOISE, done.stderr)
    run = matric.query("SELECT * FROM runs", db).iloc[0]
    assert (run.status, run.n_results) == ("failed", 3)
    assert httpx.get(f"{api}/flow_runs/{run.flow_run_id}").json()["state_type"] == "FAILED"
    (summary,) = [a for a in listed(api, "artifacts") if a["flow_run_id"] == run.flow_run_id]
    assert "Stored 3 results" in summary["data"] and "Predicted 3 soils" in summary["data"]
    expected = {"ingest": "FAILED"} | dict.fromkeys(STAGES[1:], "COMPLETED")
    wait_for(lambda: tasks_of(api, run.flow_run_id) == expected, seconds=30)
    logs = [log for log in listed(api, "logs") if log["flow_run_id"] == run.flow_run_id]
    assert any("bad.csv" in log["message"] and log["level"] == 40 for log in logs)
    assert not re.search("Traceback|NoneType", json.dumps(logs))
    kept = [json.dumps(listed(api, what)) for what in ("flow_runs", "artifacts", "logs")]
    pages = [path.read_text() for path in Path("matric-report").rglob("*.*") if path.is_file()]
    assert "s3cret" in db and "s3cret" not in "".join([done.stdout, done.stderr, *kept, *pages])


def test_a_run_with_nothing_readable_logs_its_cause_and_no_traceback(api):
    Path("bad.csv").write_text("suction,theta\n1,0.4\n")
    done = processes.run("run", "bad.csv")
    assert done.returncode == 2 and not re.search(NOISE, done.stderr)
    db = str(Path("matric.duckdb").resolve())
    (run,) = [run for run in listed(api, "flow_runs") if run["parameters"]["db"] == db]
    assert run["state_type"] == "FAILED" and "bad.csv" in run["state"]["message"]
    logs = [log["message"] for log in listed(api, "logs") if log["flow_run_id"] == run["id"]]
    assert logs and "Traceback" not in "".join(logs)


@pytest.mark.parametrize(
    "variables",
    [
        {"HTTPS_PROXY": "http://{}", "NO_PROXY": "example.org"},
        {"ALL_PROXY": "socks5://{}"},
        {"http_proxy": "http://{}", "no_proxy": "localhost,[::1]"},
    ],
    ids=lambda variables: "+".join(variables),
)
def test_a_run_reports_its_tasks_past_a_proxy(api, duckdb_store, variables):
    """Tasks are reported over a websocket, which takes its proxy from other variables than HTTP."""
    with proxy() as behind:
        command = ("run", soils.write(), "--model=tani", "--no-prediction")
        done = processes.run(*command, env=behind.environment(variables))
    assert done.returncode == 0 and not re.search(NOISE, done.stderr), done.stderr
    assert not behind.requests
    flow_run_id = one("SELECT flow_run_id FROM runs")
    wait_for(lambda: tasks_of(api, flow_run_id).get("report") == "COMPLETED", seconds=30)


def test_the_next_run_closes_one_that_was_killed(api, duckdb_store):
    command = ("run", soils.write(), "--model=tani", "--no-prediction")
    Path("matric-report/.matric").mkdir(parents=True)
    with FileLock("matric-report/.matric/lock"), started(*MATRIC, *command) as process:
        read_until(process, "Fitting")
        dead = one("SELECT flow_run_id FROM runs")
        wait_for(lambda: tasks_of(api, dead).get("report") == "RUNNING")
    assert processes.run(*command).returncode == 0
    assert httpx.get(f"{api}/flow_runs/{dead}").json()["state_type"] == "CRASHED"
    assert tasks_of(api, dead)["report"] == "CRASHED"
    statuses = matric.query("SELECT status FROM runs ORDER BY run_id").status
    assert list(statuses) == ["interrupted", "completed"]


def test_a_prefect_home_that_cannot_be_used_gets_advice_that_fits(tmp_path, monkeypatch):
    def advice(home):
        monkeypatch.setenv("PREFECT_HOME", str(home))
        with pytest.raises(matric.MatricError) as error, local_server(Purpose.RUN) as server:
            server.url()
        return str(error.value)

    for name in ("newer", "damaged"):
        Path(name).mkdir()
    with closing(sqlite3.connect("newer/prefect.db")) as history, history:
        history.execute("CREATE TABLE alembic_version AS SELECT 'f00dfeed0123' AS version_num")
    newer = advice(tmp_path / "newer")
    assert "newer Prefect" in newer and "can be written" not in newer
    Path("damaged/prefect.db").write_text("not a database " * 100)
    assert "is damaged" in advice(tmp_path / "damaged")
    Path("file").touch()
    assert "can be written" in advice(tmp_path / "file" / "home")


def test_the_server_outlasts_a_signal_to_all_processes():
    """As from a service manager. The flow still has its state to report."""
    before = set(psutil.Process().children())
    with local_server(Purpose.RUN) as server:
        url = server.url()
        (process,) = set(psutil.Process().children()) - before
        assert os.getsid(process.pid) == process.pid
        for number in (signal.SIGINT, signal.SIGTERM):
            process.send_signal(number)
        assert httpx.get(f"{url}/health").json() is True
    assert not process.is_running()


def test_ctrl_c_ends_a_run_quietly(api, duckdb_store):
    with started(*MATRIC, "run", soils.write(codes=range(200))) as process:
        read_until(process, "Fitting")
        process.send_signal(signal.SIGINT)
        err = process.communicate()[1]
    assert process.returncode == 1 and "Interrupted" in err and not re.search(NOISE, err), err
    assert one("SELECT status FROM runs") == "interrupted"


def has_the_solver(worker):
    return any("llvmlite" in one.path for one in psutil.Process(worker.pid).memory_maps())


def test_dask_survives_a_dead_worker(api, duckdb_store, tmp_path_factory):
    for db in (duckdb_store, "plain.duckdb"):
        matric.ingest_data(soils.write(codes=range(900), with_k=False), db)
    matric.fit_store("plain.duckdb", models=["vg_mualem", "triple_vg"], objectives="retention")
    fit = ["fit", "--objective=retention", "--model=vg_mualem", "--model=triple_vg", "--workers=4"]
    with (
        processes.dask_cluster(tmp_path_factory.mktemp("workers")) as (address, workers),
        started(*MATRIC, *fit, "--dask", address) as run,
    ):
        # The solver is loaded with the first batch, so the worker dies with one in hand.
        doomed, *_ = wait_for(lambda: list(filter(has_the_solver, workers)))
        doomed.kill()
        err = run.communicate()[1]
    assert run.returncode == 0 and not re.search(NOISE, err), err
    pd.testing.assert_frame_equal(soils.results(), soils.results("plain.duckdb"), check_exact=True)
    curves = "SELECT * FROM predicted_curves ORDER BY code, suction_cm"
    pd.testing.assert_frame_equal(
        matric.query(curves), matric.query(curves, "plain.duckdb"), rtol=3e-3, atol=1e-4
    )


NOTEBOOK = """
import json, logging, os, sys
import distributed, matric

local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with distributed.Client(n_workers=1, processes=False, **local):
    logging.getLogger("distributed").setLevel(logging.ERROR)
    print(matric.fit_store(dask=sys.argv[1], models="tani", no_prediction=True).ok)
    assert logging.getLogger("distributed").level == logging.ERROR
with distributed.Client(sys.argv[1]) as named:
    seen = named.run(lambda: [os.getenv("DO_NOT_TRACK"), "matric.fitting.solve" in sys.modules])
    print(json.dumps(list(seen.values())))
"""


def test_dask_uses_the_address_given_and_its_workers_do_not_track(
    api, duckdb_store, tmp_path_factory, monkeypatch
):
    matric.ingest_data(soils.table())
    monkeypatch.delenv("DO_NOT_TRACK", raising=False)
    with proxy() as behind, monkeypatch.context() as patch:
        patch.setenv("http_proxy", f"http://{behind.address}")
        with processes.dask_cluster(tmp_path_factory.mktemp("workers")) as (address, _):
            command = [sys.executable, "-c", NOTEBOOK, address]
            done = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stderr
    n_fits, workers = map(json.loads, done.stdout.splitlines())
    assert n_fits == 3 and not behind.requests
    assert sorted(workers) == [["1", False], ["1", True]]


_COUNTING_BATCHES = """
import gc, weakref
import matric
from matric.pipeline.stages.fits import fit_stage
from matric.schema import results

saved, save = [], results.save

def counting(connection, found, *more):
    saved.append(weakref.ref(found))
    print(sum(batch() is not None for batch in saved))
    return save(connection, found, *more)

results.save, fit_stage.BATCH_WORK, fit_stage.SMALLEST_BATCH_WORK = counting, 1, 1
gc.disable()
matric.run("lab.csv", models="tani", objectives="retention", no_prediction=True, out=None)
"""


def test_a_flow_keeps_no_batch_that_it_has_stored(api, duckdb_store):
    soils.write()
    done = subprocess.run([sys.executable, "-c", _COUNTING_BATCHES], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1", "1"], done.stderr
