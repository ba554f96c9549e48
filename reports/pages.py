"""The files of the report: two pages, their figures and data, and every table as CSV."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from matric.reports import findings, style
from matric.reports.attention import attention
from matric.reports.browser import write_browser_data
from matric.reports.figures import ILLUSTRATIONS
from matric.reports.groups import comparisons
from matric.reports.groups.section import group_section
from matric.reports.long_tables import BULK_VIEWS, LONG_VIEWS, LongTable, write_long_table
from matric.reports.page_tables import MOST_ROWS, Excerpt, PageSection, page_section
from matric.reports.publishing import INDEX
from matric.reports.scope import Scope
from matric.reports.sections import SECTIONS
from matric.reports.snapshot import Snapshot, read_snapshot
from matric.reports.spreadsheets import to_csv
from matric.schema.grouping import groupable_properties, likely_treatments, properties_named

_COUNTED_POINTS = ["n_retention", "n_conductivity", "n_diffusivity", "n_drainage"]


def write_pages(connection: sa.Connection, draft: Path, scope: Scope) -> None:
    """The connection has been narrowed to the scope."""
    properties = properties_named(connection, scope.group_by) or likely_treatments(connection)
    group_views = comparisons.read_views(connection, properties)
    groupings = comparisons.groupings(group_views)
    data = read_snapshot(connection)
    datasets = data["datasets"]
    by_size = datasets.set_index("dataset").n_curves.rank(method="first", ascending=False)
    # Laying out the figures is work for the interpreter, and the long tables are mostly not.
    with style.styled(), ThreadPoolExecutor(1) as aside:
        drawn = {one: figure for one in ILLUSTRATIONS if (figure := one.draw(data))}
        groups = group_section(data, groupings)
        files = {one.file: figure for one, figure in drawn.items()}
        files |= {one.file: one.figure for part in groups.parts for one in part.pictures}
        saving = aside.submit(_save, files, draft)
        long = {
            view: write_long_table(connection, view, draft / "tables" / f"{view}.csv", by_size)
            for view in LONG_VIEWS
        }
        best, predictions = long["best_fits"].kept, long["predictions"].kept
        scripts = write_browser_data(data, best, predictions, groupings, draft)
        saving.result()
    for view, frame in (data.views | group_views).items():
        (draft / "tables" / f"{view}.csv").write_text(to_csv(frame), "utf-8", newline="")
    front = {
        "totals": {
            "soils": len(data.soils),
            "curves": int(datasets.n_curves.sum()),
            "measurements": int(datasets[_COUNTED_POINTS].to_numpy().sum()),
            "fits": data.n_fits("ok"),
        },
        "findings": findings.findings(data),
        "attention": list(attention(data, long)),
        "sections": _sections(data, long, by_size),
        "figures": [(one.section, one.file, one.caption) for one in drawn],
        "groups": groups,
        "group_views": list(group_views),
        "groupable": [] if groupings else groupable_properties(connection),
        "bulk_views": list(BULK_VIEWS),
        "most_rows": MOST_ROWS,
    }
    _render(data, scope, draft, {INDEX: front, "soils.html": {"scripts": scripts}})


def _save(files: dict[str, Figure], draft: Path) -> None:
    (draft / "figures").mkdir()
    for file, figure in files.items():
        # Were the layout left to `savefig`, it would draw each figure twice.
        FigureCanvasSVG(figure)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(draft / file, metadata={"Date": None, "Creator": None})


def _sections(
    data: Snapshot, long: dict[str, LongTable], dataset_order: "pd.Series[float]"
) -> list[PageSection]:
    found = []
    for section in SECTIONS:
        excerpts = {}
        for table in section.tables:
            if table.view in long:
                excerpts[table] = long[table.view].excerpt
            elif table.view in data.views:
                rows = data[table.view]
                shown = rows.query(table.rows) if table.rows and len(rows) else rows
                excerpts[table] = Excerpt.of([shown], dataset_order)
        found.append(page_section(section, excerpts))
    return found


def _render(data: Snapshot, scope: Scope, draft: Path, pages: dict[str, dict[str, Any]]) -> None:
    templates = Environment(
        loader=PackageLoader("matric.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    datasets = data["datasets"]
    shared = {
        "version": version("matric"),
        "written": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "synthetic": datasets.dataset[datasets.is_synthetic.astype(bool)].tolist(),
        "only": scope.datasets,
        "has_unsoda": bool((data.soils["format"] == "unsoda").any()),
    }
    for name, own in pages.items():
        (draft / name).write_text(templates.get_template(name).render(shared | own), "utf-8")
