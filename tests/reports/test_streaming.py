"""The report reads the store a part at a time, and leaves it free meanwhile."""

import base64
import gzip
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import matric
from matric.reports import browser, page_tables, pages
from matric.reports.page_tables import Excerpt
from matric.reports.soil_data import FIELDS, soil_data
from matric.reports.spreadsheets import to_csv
from matric.schema import streaming
from matric.schema.store import Store
from support import soils


def test_csv_is_as_pandas_writes_it():
    frame = pd.DataFrame(
        {
            "text, quoted": ['a "b"', "c,d", "e\nf", None, "-1.5"],
            "number": [1e-5, 1 / 3, np.nan, 1e16, -2.0],
            "count": pd.array([1, None, -3, 2**60, 0], "Int64"),
            "truth": pd.array([True, None, False, True, True], "boolean"),
            "time": pd.to_datetime(["2026-01-02 03:04:05.678"] * 4 + [None]),
        }
    )
    for rows in (frame, frame.head(0), frame[3:4]):
        for digits, form in ((None, None), (7, "%.7g")):
            expected = rows.to_csv(index=False, lineterminator="\n", float_format=form)
            assert to_csv(rows, digits) == expected


def test_an_excerpt_knows_of_the_rows_that_it_leaves_out(monkeypatch):
    monkeypatch.setattr(page_tables, "MOST_ROWS", 3)
    rows = pd.DataFrame({"dataset": list("aaabab"), "n": range(6), "late": np.nan, "never": np.nan})
    rows.loc[4, "late"] = 1
    excerpt = Excerpt.of([rows[:2], rows[2:5], rows[5:]], pd.Series({"a": 2, "b": 1}))
    assert (excerpt.rows.n.tolist(), excerpt.n_rows) == ([3, 5, 0], 6)
    assert excerpt.filled == {"dataset", "n", "late"}


def test_one_soils_data_can_be_read_alone(db):
    matric.ingest_data(soils.table())
    soil_id = int(soils.one("SELECT soil_id FROM soils WHERE code = 'B'"))

    def read():
        with Store().reading() as connection:
            (text,) = soil_data(connection, [soil_id, 99])
        return json.loads(text)

    assert (read()["fits"], read()["prediction"], len(read()["points"])) == ([], [], 19)
    matric.fit_store(models=["vg_mualem", "tani"], objectives="retention")
    fits = pd.DataFrame(read()["fits"], columns=FIELDS["fit"]).set_index("model")
    assert fits.why.dropna().to_dict() == {"vg_mualem": "most familiar model: it breaks no rule"}
    values = {name: value for name, value, *_ in fits.parameters["tani"]}
    assert values | {"ks": 25} == pytest.approx(matric.load_model("B", "tani").parameters, 1e-6)


def in_the_browser(folder):
    scripts = "".join(path.read_text() for path in (folder / "data").iterdir())
    parts = re.findall(r'receivePart\(\d+, "(.*)"', scripts)
    found = [soil for part in parts for soil in json.loads(gzip.decompress(base64.b64decode(part)))]
    return sorted(found, key=lambda soil: soil["key"])


@pytest.mark.slow
def test_the_size_of_the_parts_changes_nothing(db, tmp_path, monkeypatch):
    Store().prepare()
    matric.report("empty")
    matric.ingest_data(soils.table(codes="ABCDE"), dataset="large")
    matric.ingest_data(soils.table(with_k=False), dataset="bare")
    matric.fit_store(models=["vg_mualem", "brooks_corey"])
    whole = matric.report(tmp_path / "whole").parent
    monkeypatch.setattr(streaming, "ROWS_AT_ONCE", 3)
    monkeypatch.setattr(browser, "SOILS_PER_PART", 3)
    monkeypatch.setattr(browser, "ROWS_AT_ONCE", 1)
    parted = matric.report(tmp_path / "parted").parent
    for name in pages.LONG_VIEWS:
        file = f"tables/{name}.csv"
        assert (parted / file).read_text() == (whole / file).read_text()
    assert len(in_the_browser(whole)) == 8 and in_the_browser(parted) == in_the_browser(whole)
    fronts = [(one / "index.html").read_text().split("<footer>")[0] for one in (whole, parted)]
    assert fronts[0] == fronts[1]


@pytest.mark.slow
def test_another_program_can_write_while_a_report_is_made(db, monkeypatch):
    def interrupted(connection, read=pages.read_snapshot):
        line = [sys.executable, "-m", "matric", "ingest", soils.write(codes="XY")]
        subprocess.run(line, check=True)
        return read(connection)

    matric.ingest_data(soils.table())
    monkeypatch.setenv("MATRIC_LOCK_TIMEOUT", "1")
    with monkeypatch.context() as patch:
        patch.setattr(pages, "read_snapshot", interrupted)
        assert len(in_the_browser(matric.report().parent)) == 3
    assert len(in_the_browser(matric.report().parent)) == 5
