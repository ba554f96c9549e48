"""The report of a large store, and how soon a browser shows it."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from measuring import show, usage
from scale import FIT, generate

N_CURVES = 100_000
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def hundred_thousand_curves():
    """the report of 100,000 synthetic curves with the four SSQ models, and its pages in Chromium"""
    chromium = find_chromium()
    with tempfile.TemporaryDirectory() as folder:
        generate(Path(folder, "synthetic.csv"), N_CURVES)
        commands = [["ingest", "synthetic.csv"], FIT, ["report"]]
        show([{"step": line[0], **vars(usage(folder, *line))} for line in commands])
        report = Path(folder, "matric-report")
        size = sum(path.stat().st_size for path in report.rglob("*"))
        print(f"The report has {size / 1e6:.0f} MB.")
        show(browse(chromium, report))


def find_chromium():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    return path or sys.exit("This needs Chromium on the PATH, or its path in CHROMIUM.")


def browse(chromium, report):
    """The median of five visits, each with nothing cached."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        rows = [row for _ in range(5) for row in _visit(browser, report)]
    return pd.DataFrame(rows).groupby("page", sort=False, as_index=False).median()


def _visit(browser, report):
    with browser.new_context(offline=True) as context:
        front, soils, last = context.new_page(), context.new_page(), str(N_CURVES - 1)

        def open_front():
            front.goto((report / "index.html").as_uri())
            front.get_by_text(f"{N_CURVES:,}").first.wait_for()

        def open_soils():
            soils.goto((report / "soils.html").as_uri())
            soils.wait_for_function("document.querySelector('#soil svg')")

        def find_last():
            soils.locator("[name=search]").fill(last)
            soils.locator("#list tbody a").first.click()
            soils.wait_for_function(f"document.querySelector('#soil h1').innerText.match('{last}')")

        return [
            {"page": "front page", **_until_painted(front, open_front)},
            {"page": "list, and the first soil's plot", **_until_painted(soils, open_soils)},
            {"page": "search, and the last soil's plot", **_until_painted(soils, find_last)},
        ]


def _until_painted(page, action):
    page.bring_to_front()
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def metrics():
        return {
            one["name"]: one["value"] for one in session.send("Performance.getMetrics")["metrics"]
        }

    before, start = metrics(), time.perf_counter()
    action()
    page.evaluate(_PAINTED)
    seconds, after = time.perf_counter() - start, metrics()
    return {
        "seconds": seconds,
        "cpu_seconds": after["ProcessTime"] - before["ProcessTime"],
        "heap_mb": after["JSHeapTotalSize"] / 1e6,
    }
