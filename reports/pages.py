"""The files of the report: two pages, their figures and data, and every table as CSV."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import sqlalchemy as sa
from jinja2 import Environment, PackageLoader, StrictUndefined

from matric.reports import findings, style
from matric.reports.attention import attention
from matric.reports.browser import write_browser_data
from matric.reports.figures import ILLUSTRATIONS
from matric.reports.page_tables import MOST_ROWS, page_section
from matric.reports.publishing import INDEX
from matric.reports.sections import SECTIONS
from matric.reports.snapshot import BULK_VIEWS, Snapshot, read_snapshot
from matric.reports.spreadsheets import write_csv

BULK_DIGITS = 7


def write_pages(connection: sa.Connection, draft: Path) -> None:
    data = read_snapshot(connection)
    pages = Environment(
        loader=PackageLoader("matric.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    datasets = data["datasets"]
    by_size = datasets.set_index("dataset").n_curves.rank(method="first", ascending=False)
    shared = {
        "version": version("matric"),
        "written": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "synthetic": datasets.dataset[datasets.is_synthetic.astype(bool)].tolist(),
        "has_unsoda": bool((data["soils"]["format"] == "unsoda").any()),
    }
    for view, frame in data.views.items():
        write_csv(
            frame, draft / "tables" / f"{view}.csv", BULK_DIGITS if view in BULK_VIEWS else None
        )
    front = {
        "totals": {
            "soils": len(data["soils"]),
            "curves": int(datasets.n_curves.sum()),
            "measurements": int((data.points.kind != "path").sum()),
            "fits": int((data["fits"].status == "ok").sum()),
        },
        "findings": findings.findings(data),
        "attention": list(attention(data)),
        "sections": [page_section(section, data.views, by_size) for section in SECTIONS],
        "figures": _write_figures(data, draft),
        "bulk_views": list(BULK_VIEWS),
        "most_rows": MOST_ROWS,
    }
    for name, own in (
        (INDEX, front),
        ("soils.html", {"scripts": write_browser_data(data, draft)}),
    ):
        (draft / name).write_text(pages.get_template(name).render(shared | own), encoding="utf-8")


def _write_figures(data: Snapshot, draft: Path) -> list[tuple[str, str, str]]:
    """Returns the section, the file and the caption of each."""
    (draft / "figures").mkdir()
    written = []
    with style.styled():
        for illustration in ILLUSTRATIONS:
            figure = illustration.draw(data)
            if figure:
                name = f"figures/{illustration.draw.__name__}.svg"
                figure.savefig(draft / name, metadata={"Date": None, "Creator": None})
                written.append((illustration.section, name, illustration.caption))
    return written
