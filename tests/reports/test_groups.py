"""A report of some datasets, and its comparison of groups. The views have tests of their own."""

import base64
import gzip
import html
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy import stats

import matric
from matric.api.stores import make_job
from matric.pipeline import job, workers
from matric.reports.groups import comparisons, sentences
from matric.reports.scope import Scope
from matric.reports.spreadsheets import to_csv
from matric.schema import frames, views
from matric.schema.store import Store
from support import soils, trial
from support.soils import HOSTILE

pytestmark = pytest.mark.xdist_group("group reports")

OTHER = "else'where"


def load(db):
    """The other dataset comes first and has a copy of a soil, so the trial uses a fit of its."""
    table = trial.table()
    copy = table[table.soil == "P1"].assign(soil="else-1", Treatment="else-t")
    matric.ingest_data(pd.concat([copy, soils.table(codes=["else-2"])]), db, dataset=OTHER)
    matric.exclude("else-2", suction=330, kind="retention", reason="else-reason", db=db)
    matric.fit_store(db, **trial.FITTING)
    matric.ingest_data(table, db, dataset="trial")
    matric.fit_store(db, **trial.FITTING)
    return db


@pytest.fixture(scope="module")
def both(_empty_store, tmp_path_factory):
    return load(shutil.copy(_empty_store, tmp_path_factory.mktemp("both")))


@pytest.fixture(scope="module")
def grouped(both):
    """Nothing asks for the treatment."""
    return matric.report(Path(both).with_name("report"), both, dataset="trial").parent


@pytest.fixture(scope="module")
def fitted(both):
    fits = matric.query("SELECT * FROM vg_mualem_fits WHERE dataset = 'trial'", both)
    treatments = trial.table().groupby("soil").Treatment.first()
    return fits[fits.status == "ok"].assign(level=lambda rows: rows.code.map(treatments))


def welch(fitted, quantity, level, baseline):
    own, other = (fitted[quantity][fitted.level == name] for name in (level, baseline))
    return stats.ttest_ind(own, other, equal_var=False)


def grouping(db, name):
    with Store(db).reading() as connection:
        return comparisons.groupings(comparisons.read_views(connection, [name]))[0]


def test_nothing_of_another_dataset_is_in_the_report(grouped):
    for path in (*grouped.glob("*.html"), *grouped.glob("[a-z]*/*.*")):
        text = path.read_text()
        if packed := re.search(r'"(H4sI[^"]+)"', text):
            text = gzip.decompress(base64.b64decode(packed[1])).decode()
        assert not re.search(r"else(-|'|&#39;)", text), path.name
    assert "covers only the dataset trial" in (grouped / "soils.html").read_text()
    fits = pd.read_csv(grouped / "tables/fits.csv")
    assert set(fits.code) == set(trial.table().soil)


@pytest.mark.slow
def test_a_narrowed_view_has_the_rows_of_its_datasets(db):
    load(db)

    with Store().reading() as connection:
        own = [name for name, columns in views.columns(connection).items() if "dataset" in columns]
    # The history gives a shared fit to its first soil, and the rest have rows of no dataset.
    names = [name for name in own if not re.search("^pooled_|_vs_published$|^fit_history", name)]

    def rows(connection, where=""):
        found = {name: frames.read(connection, f"SELECT * FROM {name} {where}") for name in names}
        return {name: sorted(to_csv(frame, digits=6).splitlines()) for name, frame in found.items()}

    for datasets, where in ((("trial",), "WHERE dataset = 'trial'"), ((OTHER, "trial"), "")):
        with Store().reading() as connection:
            expected = rows(connection, where)
        with Store().reading() as connection:
            Scope(datasets).narrow(connection)
            assert rows(connection) == expected and len(expected["fits"]) >= 18
    page = matric.report(dataset=OTHER).read_text()
    assert "else-reason" in page and "no-till" not in page


def test_unknown_names_are_refused_before_anything_is_written(both, cli):
    error = cli("report", "--db", both, "--dataset", "trial", "--dataset", "trail", status=2).err
    assert f"Unknown dataset 'trail'. Did you mean 'trial'? Known: {OTHER}, trial." in error
    error = cli("report", "--db", both, "--dataset", OTHER, "--group-by", "tray", status=2).err
    assert "Cannot group by 'tray'" in error
    assert not Path("matric-report").exists()


def test_the_tables_are_the_views_with_p_values(both, grouped, fitted):
    written = pd.read_csv(grouped / "tables/group_differences.csv")
    order = "quantity_number, baseline_number, level_number"
    rows = matric.query(
        f"SELECT * FROM group_differences WHERE property = 'treatment' ORDER BY {order}", both
    )
    assert list(written) == [*rows, "p_value", "p_holm"]
    assert list(written.ratio_low) == pytest.approx(list(rows.ratio_low), nan_ok=True)
    for quantity in ("theta_s", "wilting_point"):
        tested = written[written.quantity == quantity].dropna(subset="p_value")
        tested = tested.sort_values("p_value")
        p = [welch(fitted, quantity, *pair).pvalue for pair in tested[["level", "baseline"]].values]
        assert list(tested.p_value) == pytest.approx(p)
        holm = np.minimum(np.maximum.accumulate(np.multiply(p, [3, 2, 1])), 1)
        assert list(tested.p_holm) == pytest.approx(holm)


def test_the_page_gives_the_difference_and_its_doubts(grouped, fitted):
    source = (grouped / "index.html").read_text()
    page = html.unescape(source)
    low, high = welch(fitted, "theta_s", "no-till", "Control").confidence_interval()
    assert f"<sup>*</sup><small>{low:.3f}\N{NO-BREAK SPACE}to {high:.3f}</small>" in page
    for sentence in (
        "trial (synthetic) by treatment",
        f"One soil only, and so no interval: “{HOSTILE[0]}”.",
        "rest on a normal scatter: “biochar”.",
        "The available water of 1 of 17 soils is extrapolated",
        "for want of a vg_mualem fit: 1 soil.",
        "not recorded: 2 soils.",
    ):
        assert sentence in page
    assert HOSTILE[0] not in source and "too narrow, and a difference" not in page


def test_the_figures_name_their_levels_and_units(grouped):
    for name, labels in {
        "mean_curves": {"no-till (6)", HOSTILE[0], "Available water (cm³/cm³)", "Suction (cm)"},
        "differences": {"no-till", "Δ θs (cm³/cm³)", "Ratio of α (-)"},
    }.items():
        root = ElementTree.parse(grouped / f"figures/groups-1-{name}.svg").getroot()
        assert labels <= {text.strip() for text in root.itertext()}


def test_a_headline_claims_only_what_outlasts_the_correction(both):
    (comparison,) = grouping(both, "treatment").comparisons
    water = comparison.differences.query("quantity == 'available_water' and p_holm.notna()")
    water = water.assign(difference=0.02, difference_low=0.001, difference_high=0.039)

    def headline(pairs, **columns):
        pairs = pairs.assign(**columns)
        return sentences.headline(comparisons.Comparison("", None, comparison.means, pairs))

    one = water[(water.level == "no-till") & (water.baseline == "Control")]
    assert headline(one, verdict="higher") == (
        "Available water is higher in “no-till” than in “Control”: the difference is "
        "0.020 [0.001 to 0.039] cm³/cm³."
    )
    assert headline(one, verdict="tied").startswith("These data cannot tell")
    assert headline(water, verdict="higher", p_holm=0.06).endswith(
        "Of 3 pairs, 3 differ when taken alone, and none after allowing for their number."
    )
    assert "may be chance" in headline(water, p_holm=np.nan)


def test_soils_that_share_a_site_are_pointed_out(both):
    by_depth = grouping(both, "depth")
    soil_groups = by_depth.members[["dataset", "code"]].assign(group=list("abc") * 6)
    assert "18 soils come from 3 publications" in next(sentences.cautions(by_depth, soil_groups))


def test_a_run_stops_at_a_wrong_property_and_a_schedule_goes_on(duckdb_store, monkeypatch, capsys):
    trial.table().to_csv("trial.csv", index=False)
    monkeypatch.setattr(job, "_report", lambda store, folder, scope: scope)

    def carry_out(command):
        options = trial.FITTING | {"group_by": ["tillage", "depth"]}
        wanted = job.Job.from_dict(make_job(command, "trial.csv", "out", options).to_dict())
        with workers.threads(1) as threads:
            return job.carry_out(wanted, Store(), threads, None, lambda _, stage: stage())

    with pytest.raises(matric.InputError, match="Cannot group by 'tillage'"):
        carry_out("run")
    assert soils.one("SELECT count(*) FROM fits") == 0
    assert carry_out("schedule").report == Scope(group_by=("depth",))
    assert "warning: Cannot group by 'tillage'" in capsys.readouterr().err


@pytest.mark.slow
def test_groups_without_fits_or_replicates_still_give_a_report(db, cli):
    table = soils.table(codes=HOSTILE, with_k=False)
    matric.ingest_data(table.assign(**{"<i>$plot$": table.soil}))
    page = matric.report(group_by="<i>$plot$").read_text()
    assert "No soil has a vg_mualem fit to compare" in page and "<i>$plot$" not in page
    matric.fit_store(**trial.FITTING)
    assert "have no intervals, and may be chance" in matric.report(group_by="<I>$plot$").read_text()
    assert "grouped by: &lt;i&gt;$plot$." in matric.report().read_text()


@pytest.fixture
def page(browser, grouped):
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", problems.append)
    page.set_viewport_size({"width": 375, "height": 667})
    page.goto((grouped / "index.html").as_uri())
    yield page
    assert not problems and page.evaluate("window.hacked") is None


@pytest.mark.browser
def test_the_browser_shows_a_group_and_then_its_soils(page, fitted):
    width = "document.documentElement.scrollWidth"
    assert page.evaluate(width) == 375
    page.locator("#groups").get_by_role("link", name="no-till").click()
    expect(page.locator("#soil h1")).to_have_text("treatment: no-till (synthetic)")
    expect(page.locator("#list tbody a")).to_have_text([f"P{i}" for i in range(1, 7)])
    mean = fitted.available_water[fitted.level == "no-till"].mean()
    expect(page.get_by_role("region", name="Means")).to_contain_text(f"no-till6{mean:.3f}")
    plot = page.get_by_role("img", name="Mean curve of treatment: no-till")
    expect(plot.locator(".mean")).to_have_count(5)
    page.get_by_label("biochar").press("Space")
    expect(plot.locator(".mean")).to_have_count(4)
    assert page.evaluate(width) == 375
    page.locator("#list tbody a").first.press("ArrowDown")
    expect(page.locator("#soil h1")).to_contain_text("P2")
    expect(plot.locator("circle")).to_have_count(12)
    assert page.evaluate(width) == 375
    page.locator("#soil").get_by_role("link", name="treatment: no-till").press("Enter")
    expect(page.locator("#soil h1")).to_contain_text("treatment: no-till")
    expect(page.locator(":focus")).to_have_id("soil")


@pytest.mark.browser
def test_the_filter_takes_any_level(page):
    page.get_by_role("link", name="Soil browser", exact=True).click()
    page.get_by_label("Group", exact=True).select_option(label=f"treatment: {HOSTILE[0]}")
    page.reload()
    expect(page.locator("#soil h1")).to_contain_text(HOSTILE[0])
    expect(page.locator("#count")).to_have_text("1 of 18 curves")
    page.get_by_label("Group", exact=True).select_option("")
    expect(page.locator("#count")).to_have_text("18 of 18 curves")
    expect(page.locator("#soil h1")).to_contain_text("P1")
