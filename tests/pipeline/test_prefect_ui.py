"""Prefect's UI in Chromium, for past runs and for a schedule."""

import os
import re
import signal
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from support import processes, soils
from support.prefect import NOISE
from support.processes import MATRIC, read_until, started

pytestmark = pytest.mark.browser
PATIENCE_MS = 60_000


def installed_files():
    package = Path(find_spec("prefect").origin).parent
    files = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in files if path.is_file()}


@contextmanager
def opened(browser, address):
    """The page at the printed address. It may ask nothing of any other."""
    page, elsewhere = browser.new_page(), []
    page.set_default_timeout(PATIENCE_MS)
    page.route(
        lambda url: not url.startswith(f"{address}/"),
        lambda route: (elsewhere.append(route.request.url), route.abort()),
    )
    page.goto(address)
    yield page
    page.close()
    assert not elsewhere


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)


def test_a_past_run_shows_its_tasks_and_warnings(browser):
    Path("in").mkdir()
    table = soils.table()
    table.loc[3, "theta"] = 1.7
    table.to_csv("in/lab.csv", index=False)
    Path("in/bad.csv").write_text("suction,theta\n1,0.4\n")
    before = installed_files()
    assert processes.run("run", "in", "--model=tani").returncode == 2
    with started(*MATRIC, "prefect-ui") as process:
        address = process.stdout.readline().strip()
        run_id = soils.one("SELECT flow_run_id FROM runs")
        name = httpx.get(f"{address}/api/flow_runs/{run_id}").json()["name"]
        with opened(browser, address) as page:
            page.get_by_role("link", name="Runs", exact=True).click()
            page.get_by_role("link", name=name).first.click()
            page.get_by_role("tab", name="Logs").click()
            shows(page, "θ = 1.7 is outside 0 to 1")
            log = page.get_by_role("tabpanel").first.inner_text()
            assert re.search(r"WARNING\s+\S*lab\.csv", log) and "the suction has no unit" in log
            assert "Traceback" not in log
            page.get_by_role("tab", name="Task Runs").click()
            for task in ("ingest", "fit-batch", "predict-batch", "report"):
                shows(page, re.compile(rf"^{task}-\w+$"))
            shows(page, "3 Completed, 1 Failed")
        stranger = httpx.get(f"{address}/api/health", headers={"Origin": "https://example.org"})
        assert "access-control-allow-origin" not in stranger.headers
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 0 and not re.search(NOISE, said), said
    assert installed_files() == before
    assert any(Path(os.environ["PREFECT_HOME"]).rglob("index.html"))


def test_a_schedule_prints_the_address_of_its_ui(browser, duckdb_store):
    with started(*MATRIC, "schedule", soils.write(), "--cron", "0 0 1 1 *") as process:
        line = read_until(process, "Serving")
        name, address = re.search(r"matric-run/(\S+) at (\S+),", line).groups()
        with opened(browser, address) as page:
            page.get_by_role("link", name="Deployments", exact=True).click()
            shows(page, name)
