"""What a monitor and a proxy see, with no server."""

import os
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from matric.pipeline.orchestration.environment import proxy_bypassed
from matric.pipeline.orchestration.server import own_process_group
from matric.schema import runs, schedules
from matric.schema.store import Store
from matric.schema.tables import run_records


def add_run(command, status, hours_ago):
    with runs.recorded(Store(), command) as run:
        run_id = run.id
    ended = datetime.now(UTC).replace(tzinfo=None) - timedelta(hours=hours_ago)
    with Store().writing() as connection:
        this = run_records.update().where(run_records.c.run_id == run_id)
        connection.execute(this.values(status=status, started_at=ended, finished_at=ended))


def test_status_tells_a_monitor_that_the_last_good_run_is_too_old(db, cli):
    add_run("ingest", "completed", hours_ago=0)
    add_run("schedule", "failed", hours_ago=0)
    assert "no good run" in cli("status", "--max-age", "26h", status=1).err
    add_run("schedule", "completed", hours_ago=27)
    late = cli("status", "--max-age", "26h", status=1)
    assert "27 hours ago" in late.err and "Latest runs" in late.out
    cli("status", "--max-age", "1.2d")


@pytest.mark.parametrize("age", ["26", "soon", "-1h", "2 months", ""])
def test_an_age_needs_its_unit(cli, age):
    assert "as in 26h" in cli("status", f"--max-age={age}", status=2).err


def test_status_shows_a_schedule_that_nothing_serves(db, cli):
    due = datetime(2020, 3, 1, 2, tzinfo=UTC)
    # This process was not alive then, so its number was another's.
    gone = runs.Process(runs.Process.this().host, os.getpid(), seen_at=datetime(2020, 1, 1))
    schedule = schedules.Schedule("a", "0 2 * * *", "UTC", ["in"], gone, due - timedelta(1), due)
    with Store().writing() as connection:
        schedules.keep(connection, schedule)
    assert "Nothing is serving it. Its runs from 2020-03-01 02:00:00 UTC" in cli("status").out


@pytest.mark.parametrize(
    ("url", "during"),
    [
        ("http://127.0.0.1:4200/api", "example.org,127.0.0.1"),
        ("http://localhost:4200/api", "example.org,localhost"),
        ("https://prefect.example.com/api", None),
    ],
)
def test_only_loopback_bypasses_the_proxy_and_only_for_the_run(monkeypatch, url, during):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "example.org")
    with proxy_bypassed(url):
        assert os.environ.get("no_proxy") == during
    assert "no_proxy" not in os.environ and os.environ["NO_PROXY"] == "example.org"


def test_on_windows_the_server_is_kept_from_ctrl_c_by_a_process_group():
    """Popen ignores start_new_session there."""
    flag = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x00000200)
    assert own_process_group("win32") == {"creationflags": flag}
