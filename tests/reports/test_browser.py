from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

import matric
from matric.hydraulics.registry import MODELS
from support import soils
from support.examples import EXAMPLES
from support.soils import HOSTILE

pytestmark = pytest.mark.browser


@pytest.fixture
def page(browser):
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", problems.append)
    page.on("requestfailed", problems.append)
    yield page
    assert not problems and page.evaluate("window.hacked") is None


def open_soil(page, report, **curve):
    page.goto(f"{(report / 'soils.html').as_uri()}#{urlencode(curve)}")
    expect(page.locator("#soil h1")).to_contain_text(curve["code"])


def test_the_front_page_sorts_and_links_to_a_soil(page, report):
    page.goto((report / "index.html").as_uri())
    table = page.locator("details", has_text="Table 1 for the loaded soils").first
    table.locator("summary").click()
    table.get_by_role("button", name="SSQ₂").click()
    values = [
        float(text.replace(",", "")) for text in table.locator("td:nth-child(6)").all_inner_texts()
    ]
    assert len(values) > 5 and values == sorted(values)
    table.get_by_role("link", name="=1+1").click()
    expect(page.locator("#soil h1")).to_contain_text("=1+1")


def test_search_filter_and_sort(page, report):
    open_soil(page, report, code="A")
    rows = page.locator("#list tbody tr")
    page.get_by_label("Dataset").select_option("lab")
    expect(rows).to_have_count(2 + len(HOSTILE))
    page.locator("#list").get_by_role("button", name="RMSE").click()
    errors = list(map(float, rows.locator("td.n").all_inner_texts()))
    assert errors == sorted(errors)
    page.get_by_label("Search").fill("SCRIPT")
    page.reload()
    expect(rows).to_have_count(1)
    page.get_by_label("Search").fill("")
    page.get_by_label("Dataset").select_option("")
    page.get_by_label("Flag").select_option("no_dry_end")
    assert {"30 cm", "60 cm"} <= set(rows.locator("a").all_inner_texts()) and rows.count() < 6
    page.get_by_label("Texture").select_option("loam")
    expect(rows).to_have_count(0)


def test_the_keyboard_goes_through_the_list_and_on_to_the_soil(page, report):
    open_soil(page, report, code="A", **{"in": "lab"})
    focused = page.locator(":focus")
    page.locator("#list").get_by_role("button", name="RMSE").focus()
    page.keyboard.press("Tab")
    expect(focused).to_have_text("A")
    for key, code in (("ArrowDown", "B"), ("Enter", "B"), ("Home", min(HOSTILE))):
        page.keyboard.press(key)
        expect(page.locator("#soil h1")).to_contain_text(code)
        expect(focused).to_have_text(code)
        expect(focused).to_have_attribute("aria-current", "true")
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(focused).to_have_id("predicted")
    expect(page.locator(".plots .predicted")).to_have_count(0)


def test_the_pages_fit_a_phone(page, report):
    page.set_viewport_size({"width": 375, "height": 667})
    width = "document.documentElement.scrollWidth"
    page.goto((report / "index.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    assert page.evaluate(width) == 375
    open_soil(page, report, code=HOSTILE[0])
    assert page.evaluate(width) == 375
    page.locator("#list").get_by_role("link", name="B", exact=True).click()
    expect(page.locator("#soil h1")).to_have_text("B · B")
    expect(page.get_by_role("img", name="Retention")).to_be_in_viewport()


@pytest.mark.parametrize("code", HOSTILE)
def test_any_name_is_shown_as_it_is(page, report, code):
    open_soil(page, report, dataset="lab", code=code)
    expect(page.locator("#soil h1")).to_have_text(f"{code} · {code}")


def test_a_soils_view(page, report, store):
    open_soil(page, report, code="A")
    best = matric.load_model("A", db=store)
    expect(page.locator("#recommendation")).to_contain_text(
        f"Recommended: {best.name} · most familiar"
    )
    retention = page.get_by_role("img", name="Retention")
    expect(retention.locator("circle")).to_have_count(12)
    expect(retention.locator("text").first).to_have_text("0")
    expect(page.get_by_role("img", name="Conductivity by suction").locator("circle")).to_have_count(
        7
    )
    expect(retention.locator("polyline:not(.predicted)")).to_have_count(2)
    for box in page.locator("#fits input").all():
        box.set_checked(box.input_value() == "tani")
    expect(retention.locator("polyline:not(.predicted)")).to_have_count(1)
    limits = matric.load_model("A", "tani", store).limits["theta_s"]
    expect(page.locator(".parameters")).to_contain_text("{:.3g} to {:.3g}".format(*limits))
    expect(page.locator("#soil")).to_contain_text("SHA-256")


def drawn_values(plot, shape):
    """A shape's points in the units of a linear y axis, as read from the axis's own labels."""
    labels = plot.locator("text[text-anchor=end]").all()
    places = [float(label.get_attribute("y")) - 4 for label in labels]
    scale = np.polyfit(places, [float(label.text_content()) for label in labels], 1)
    corners = plot.locator(shape).get_attribute("points").split()
    return np.polyval(scale, [float(corner.split(",")[1]) for corner in corners])


def test_the_prediction_is_drawn_with_its_band_on_grey_beyond_the_points(page, report, store):
    open_soil(page, report, code="A")
    query = "SELECT * FROM {} WHERE dataset = 'lab' AND code = 'A'"
    stored = matric.query(query.format("predicted_curves") + " ORDER BY suction_cm", store)
    (row,) = matric.query(query.format("predictions"), store).itertuples()
    retention = page.get_by_role("img", name="Retention")
    assert drawn_values(retention, "polyline.predicted") == pytest.approx(stored.theta, abs=5e-4)
    assert drawn_values(retention, "polygon.predicted") == pytest.approx(
        [*stored.theta_high, *stored.theta_low[::-1]], abs=5e-4
    )
    expect(page.locator("#prediction")).to_contain_text(f"It rests on {row.rests_on}.")
    expect(page.locator("#prediction")).to_contain_text(f"wilting point {row.wilting_point:.3f} (")

    # θ is measured from saturation on, and K from 3 cm.
    flow = page.get_by_role("img", name="Conductivity by suction")
    for plot, n_grey in ((retention, 1), (flow, 2)):
        grey = plot.locator("rect.unmeasured")
        expect(grey).to_have_count(n_grey)
        driest = max(float(dot.get_attribute("cx")) for dot in plot.locator("circle").all())
        assert float(grey.last.get_attribute("x")) == pytest.approx(driest, abs=2)
    k = page.evaluate(
        """async () => {
            const catalogue = await unpack(CATALOGUE);
            const curve = {dataset: "lab", code: "A", setting: "lab", branch: "drying"};
            return readSoil(catalogue, await loadPart(catalogue, 0), curve).prediction.k.low;
        }"""
    )
    assert np.array(k) == pytest.approx(stored[["suction_cm", "k_low_cm_day"]].to_numpy(), abs=0)
    expect(flow.locator("polygon.predicted")).to_have_count(1)
    page.locator("#predicted").uncheck()
    expect(page.locator(".plots .predicted, .plots .unmeasured")).to_have_count(0)


def test_soils_without_a_fit_or_a_prediction(page, duckdb_store, tmp_path):
    columns = "ID,source_db,w3cld,w15l2,sand_tot_psa,silt_tot_psa,clay_tot_psa,db,ksat_lab"
    rows = ["light,made up,,,20,30,50,0.15,3", "odd,made up,30,10,40,30,10,1.4,9"]
    (tmp_path / "horizons.csv").write_text("\n".join([columns, *rows]))
    matric.ingest_data("horizons.csv")
    open_soil(page, matric.report(tmp_path / "before").parent, code="light")
    expect(page.locator("#prediction")).to_contain_text("No prediction yet")
    matric.fit_store(models="tani")
    report = matric.report(tmp_path / "after").parent
    open_soil(page, report, code="light")
    expect(page.locator(".plots polygon.predicted")).to_have_count(2)
    assert [grey.get_attribute("width") for grey in page.locator(".unmeasured").all()] == [
        "330"
    ] * 2
    expect(page.locator("#prediction .chip").first).to_have_text("low_density")
    expect(page.locator("#prediction")).to_contain_text("bulk density is below")
    expect(page.locator("#soil")).to_contain_text("horizons.csv, SHA-256")
    page.get_by_label("Flag").select_option("no prediction")
    page.locator("#list").get_by_role("link").click()
    expect(page.locator("#prediction")).to_contain_text("No prediction: sand_fraction")


def test_the_pages_equations_and_bands_are_pythons(page, report, store):
    open_soil(page, report, code="A")
    h = [0, 3, 50, 900, 2e4]
    for name in MODELS:
        model = matric.model(name, **EXAMPLES[name], ks=3)
        script = "([fit, h]) => h.map((x) => [thetaOf(fit, x), Math.exp(logKOf(fit, x))])"
        theta, k = np.array(
            page.evaluate(script, [{"model": name, "values": model.parameters}, h])
        ).T
        assert theta == pytest.approx(model.theta(h)) and k == pytest.approx(
            model.conductivity(h), 1e-6, 1e-90
        )
    reach = page.evaluate(
        """async (h) => {
            const catalogue = await unpack(CATALOGUE);
            const curve = {dataset: "lab", code: "A", setting: "lab", branch: "drying"};
            const {fits} = readSoil(catalogue, await loadPart(catalogue, 0), curve);
            return h.map((x) => reach(fits.find((fit) => fit.label === "kosugi"), thetaOf, x));
        }""",
        h,
    )
    low, high = matric.load_model("A", "kosugi", store).band(h)
    assert reach == pytest.approx((high - low) / 2, rel=2e-3)


def test_a_combination_is_drawn_once_it_is_fitted(page, duckdb_store, tmp_path):
    names = ["vg+kosugi+brunswick+vapour", "vg+gardner_power"]
    matric.ingest_data(soils.table(codes=["A"]))
    matric.fit_store(models=names)
    open_soil(page, matric.report(tmp_path / "report").parent, code="A")
    for box in page.locator("#fits input").all():
        box.set_checked(box.input_value() == "vg+gardner_power · joint")
    expect(page.locator("#soil")).to_contain_text("Conductivity K")
    h = [0, 3, 50, 900, 2e4]
    script = "([fit, h]) => h.map((x) => [thetaOf(fit, x), Math.exp(logKOf(fit, x))])"
    for name in names:
        fit = matric.load_model("A", name, objective="joint")
        theta, k = np.array(page.evaluate(script, [{"model": name, "values": fit.parameters}, h])).T
        assert theta == pytest.approx(fit.theta(h))
        assert k == pytest.approx(fit.conductivity(h), rel=1e-6, abs=0)


def test_eight_thousand_soils_load_a_page_at_a_time(page, duckdb_store, tmp_path):
    matric.ingest_data(soils.table(codes=[f"S{i}" for i in range(8000)], with_k=False))
    matric.fit_store(models="vg_mualem", objectives="retention", no_prediction=True)
    loaded = []
    page.on("request", loaded.append)
    open_soil(page, matric.report(tmp_path / "report").parent, code="S7777")
    expect(page.locator("#list tbody tr")).to_have_count(200)
    page.get_by_label("Search").fill("S799")
    expect(page.locator("#list tbody tr")).to_have_count(11)
    assert len(loaded) == 4


def test_the_papers_tables_are_whole_and_empty_sections_are_folded(page, report):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((report / "index.html").as_uri())
    empty = page.locator("#prediction")
    expect(empty.get_by_text("Not run yet")).to_be_visible()
    expect(empty.get_by_text("left out in turn")).to_be_hidden()
    expect(page.locator("#clapp-hornberger").get_by_text("by regression")).to_be_visible()
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    papers = page.locator("details:has(> summary:has-text('printed')) > div")
    cut_off = "(box) => box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth"
    assert papers.count() > 6 and max(box.locator("tr").count() for box in papers.all()) > 45
    assert not any(box.evaluate(cut_off) for box in papers.all())
