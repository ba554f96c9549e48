"""The views with a row for each soil, curve or fit, which pass to their CSV files in parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from matric.reports.page_tables import Excerpt
from matric.reports.sections import SECTIONS
from matric.reports.spreadsheets import to_csv
from matric.schema import streaming

BULK_VIEWS = {
    "soils": "dataset, code",
    "fits": "fit_id",
    "vg_mualem_fits": "fit_id",
    "predictions": "dataset, code",
}
"""Offered as all the results, in this order of rows and with fewer digits."""
BULK_DIGITS = 7
LONG_VIEWS = (
    *BULK_VIEWS, "best_fits", "data_issues", "restricted_case_parameters", "infiltration",
    "mualem_parameters", "conductivity_comparison",
)  # fmt: skip
_KEPT = {
    "best_fits": [
        "fit_id", "dataset", "code", "setting", "branch", "model", "reason", "rmse_theta", "flags",
        "n_serious_flags", "broken_rules",
    ],
    "predictions": ["dataset", "code", "status", "flags"],
}  # fmt: skip
"""The columns that the list of curves needs."""
_ORDERS = {table.view: table.order for section in SECTIONS for table in section.tables}


@dataclass(frozen=True)
class LongTable:
    """What is left of one in memory."""

    excerpt: Excerpt
    kept: pd.DataFrame


def write_long_table(
    connection: sa.Connection, view: str, path: Path, dataset_order: "pd.Series[float]"
) -> LongTable:
    query = f"SELECT * FROM {view} ORDER BY {(_ORDERS | BULK_VIEWS)[view]}"
    digits, kept = BULK_DIGITS if view in BULK_VIEWS else None, list[pd.DataFrame]()

    def written() -> Iterator[pd.DataFrame]:
        with path.open("w", encoding="utf-8", newline="") as file:
            for rows in streaming.parts(connection, query):
                file.write(to_csv(rows, digits, has_header=not kept))
                kept.append(rows[_KEPT.get(view, [])])
                yield rows

    excerpt = Excerpt.of(written(), dataset_order)
    return LongTable(excerpt, pd.concat(kept, ignore_index=True))
