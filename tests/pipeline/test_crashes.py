"""Real processes, real signals."""

import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import matric
from support import processes, soils
from support.processes import MATRIC, read_until, started
from support.soils import one

CODES = [f"S{number}" for number in range(120)]
MODELS = ["vg_mualem", "dual_vg", "triple_vg"]
FIT = ["fit", "--objective", "retention", *(f"--model={name}" for name in MODELS), "--workers", "1"]
N_CURVES = 2 * len(CODES)
IN_SMALL_BATCHES = [
    sys.executable,
    "-c",
    "from matric.pipeline.stages.fits import fit_stage as f\n"
    "f.BATCH_WORK = f.SMALLEST_BATCH_WORK = 2000\n"
    "from matric.cli import main; main()",
]
pytestmark = pytest.mark.system


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """A file that takes several batches, and the results of an undisturbed run on it."""
    folder = tmp_path_factory.mktemp("undisturbed")
    path = soils.write(folder / "lab.csv", codes=CODES)
    many = pd.concat([pd.read_csv(path), pd.read_csv(path).assign(setting="field")]).fillna(
        {"setting": "lab"}
    )
    many.to_csv(path, index=False)
    matric.ingest_data(path, folder / "s.duckdb")
    matric.fit_store(folder / "s.duckdb", models=MODELS, objectives="retention")
    return path, soils.results(folder / "s.duckdb")


def assert_whole_and_recoverable(cli, data):
    per_soil = matric.query("SELECT count(*) AS n FROM fits GROUP BY code")
    assert set(per_soil.n) <= {2 * len(MODELS)}
    assert (
        one("SELECT count(*) FROM fits WHERE fit_id NOT IN (SELECT fit_id FROM fit_parameters)")
        == 0
    )
    cli(*FIT)
    pd.testing.assert_frame_equal(soils.results(), data[1], check_exact=True)
    assert one("SELECT count(*) FROM runs WHERE status = 'running'") == 0


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_fit_that_is_stopped_is_finished_by_the_next(db, cli, data, stop):
    cli("ingest", data[0])
    with started(*IN_SMALL_BATCHES, *FIT) as process:
        read_until(process, "Fitting")
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    assert 0 < one("SELECT count(*) FROM fits") < N_CURVES * len(MODELS)
    assert "interrupted" in cli("status").out
    assert_whole_and_recoverable(cli, data)


def test_an_ingest_that_is_killed_leaves_all_or_nothing(cli, data):
    for trigger in (".matric.duckdb.*/*", "matric.duckdb", "matric.duckdb.wal"):
        with started(*MATRIC, "ingest", data[0]) as process:
            while process.poll() is None and not any(Path().glob(trigger)):
                time.sleep(0.002)
        if Path("matric.duckdb").exists():
            assert one("SELECT count(*) FROM retention_points") in (0, N_CURVES * 12)
    cli("ingest", data[0])
    assert one("SELECT count(*) FROM retention_points") == N_CURVES * 12


def test_a_report_that_is_killed_leaves_the_last_one(duckdb_store, cli):
    matric.ingest_data(soils.table())
    cli("report", "--out", "out")
    before = {
        path: path.read_bytes() for path in Path("out").rglob("*.*") if ".matric" not in path.parts
    }
    matric.fit_store(objectives="retention")
    with started(*MATRIC, "report", "--out", "out"):
        processes.wait_for(lambda: any(Path("out/.matric").rglob("*.csv")))
    assert {path: path.read_bytes() for path in before} == before
    cli("report", "--out", "out")
    assert Path("out/index.html").read_bytes() != before[Path("out/index.html")]


def test_a_full_disk_loses_nothing(duckdb_store, cli, data):
    """A limit on the size of files makes writes fail as they do on a full disk."""
    cli("ingest", data[0])

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    stopped = processes.run(*FIT, preexec_fn=limit)
    assert (
        stopped.returncode == 1
        and "Traceback" not in stopped.stderr
        and "too large" in stopped.stderr
    )
    assert_whole_and_recoverable(cli, data)


def test_two_runs_at_once_neither_duplicate_nor_block_a_query(db, cli, data):
    cli("ingest", data[0])
    seen = set()
    with (
        started(*IN_SMALL_BATCHES, *FIT, stderr=subprocess.DEVNULL) as a,
        started(*IN_SMALL_BATCHES, *FIT, stderr=subprocess.DEVNULL) as b,
    ):
        while a.poll() is None or b.poll() is None:
            seen.add(one("SELECT count(*) FROM runs WHERE status = 'running'"))
            time.sleep(0.3)
    assert (a.returncode, b.returncode) == (0, 0) and max(seen) > 0
    pd.testing.assert_frame_equal(soils.results(), data[1], check_exact=True)
    assert one("SELECT count(*) FROM result_records") == N_CURVES * len(MODELS)
