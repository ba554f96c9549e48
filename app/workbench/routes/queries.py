"""Running a query, and downloading its rows."""

from pathlib import Path
from typing import Literal

import pandas as pd
from fastapi import APIRouter

from matric.hydraulics.errors import InputError
from matric.reports.spreadsheets import EXCEL_ROWS, to_csv, write_excel
from matric.schema import views
from matric.schema.confinement import Confinement
from matric.schema.user_queries import run_query
from matric.workbench.routes import Asked, Json, TheBench
from matric.workbench.routes.downloads import offered
from matric.workbench.values import plain_cells

router = APIRouter()
MOST_SHOWN = 500


class _Query(Asked):
    sql: str


class _Download(_Query):
    format: Literal["csv", "xlsx"]


@router.get("/views")
def list_views() -> dict[str, str]:
    return {view.name: view.description for view in views.definitions()}


@router.post("/query")
def query(bench: TheBench, asked: _Query) -> Json:
    rows = run_query(bench.store, asked.sql, Confinement(MOST_SHOWN + 1))
    return {
        "columns": list(map(str, rows)),
        "rows": plain_cells(rows.head(MOST_SHOWN)),
        "has_more": len(rows) > MOST_SHOWN,
    }


@router.post("/query/download")
def download(bench: TheBench, asked: _Download) -> Json:
    def write(folder: Path) -> Path:
        rows = run_query(bench.store, asked.sql, Confinement(EXCEL_ROWS + 1))
        if len(rows) > EXCEL_ROWS:
            raise InputError(f"The result has over {EXCEL_ROWS:,} rows. Use `matric sql` for it.")
        # A list or a structure has no cell of its own kind.
        for place, kind in enumerate(rows.dtypes):
            if kind.kind not in "fiub":
                texts = [cell for (cell,) in plain_cells(rows.iloc[:, [place]])]
                rows.isetitem(place, pd.array(texts, dtype=object))
        path = folder / f"query.{asked.format}"
        if asked.format == "xlsx":
            write_excel({"query": rows}, path, {})
        else:
            # Without the mark, Excel takes the file for one in the system's code page.
            path.write_text(to_csv(rows), encoding="utf-8-sig", newline="")
        return path

    return offered(bench, write)
