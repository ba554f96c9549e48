"""The page in a real browser, served by the command itself."""

import signal
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.optimize import curve_fit

import matric
from support import soils
from support.processes import MATRIC, read_until, started, wait_for
from support.reading import EXAMPLES
from support.soils import HOSTILE
from support.workbench import served

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)
MESSY = """\
Synthetic: made up, not measured;;;
Versuch 3 – Drucktöpfe;;;

Nr.;Zyl.;Stufe;WG
1;Ap;0;44,8
2;;1;43,1
3;;3;38,9
4;;6;33,4
5;;10;29,1
6;;33;14,0
7;;100;14,2
8;;300;10,9
9;;1500;8,2
10;;wiederholt;
"""


@pytest.fixture
def page(browser, duckdb_store):
    with served() as address, browser.new_context() as context:
        page, problems, asked = context.new_page(), [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", problems.append)
        page.on("request", lambda request: asked.append(request.url))
        # A refusal is logged as a resource that failed. Anything else is a fault.
        page.on("console", lambda note: "status of 400" in note.text or problems.append(note.text))
        page.goto(address)
        expect(page.get_by_role("heading", name="Files")).to_be_visible()
        yield page
        assert not problems and page.evaluate("window.hacked") is None
        assert all(url.startswith((address, "blob:")) for url in asked)


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def settle(page):
    expect(page.locator("dialog")).to_have_count(0)
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def drop_on(page, name, content):
    files = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(content)],
    )
    page.dispatch_event("#drop-zone", "drop", {"dataTransfer": files})


def set_column(page, letter, role, unit=None):
    page.click(f"#column-{letter}")
    page.get_by_label("It holds").select_option(label=role)
    if unit:
        page.locator("dialog [name=unit]").select_option(unit)
    press(page, "Apply")
    settle(page)


def downloaded(page, place, name):
    with page.expect_download() as waiting:
        press(place, name)
    waiting.value.save_as(path := Path("downloads") / waiting.value.suggested_filename)
    return path


def stored(**options):
    matric.ingest_data(soils.table(**options), dataset="lab")
    matric.fit_store(models=["vg_mualem", "kosugi"])


def test_from_a_messy_file_to_hydrus(page):
    drop_on(page, "Versuch 3.csv", MESSY.encode("cp1252"))
    expect(page.locator("#problem")).to_be_visible()
    expect(page.locator("#load")).to_be_disabled()
    set_column(page, "A", "not read")
    set_column(page, "B", "soil's name")
    set_column(page, "C", "suction", "kPa")
    set_column(page, "D", "water content θ", "percent")
    page.click("#row-13")
    press(page, "The data end here")
    expect(page.locator("#column-C")).to_contain_text("suction kPa")
    expect(page.locator("#gives")).to_have_text("Versuch 3.csv: 1 soil of 9 points")
    expect(page.get_by_role("img", name="Measured retention").locator("circle")).to_have_count(9)
    page.reload()
    page.get_by_label("Dataset").fill("trial")
    press(page, "Load")
    expect(page.locator("#command")).to_contain_text("--reading")

    press(page, "Fit every model")
    page.locator("#job").get_by_role("link", name="See the soils").click()
    retention = page.get_by_role("img", name="Retention", exact=True)
    retention.locator("circle").nth(5).click()
    expect(page.locator("dialog")).to_contain_text("θ 0.14")
    page.get_by_label("Reason").fill("the plate leaked")
    press(page, "Leave it out")
    expect(retention.locator(".left-out")).to_have_count(1)
    expect(page.locator("#prediction")).to_contain_text("8 θ")
    expect(page.locator("#exclusions")).to_contain_text("row 10): the plate leaked")

    page.get_by_role("link", name="Export this soil").click()
    export = page.locator("#export")
    export.get_by_label("Format").select_option("hydrus-project")
    export.get_by_label("Ap: top in cm").fill("0")
    export.get_by_label("Ap: bottom in cm").fill("100")
    export.get_by_label("Ks if unknown").fill("38")
    with zipfile.ZipFile(downloaded(page, export, "Export")) as archive:
        lines = archive.read("hydrus-project/SELECTOR.IN").decode().splitlines()
    header = next(i for i, line in enumerate(lines) if line.split()[:2] == ["thr", "ths"])
    suction_cm = np.array([0, 1, 3, 6, 10, 100, 300, 1500]) * 100 / 9.80665
    theta = np.array([44.8, 43.1, 38.9, 33.4, 29.1, 14.2, 10.9, 8.2]) / 100
    expected = curve_fit(soils.van_genuchten, suction_cm, theta, list(soils.LOAM.values()))[0]
    exported = list(map(float, lines[header + 1].split()))
    assert exported == pytest.approx([*expected, 38, 0.5], rel=1e-3)
    assert Path("matric-uploads/data/trial/Versuch 3.csv").read_bytes() == MESSY.encode("cp1252")


def test_comparing_models_and_fixing_a_parameter(page):
    stored()
    go_to(page, "Soils")
    lines = page.get_by_role("img", name="Retention", exact=True).locator("polyline")
    expect(lines).to_have_count(3)  # The recommended fit, the joint one and the prediction.
    page.get_by_label("kosugi", exact=True).check()
    expect(lines).to_have_count(4)
    page.get_by_text("Fit a model, or fix or bound").click()
    page.get_by_label("theta_r: fix at").fill("0.5 0")
    press(page, "Fit this soil")
    expect(page.locator("#fit-one [role=alert]")).to_contain_text("theta_r")
    page.get_by_label("theta_r: fix at").fill("0")
    press(page, "Fit this soil")
    table = page.locator(".parameters > div", has_text="vg_mualem · theta_r=0")
    expect(table.locator("tr", has_text="theta_r")).to_contain_text("held")
    expect(lines).to_have_count(5)
    drawing = ElementTree.parse(downloaded(page, page, "Save as SVG: Retention"))
    assert len(drawing.findall(".//{*}polyline")) == 5


def test_a_click_on_a_dense_curve_takes_the_nearest_point(page):
    h, theta = soils.noisy_loam(suctions=np.geomspace(1, 15000, 150).round(2), noise=0)
    matric.ingest_data(pd.DataFrame({"suction_cm": h, "theta": theta}), code="dense")
    matric.fit_store(models="vg_mualem", objectives="retention")
    go_to(page, "Soils")
    press(page, "Change the size: Retention")
    dots = page.get_by_role("img", name="Retention", exact=True).locator("circle")
    for place in (10, 70, 140):
        dots.nth(place).click(force=True)
        expect(page.locator("dialog")).to_contain_text(f"suction {float(f'{h[place]:.4g}'):g} cm")
        page.keyboard.press("Escape")
    page.get_by_text("Fit a model, or fix or bound").click()
    expect(page.get_by_label("Weight each range")).to_be_checked()


def test_pasted_cells_a_query_a_figure_and_the_report(page):
    page.evaluate(
        """(text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            const event = new ClipboardEvent("paste", { clipboardData, bubbles: true });
            document.body.dispatchEvent(event);
        }""",
        soils.table(codes="ABCD")
        .assign(tillage=lambda rows: rows.soil > "B")
        .to_csv(sep="\t", index=False),
    )
    press(page, "Add")
    press(page, "Load")
    page.get_by_role("link", name="Choose what to fit").click()
    page.get_by_label("vg_mualem", exact=True).check()
    press(page, "Fit")
    expect(page.locator("#job")).to_contain_text("Predicted 4 soils")

    go_to(page, "Query")
    page.get_by_label("One SELECT").fill(
        "SELECT code, 1 / 8 AS x FROM best_fits ORDER BY code DESC"
    )
    page.keyboard.press("Control+Enter")
    expect(page.locator("#rows tbody tr").first).to_have_text("D0.125")
    assert (
        downloaded(page, page, "Download CSV").read_text("utf-8-sig").startswith("code,x\nD,0.125")
    )

    go_to(page, "Downloads")
    press(page, "Draw")
    expect(page.get_by_role("img", name="The figure")).not_to_have_js_property("naturalWidth", 0)
    page.get_by_text("Compare groups").click()
    page.get_by_label("tillage").check()
    with zipfile.ZipFile(downloaded(page, page, "Write the report")) as archive:
        assert "tillage" in archive.read("matric-report/index.html").decode()


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
    raise AssertionError(f"Tab never reaches {selector}.")


def test_the_whole_way_by_keyboard(page):
    keys, focused = page.keyboard, page.locator(":focus")
    # The browser needs a moment to start handing its file dialogs over.
    page.on("filechooser", lambda chooser: chooser.set_files(EXAMPLES / "lab_sheet.csv"))
    tab_to(page, "#choose")
    keys.press("Enter")
    expect(page.locator("#problem")).to_contain_text("no unit")
    tab_to(page, "#column-A")
    for key in ("End", "ArrowLeft", "ArrowLeft", "Enter"):
        keys.press(key)
    tab_to(page, "[name=unit]")
    keys.type("kPa")
    tab_to(page, "dialog .main")
    keys.press("Enter")
    expect(page.locator("#gives")).to_contain_text("2 soils")
    expect(focused).to_have_id("column-E")
    tab_to(page, "#load")
    keys.press("Enter")
    expect(focused).to_have_text("Fit every model")
    keys.press("Enter")
    expect(page.locator("#job")).to_contain_text("Predicted 2 soils")
    tab_to(page, "a[href^='#soils?']")
    keys.press("Enter")
    expect(page.locator("#soil h1")).to_contain_text("Ap")

    tab_to(page, "#list a")
    keys.press("ArrowDown")
    expect(page.locator("#soil h1")).to_contain_text("Bt")
    expect(focused).to_have_text("Bt (synthetic)")
    tab_to(page, "#point")
    keys.press("ArrowDown")
    tab_to(page, "#leave-out")
    keys.press("Enter")
    keys.type("a doubt\n")
    expect(page.locator("#exclusions")).to_contain_text("suction 10.2 cm")
    expect(page.locator("#prediction")).to_contain_text("8 θ")
    expect(focused).to_have_id("leave-out")
    tab_to(page, "#exclusions button")
    keys.press("Enter")
    expect(page.locator("#prediction")).to_contain_text("9 θ")
    expect(focused).to_have_id("point")
    assert soils.one("SELECT status FROM exclusions") == "undone"


def test_every_screen_fits_a_phone_and_shows_any_text_as_it_is(page):
    page.set_viewport_size({"width": 375, "height": 667})
    hostile = '<img src=x onerror="window.hacked=1">'

    def assert_fits():
        page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert page.locator("img[src=x]").count() == 0

    table = soils.table(codes=[*HOSTILE, "a-long-name-" * 6]).assign(**{hostile: hostile})
    drop_on(page, "a_long_name_" * 6 + ".csv", table.to_csv(index=False).encode())
    expect(page.locator("#sheet")).to_contain_text(hostile)
    assert_fits()
    page.click("#column-H")
    expect(page.locator("dialog h2")).to_have_text(f"Column H: {hostile}")
    assert page.locator("dialog").evaluate("(one) => one.scrollWidth <= one.clientWidth")
    page.keyboard.press("Escape")
    page.get_by_label("Dataset").fill(hostile)
    press(page, "Load")
    expect(page.locator("#loaded")).to_be_visible()
    assert_fits()

    page.get_by_role("link", name="Choose what to fit").click()
    page.get_by_label("vg_mualem", exact=True).check()
    press(page, "Fit")
    expect(page.locator("#job")).to_contain_text("Predicted 6 soils")
    assert_fits()
    go_to(page, "Soils")
    page.get_by_role("link", name=HOSTILE[0]).click()
    expect(page.locator("#soil h1")).to_have_text(HOSTILE[0])
    press(page, "Leave out…")
    page.get_by_label("Reason").fill(hostile)
    press(page, "Leave it out")
    expect(page.locator("#exclusions")).to_contain_text(hostile)
    expect(page.locator("#prediction")).to_contain_text("11 θ")
    assert_fits()
    page.get_by_role("link", name="Export this soil").click()
    page.get_by_label("Format").select_option("swap-project")
    press(page, "Export")
    expect(page.locator("#export .messages")).to_contain_text(HOSTILE[0])
    assert_fits()
    go_to(page, "Query")
    press(page, "Run")
    expect(page.locator("#rows")).to_contain_text(hostile)
    assert_fits()


def test_it_works_while_a_schedule_is_running(page):
    Path("in").mkdir()
    soils.write("in/first.csv", codes="A")
    schedule = ["schedule", "in", "--dataset=lab", "--cron", "* * * * * */5", "--model=tani"]
    with started(*MATRIC, *schedule) as process:
        read_until(process, "Serving")
        wait_for(lambda: soils.one("SELECT count(*) FROM predictions"))
        go_to(page, "Soils")
        Path(soils.write("second.csv", codes="B", seed=1)).rename("in/second.csv")
        for n_left_out in (1, 2, 3):
            press(page, "Leave out…")
            page.get_by_label("Reason").fill("a doubt")
            press(page, "Leave it out")
            expect(page.locator("#prediction")).to_contain_text(f"{12 - n_left_out} θ")
        query = "SELECT count(*) FROM runs WHERE command = 'schedule' AND status = 'completed'"
        so_far = soils.one(query)
        wait_for(lambda: soils.one(query) >= so_far + 2)
        page.reload()
        expect(page.locator("#count")).to_have_text("2 soils")
        expect(page.locator("#exclusions li")).to_have_count(3)
        failed = matric.query("SELECT message FROM runs WHERE status = 'failed'").message
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=120)
    assert soils.one("SELECT n_points FROM fits WHERE code = 'A'") == 9
    assert all("still going" in message for message in failed)
