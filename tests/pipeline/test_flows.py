"""The flow on real Prefect servers, and on a real Dask cluster."""

import json
import re
import signal
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest

import matric
from matric.pipeline.orchestration.server import local_server
from support import processes, soils
from support.processes import MATRIC, read_until, started, wait_for
from support.soils import one

pytestmark = pytest.mark.system
NOISE = r"Traceback|Warning|\| (INFO|WARNING|ERROR)"


@pytest.fixture(scope="module")
def server():
    with local_server(has_services=False) as url:
        yield url()


@pytest.fixture
def api(server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", server)
    return server


def listed(url, what):
    return httpx.post(f"{url}/{what}/filter", json={}).json()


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


def test_the_demo_starts_and_stops_its_own_server_and_says_that_it_is_synthetic():
    with started(*MATRIC, "demo", "--model", "vg_mualem", "--model", "clapp_hornberger") as process:
        read_until(process, "synthetic_catalogue")
        children = psutil.Process(process.pid).children()
        err = process.communicate()[1]
    assert process.returncode == 0 and not re.search(NOISE, err), err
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
    tasks = [t["name"] for t in listed(api, "task_runs") if t["flow_run_id"] == run.flow_run_id]
    assert sorted(name.rsplit("-", 1)[0] for name in tasks) == ["fit-batch", "predict-batch"]
    kept = [json.dumps(listed(api, what)) for what in ("flow_runs", "artifacts", "logs")]
    pages = [path.read_text() for path in Path("matric-report").rglob("*.*") if path.is_file()]
    assert "s3cret" in db and "s3cret" not in "".join([done.stdout, done.stderr, *kept, *pages])


def test_ctrl_c_ends_a_run_quietly(api, duckdb_store):
    with started(*MATRIC, "run", soils.write(codes=range(200))) as process:
        read_until(process, "Fitting")
        process.send_signal(signal.SIGINT)
        err = process.communicate()[1]
    assert process.returncode == 1 and "Interrupted" in err and not re.search(NOISE, err), err
    assert one("SELECT status FROM runs") == "interrupted"


def test_a_scheduled_run_picks_up_a_new_file(duckdb_store, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    Path("in").mkdir()
    soils.write("in/first.csv", codes="A")
    # A sixth field is the seconds. Runs fall due faster than they end, and must not overlap.
    options = ("--model", "tani", "--field-capacity", "100")
    with started(*MATRIC, "schedule", "in", "--cron", "* * * * * */6", *options) as process:
        url = re.search(r"http://127\.0\.0\.1:\d+/api", read_until(process, "Serving"))[0]
        children = psutil.Process(process.pid).children()
        wait_for(lambda: one("SELECT count(*) FROM fits"))
        Path(soils.write("second.csv", codes="B")).rename("in/second.csv")
        wait_for(
            lambda: (
                one("SELECT count(*) FROM runs WHERE status = 'completed' AND n_results > 0") == 2
            )
        )
        assert wait_for(lambda: listed(url, "artifacts"))[0]["key"] == "matric-summary"
        process.send_signal(signal.SIGINT)
        err = process.communicate()[1]
    assert process.returncode == 0 and "Traceback" not in err, err
    assert not any(child.is_running() for child in children)
    assert one("SELECT count(*) FROM predictions WHERE field_capacity_cm = 100") == 2
    runs = matric.query("SELECT * FROM runs WHERE finished_at IS NOT NULL ORDER BY run_id")
    assert (runs.started_at.to_numpy()[1:] > runs.finished_at.to_numpy()[:-1]).all()


def test_dask_survives_a_dead_worker(api, duckdb_store, tmp_path_factory):
    for db in (duckdb_store, "plain.duckdb"):
        matric.ingest_data(soils.write(codes=range(900), with_k=False), db)
    matric.fit_store("plain.duckdb", models=["vg_mualem", "triple_vg"], objectives="retention")
    fit = ["fit", "--objective=retention", "--model=vg_mualem", "--model=triple_vg", "--workers=4"]
    with (
        processes.dask_cluster(tmp_path_factory.mktemp("workers")) as (address, (doomed, _)),
        started(*MATRIC, *fit, "--dask", address) as run,
    ):
        # The solver is loaded with the first batch, so the worker dies with one in hand.
        wait_for(
            lambda: any("llvmlite" in m.path for m in psutil.Process(doomed.pid).memory_maps())
        )
        doomed.kill()
        err = run.communicate()[1]
    assert run.returncode == 0 and not re.search(NOISE, err), err
    pd.testing.assert_frame_equal(soils.results(), soils.results("plain.duckdb"), check_exact=True)
    curves = "SELECT * FROM predicted_curves ORDER BY code, suction_cm"
    pd.testing.assert_frame_equal(
        matric.query(curves), matric.query(curves, "plain.duckdb"), rtol=3e-3, atol=1e-4
    )
