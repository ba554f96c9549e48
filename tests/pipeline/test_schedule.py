"""A schedule on its own Prefect server: stopped, killed and started again."""

import os
import pty
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest
from filelock import FileLock

import matric
from support import processes, soils
from support.prefect import NOISE, listed, proxy, tasks_of
from support.processes import MATRIC, read_until, started, wait_for
from support.soils import one

pytestmark = pytest.mark.system
PERIOD = 10
# A sixth field is the seconds.
SCHEDULE = ["schedule", "in", "--cron", f"* * * * * */{PERIOD}", "--model=tani", "--timezone=UTC"]


@pytest.fixture(autouse=True)
def _incoming(duckdb_store):
    Path("in").mkdir()
    soils.write("in/first.csv", codes="A")


@contextmanager
def serving(*options, **popen):
    """Yields the process, and the URL of its server's API."""
    with started(*MATRIC, *SCHEDULE, *options, **popen) as process:
        process.said = []
        line = read_until(process, "Serving", process.said)
        yield process, re.search(r" at (http://127\.0\.0\.1:\d+),", line)[1] + "/api"


def stop(process, number=signal.SIGINT):
    """Returns all that it said."""
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    said = "".join(process.said) + process.stderr.read()
    assert process.wait() == 0 and not re.search(NOISE, said), said
    assert_ended(family)
    return said


def assert_ended(family):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    wait_for(lambda: not any(map(is_alive, family)), seconds=60)


def count(condition):
    return one(f"SELECT count(*) FROM runs WHERE {condition}")


def held_report():
    """While the test holds this, a run waits in its last stage."""
    Path("matric-report/.matric").mkdir(parents=True)
    return FileLock("matric-report/.matric/lock")


def test_it_picks_up_a_new_file_behind_a_proxy():
    with (
        proxy() as behind,
        serving("--field-capacity=100", env=behind.environment()) as (process, url),
    ):
        wait_for(lambda: one("SELECT count(*) FROM fits"))
        Path(soils.write("second.csv", codes="B")).rename("in/second.csv")
        wait_for(lambda: count("status = 'completed' AND n_results > 0") == 2)
        assert wait_for(lambda: listed(url, "artifacts"))[0]["key"] == "matric-summary"
        assert "paused" in stop(process)
    assert not behind.requests
    assert one("SELECT count(*) FROM predictions WHERE field_capacity_cm = 100") == 2
    runs = matric.query("SELECT * FROM runs WHERE finished_at IS NOT NULL ORDER BY run_id")
    assert (runs.started_at.to_numpy()[1:] > runs.finished_at.to_numpy()[:-1]).all()


def test_a_cancelled_run_is_reported_and_a_second_schedule_is_refused(cli):
    with held_report(), serving() as (process, _):
        read_until(process, "was cancelled. The last one was still going.", process.said)
        status = cli("status").out
        assert "was cancelled" in status and f"Served by process {process.pid}" in status
        second = processes.run(*SCHEDULE)
        assert second.returncode == 2 and "already scheduled" in second.stderr
        assert count("status = 'running'") == 1
        stop(process, signal.SIGTERM)
    assert count("status = 'running'") == 0 and count("status = 'interrupted'") == 1


def test_the_runs_due_while_the_machine_sleeps_are_reported_as_missed():
    with serving() as (process, _):
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        for member in family:
            member.suspend()
        time.sleep(4 * PERIOD)
        long_overdue = datetime.now(UTC) - timedelta(seconds=PERIOD)
        for member in family:
            member.resume()
        wait_for(lambda: count("status = 'completed'") and count("message LIKE 'Missed%asleep%'"))
        assert "The machine was asleep" in stop(process)
    assert not count(f"message LIKE '%still going%' AND started_at < '{long_overdue:%F %T}'")
    assert_every_due_time_has_one_account()


def kill_all(process, terminal):
    for member in [process, *process.children(recursive=True)]:
        member.kill()


def kill_only_it(process, terminal):
    process.kill()


def close_terminal(process, terminal):
    terminal.close()


@contextmanager
def in_a_terminal(*command):
    """Yields the process, and the terminal's other end."""
    ours, theirs = pty.openpty()
    with (
        os.fdopen(ours, "rb", buffering=0) as terminal,
        subprocess.Popen(command, preexec_fn=lambda: os.login_tty(theirs)) as process,
    ):
        os.close(theirs)
        try:
            yield psutil.Process(process.pid), terminal
        finally:
            process.kill()


@pytest.mark.parametrize("blow", [kill_all, kill_only_it, close_terminal])
def test_after_a_blow_and_a_restart_the_next_due_run_completes(blow, cli):
    with held_report(), in_a_terminal(*MATRIC, *SCHEDULE) as (process, terminal):
        wait_for(lambda: one("SELECT count(*) FROM predictions"))
        family = [process, *process.children(recursive=True)]
        blow(process, terminal)
        assert_ended(family)
    dead = one("SELECT flow_run_id FROM runs WHERE n_results > 0")
    assert "Nothing is serving it" in cli("status", "--max-age=1h", status=1).out
    time.sleep(PERIOD)

    with serving() as (process, url):
        first_due = re.search(r"next run is due at (.*?) UTC", process.said[-1])[1]
        wait_for(lambda: count("status = 'completed'"))
        good = one(
            "SELECT flow_run_id FROM runs WHERE status = 'completed' ORDER BY run_id LIMIT 1"
        )
        completed, closed = (httpx.get(f"{url}/flow_runs/{run}").json() for run in (good, dead))
        assert "RUNNING" not in tasks_of(url, dead).values()
        said = stop(process)
    assert completed["expected_start_time"] == first_due.replace(" ", "T") + "Z"
    assert closed["state_type"] in ("CRASHED", "CANCELLED")
    row = matric.query(f"SELECT * FROM runs WHERE flow_run_id = '{dead}'").iloc[0]
    assert row.status == "interrupted" and "The run due at" in row.message
    assert re.search(r"Missed \d+ runs? due .* Nothing was serving", said)
    assert count("message LIKE 'Missed%Nothing was serving%'") and not count("status = 'running'")
    cli("status", "--max-age=1h")
    assert_every_due_time_has_one_account()


def assert_every_due_time_has_one_account():
    times = []
    for run in matric.query("SELECT * FROM runs ORDER BY run_id").itertuples():
        due = re.match(r"(?:Missed (\d+) runs?|The run) due (?:at|from) (.*?) UTC", run.message)
        if due:
            first = int(datetime.fromisoformat(f"{due[2]}Z").timestamp())
            times += range(first, first + PERIOD * int(due[1] or 1), PERIOD)
    assert len(set(times)) == len(times)
    others = set(range(min(times), max(times), PERIOD)) - set(times)
    assert len(others) <= count("status = 'completed'")


def test_it_ends_with_an_error_if_its_server_dies():
    with serving("--cron=0 0 1 1 *") as (process, _):
        (server,) = psutil.Process(process.pid).children()
        server.kill()
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "server has died" in said and "Traceback" not in said, said
