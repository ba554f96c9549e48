"""How long a person waits after leaving a point out in the workbench."""

import contextlib
import tempfile
from urllib.parse import urlencode

import pandas as pd
from playwright.sync_api import expect, sync_playwright

import matric
from support.workbench import served

from large_report import find_chromium
from measuring import command, reference, show, usage

N_SOILS = 20
UNTIL_PAINTED = """async () => {
    const start = performance.now();
    const painted = () => {
        if (performance.now() - start > 60000) throw new Error("The page has not changed.");
        return new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    };
    document.querySelector("dialog form").requestSubmit();
    while (!document.querySelector(".plots .left-out")) await painted();
    await painted();
    const shown = performance.now();
    while (!document.querySelector("#prediction")) await painted();
    return { shown: (shown - start) / 1000, all: (performance.now() - start) / 1000 };
}"""


def _clicks(codes):
    with served() as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium()).new_page()
        for code in codes:
            page.goto(f"{address}#soils?{urlencode({'dataset': 'unsoda', 'code': code})}")
            expect(page.locator("#soil h1")).to_contain_text(code, timeout=60_000)
            page.click("#leave-out")
            page.get_by_label("Reason").fill("a trial")
            yield page.evaluate(UNTIL_PAINTED)


def refit():
    """From the click that leaves a point out to the new curves, in a fitted UNSODA store"""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        command(folder, "ingest", reference() / "data/unsoda/unsoda.sqlite")
        command(folder, "fit")
        query = "SELECT code FROM best_fits WHERE setting = 'lab' AND branch = 'drying' ORDER BY 1"
        codes = matric.query(query).code
        codes = codes[:: len(codes) // N_SOILS][:N_SOILS]
        times = pd.DataFrame(_clicks(codes))
        numbers = range(1, N_SOILS + 1)
        undoing = pd.Series([usage(folder, "exclude", "--undo", n).seconds for n in numbers])
    waits = {
        "the shown fits, painted": times.shown,
        "every fit and the prediction": times["all"],
        "matric exclude --undo": undoing,
    }
    yardstick = undoing.median()
    show(
        [
            {
                "until": name,
                "median": own.median(),
                "longest": own.max(),
                "ratio": own.median() / yardstick,
            }
            for name, own in waits.items()
        ]
    )
