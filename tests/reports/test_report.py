import io
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import matric
from matric.reports import pages
from matric.reports.figures import ILLUSTRATIONS
from matric.reports.sections import SECTIONS
from support import soils
from support.soils import HOSTILE

pytestmark = pytest.mark.xdist_group("reports")


def test_every_table_is_its_view(store, report):
    for view in {table.view for section in SECTIONS for table in section.tables if table.is_view}:
        written, rows = (
            pd.read_csv(report / "tables" / f"{view}.csv"),
            matric.query(f"SELECT * FROM {view}", store),
        )
        assert list(written)[: rows.shape[1]] == list(rows) and len(written) == len(rows)
        for column in rows.select_dtypes("float"):
            assert sorted(written[column].dropna()) == pytest.approx(sorted(rows[column].dropna()))


def test_the_pages_need_nothing_from_outside(report):
    for page in report.glob("*.html"):
        for target in re.findall(r'(?:src|href)="([^"#]+)', page.read_text()):
            assert target == "data:," or (report / target).is_file(), target


def test_each_figure_is_drawn_with_its_units(report):
    for illustration in ILLUSTRATIONS:
        root = ElementTree.parse(report / "figures" / f"{illustration.draw.__name__}.svg").getroot()
        labels = [text for text in root.itertext() if re.search(r"\((cm|%|-|g/g)[^)]*\)$", text)]
        assert len(labels) >= 2, illustration.caption


def test_text_stays_text(store, report, cli):
    page = (report / "index.html").read_text()
    assert (
        HOSTILE[0] not in page and "&lt;script&gt;window.hacked" in page and "<b>bare" not in page
    )
    codes = set(pd.read_csv(report / "tables/best_fits.csv").code)
    assert codes >= {"'=1+1", *HOSTILE} - {"=1+1"}
    assert pd.read_csv(report / "tables/best_fits.csv").aicc.max() < 0
    cli("export", "excel", "--db", store, "--out", "r.xlsx", "--recommended")
    sheet = openpyxl.load_workbook("r.xlsx")["fits"]
    assert {cell.value for cell in sheet["C"] if cell.data_type == "s"} > set(HOSTILE)
    assert pd.read_excel("r.xlsx", "fits", engine="calamine").aicc.max() < 0
    listed = cli("sql", "SELECT code FROM soils", "--db", store, "--format", "csv").out
    assert set(pd.read_csv(io.StringIO(listed)).code) > set(HOSTILE)
    cli(
        "export",
        "swap-table",
        "--db",
        store,
        "--out",
        "in/tables",
        *(f"--soil={code}" for code in HOSTILE),
    )
    assert (
        len(list(Path("in/tables").iterdir()))
        == len(HOSTILE)
        == len(list(Path("in").rglob("*.csv")))
    )


@pytest.mark.slow
def test_a_report_touches_only_its_own_files(duckdb_store, cli, monkeypatch):
    cli("report")
    folder = Path("matric-report")
    first = set(folder.glob("data/*"))
    mine = [folder / "notes.txt", folder / "data/mine.js", folder / "tables/mine.csv"]
    for path in mine:
        path.write_text("mine")
    matric.ingest_data(soils.table())
    cli("report")
    assert [path.read_text() for path in mine] == ["mine"] * 3 and not all(map(Path.exists, first))
    before = (folder / "tables/soils.csv").read_text()
    cli("remove", "DataFrame")
    monkeypatch.setattr(pages, "write_browser_data", lambda *_: Path("/dev/full").write_text("x"))
    assert "No space left" in cli("report", status=1).err
    assert (folder / "tables/soils.csv").read_text() == before
    assert "No data files" in cli("ingest", folder / "tables", status=2).err


def test_someone_elses_page_is_not_overwritten(duckdb_store, cli):
    Path("index.html").write_text("mine")
    assert "not written by matric" in cli("report", "--out", ".", status=2).err
    assert Path("index.html").read_text() == "mine"
