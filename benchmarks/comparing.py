"""Whether two folders hold the same store and the same report, apart from the record of runs."""

import hashlib
import io
import re
from dataclasses import dataclass

import duckdb
import numpy as np
import pandas as pd

STORE, REPORT, BROWSER_DATA = "matric.duckdb", "report", "data"
_OF_THE_RUN = ["run_id", "started_at"]
_RUNS = ("runs", "run_records")
_BOOKKEEPING = ("files.json", "edition.json")
"""The report's lists of its files, with their digests."""
_WRITTEN = r"\d{4}-\d\d-\d\d \d\d:\d\d UTC"
_TABLE_OF_RUNS = r"<details(?:(?!</details>).)*?>run id<.*?</details>"
_RUNS_IN_A_PAGE = rf"{_WRITTEN}|{_TABLE_OF_RUNS}|{BROWSER_DATA}/[\w-]+\.js"
_FIT_NAMES = """SELECT fit_id, concat_ws(' ', soil_id, setting, branch, model, objective, config)
FROM result_records"""
_SUMS = 1e-9
"""A view's sums depend in their last digits on the order in which the rows were stored."""


@dataclass(frozen=True)
class State:
    tables: dict
    views: dict
    """Also the report's CSV files."""
    files: dict
    """A digest of each other file; None for a folder, or where only its being there counts."""
    n_running: int


def _comparable(frame, fit_names):
    """Runs are numbered as they start, and fits as their batches are stored."""
    frame = frame.drop(columns=_OF_THE_RUN, errors="ignore")
    if "fit_id" in frame:
        frame["fit_id"] = frame.fit_id.map(lambda number: fit_names.get(number, number))
    for name in frame.select_dtypes("object", exclude="str"):
        frame[name] = [str(v.tolist() if isinstance(v, np.ndarray) else v) for v in frame[name]]
    order = sorted(frame.columns, key=lambda name: frame[name].dtype.kind == "f")
    return frame.sort_values(order, ignore_index=True)


def state_of(folder):
    tables, views, files = {}, {}, {}
    with duckdb.connect(folder / STORE, read_only=True) as store:
        fit_names = dict(store.sql(_FIT_NAMES).fetchall())
        (n_running,) = store.sql("SELECT count(*) FROM runs WHERE status = 'running'").fetchone()
        listed = store.sql("SELECT table_name, table_type FROM information_schema.tables")
        for name, kind in listed.fetchall():
            if name not in _RUNS:
                rows = _comparable(store.sql(f'SELECT * FROM "{name}"').df(), fit_names)
                (views if kind == "VIEW" else tables)[name] = rows
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.parent.name == BROWSER_DATA:
            continue
        if path.is_dir() or path.name in (STORE, "runs.csv", *_BOOKKEEPING):
            files[name] = None
        elif path.suffix == ".csv" and name.startswith(REPORT):
            rows = pd.read_csv(io.BytesIO(path.read_bytes()), encoding="utf-8-sig")
            views[name] = _comparable(rows, fit_names)
        else:
            files[name] = _digest(path, _RUNS_IN_A_PAGE)
    return State(tables, views, files, n_running)


def report_files(folder):
    """The digests of the pages and their data, but for the time of writing."""
    paths = [*folder.glob("*.html"), *(folder / BROWSER_DATA).iterdir()]
    return {path.relative_to(folder).as_posix(): _digest(path, _WRITTEN) for path in paths}


def _digest(path, left_out):
    content = path.read_bytes()
    if path.suffix == ".html":
        content = re.sub(left_out, "", content.decode(), flags=re.DOTALL).encode()
    return hashlib.sha256(content).hexdigest()


def differences(found, expected):
    """A sentence for each."""
    said = ["a run is left as running"] if found.n_running else []
    for kind in ("tables", "views", "files"):
        ours, theirs = getattr(found, kind), getattr(expected, kind)
        said += [f"{name} is left over" for name in ours.keys() - theirs.keys()]
        said += [f"{name} is missing" for name in theirs.keys() - ours.keys()]
        for name in ours.keys() & theirs.keys():
            if not _is_same(ours[name], theirs[name], _SUMS if kind == "views" else 0):
                said.append(f"{name} differs")
    return sorted(said)


def _is_same(found, expected, tolerance):
    if not isinstance(expected, pd.DataFrame):
        return found == expected
    try:
        pd.testing.assert_frame_equal(found, expected, rtol=tolerance, atol=tolerance**2)
    except AssertionError:
        return False
    return True
