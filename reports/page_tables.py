"""A view's rows as the cells of a table on the page."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from matric.reports.intervals.bootstrap import FEWEST_GROUPS
from matric.reports.sections import Section, Table
from matric.schema import views
from matric.schema.views.generated import SMALL_CLASS

MOST_ROWS = 300
_SSQ_SCALE = 1e5
_LABELS = {
    "aicc": "AICc", "rmse_prediction": "RMSE", "rmse_cosby": "Cosby's RMSE",
    "rmse_clapp_hornberger": "Clapp and Hornberger's RMSE", "share_inside": "inside the interval",
    "alpha": "α (1/cm)", "alpha_d": "α drying (1/cm)", "alpha_w": "α wetting (1/cm)",
    "alpha_ratio": "α_w/α_d", "alpha_ratio_std_error": "its standard error", "b_mean": "b",
    "b_sd": "SD of b", "catalogue_index": "index", "deviation": "D", "deviation_mean": "mean D",
    "deviation_median": "median D", "deviation_sd": "SD of D", "ks_cm_day": "Ks (cm/day)",
    "deviation_mean_with_ks": "mean D, with Ks", "deviation_mean_matched": "mean D, matched",
    "ks_cm_min": "Ks (cm/min)", "ks_measured_cm_min": "measured Ks (cm/min)", "lam": "λ",
    "is_n_below_1": "n < 1", "share_n_below_1": "n < 1", "median_delta_aicc": "median ΔAICc",
    "n_retention": "θ(h) points", "n_conductivity": "K points", "n_diffusivity": "D points",
    "n_drainage": "drainage points", "psi_f_cm": "ψf (cm)", "psi_f_sharp_cm": "ψf, sharp (cm)",
    "psi_f_vg_cm": "ψf, eq. 4 (cm)", "psi_s_cm": "ψs (cm)", "psi_s_mean_cm": "ψs (cm)",
    "psi_s_sd_cm": "SD of ψs (cm)", "psi_s_geomean_cm": "ψs(log) (cm)", "r2": "R²",
    "rmse_theta": "RMSE θ", "rmse_log10_k": "RMSE log₁₀ K", "median_rmse_theta": "median RMSE θ",
    "median_rmse_log10_k": "median RMSE log₁₀ K", "median_rmse_left_out": "median RMSE θ",
    "sorptivity_cm_sqrt_min": "S (cm/√min)", "sorptivity_vg_cm_sqrt_min": "S, eq. 4 (cm/√min)",
    "sorptivity_measured_cm_sqrt_min": "S, measured Ks (cm/√min)", "ssq": "SSQ ×10⁵",
    "ssq_vg_free": "SSQ₁ ×10⁵", "ssq_vg_mualem": "SSQ₂ ×10⁵", "ssq_vg_burdine": "SSQ₃ ×10⁵",
    "ssq_brooks_corey": "SSQ₄ ×10⁵", "theta_r": "θr", "theta_s": "θs", "theta_s_mean": "θs",
    "theta_s_sd": "SD of θs", "theta_max": "θ max", "theta_min": "θ min", "sha256": "SHA-256",
    "median_alpha_ratio": "median α_w/α_d", "share_near_2": "from 1.5 to 2.5",
    "r_classes": "r, every class", "r_large_classes": "r, large classes", "r_soils": "r, by soil",
    "gap": "gap to the leader", "gain_over_cosby": "gain over Cosby",
    "gain_over_clapp_hornberger": "gain over Clapp and Hornberger",
    "median_theirs": "theirs, median", "median_ours": "ours, median",
    "share_lower": "ours lower on",
    "median_excess": "ours less theirs, median", "n_in_largest_group": "soils in the largest",
    "n_without_origin": "soils of unknown origin", "theta_pf_1_8": "θ at pF 1.8",
    "theta_pf_2_5": "θ at pF 2.5", "theta_pf_4_2": "θ at pF 4.2", "rmse_theta_dry": "RMSE θ, dry",
    "averjanov": "Averjanov", "wyllie_gardner": "Wyllie and Gardner", "mualem": "Mualem",
    "millington_quirk": "Millington and Quirk",
}  # fmt: skip
_MARKS = {
    "†": f"Too small a class: fewer than {SMALL_CLASS} soils.",
    "‡": f"Fewer than {FEWEST_GROUPS} independent groups, which is too few for an interval.",
    "§": "The same soil from another transcription. Its points need not be those that the paper "
    "used, so a difference need not be an error.",
}
_AS_MARKS = ("is_synthetic", "is_small", "is_other_transcription")


@dataclass(frozen=True)
class Excerpt:
    """As much of a table as the page needs."""

    rows: pd.DataFrame
    """The first, with those of the largest dataset before the rest."""
    n_rows: int
    filled: frozenset[str]
    """The columns that have a value in any row."""

    @classmethod
    def of(cls, parts: Iterable[pd.DataFrame], dataset_order: "pd.Series[float]") -> "Excerpt":
        def first(rows: pd.DataFrame) -> pd.DataFrame:
            ranks = rows.dataset.map(dataset_order) if "dataset" in rows else np.zeros(len(rows))
            return rows.iloc[np.argsort(np.asarray(ranks, float), kind="stable")[:MOST_ROWS]]

        shown, n_rows, filled = None, 0, set[str]()
        for part in parts:
            shown = first(part) if shown is None else first(pd.concat([shown, first(part)]))
            n_rows += len(part)
            filled.update(part.columns[part.count() > 0])
        assert shown is not None, "even an empty table has a part"
        return cls(shown, n_rows, frozenset(filled))


@dataclass(frozen=True)
class Cell:
    text: str
    below: str = ""
    """The published value and the difference."""
    link: str = ""
    is_number: bool = False
    interval: str = ""
    mark: str = ""


@dataclass(frozen=True)
class PageTable:
    table: Table
    caption: str
    headings: list[tuple[str, str, bool]]
    """Each column's label and description, and whether it holds numbers."""
    rows: list[list[Cell]]
    n_rows: int
    has_published: bool
    is_open: bool
    n_lacking: int
    """Printed rows for which no data are loaded."""
    has_intervals: bool
    notes: list[tuple[str, str]]
    """The marks that its cells have, with their meanings."""


@dataclass(frozen=True)
class PageSection:
    section: Section
    tables: list[PageTable]
    is_empty: bool
    """Whether it has nothing on the loaded soils. It may still have printed tables."""


def number(value: float, column: str = "") -> str:
    if column.startswith("share_"):
        return f"{value:.0%}"
    value *= _SSQ_SCALE if column.startswith("ssq") else 1
    if 1000 <= abs(value) < 1e7 or (value == int(value) and abs(value) < 1000):
        return f"{value:,.0f}".replace("-", "−")
    return f"{value:.3g}".replace("-", "−")


def _label(column: str) -> str:
    plain = column.removeprefix("n_").removeprefix("is_").replace("_cm", " (cm)")
    return _LABELS.get(column, plain.replace("_", " "))


def _mark(row: dict[Any, Any], column: str) -> str:
    def holds(flag: str) -> bool:
        return not pd.isna(row.get(flag, np.nan)) and bool(row[flag])

    if column == "texture" and holds("is_small"):
        return "†"
    if column == "n_groups" and row[column] < FEWEST_GROUPS and "resampled" not in row:
        return "‡"
    return "§" if column == "code" and holds("is_other_transcription") else ""


def _interval(row: dict[Any, Any], column: str) -> str:
    low, high = (row.get(f"{column}_{side}", np.nan) for side in ("low", "high"))
    if pd.isna(low) or pd.isna(high):
        return ""
    return f"{number(low, column)}\N{NO-BREAK SPACE}to {number(high, column)}"


def _cell(row: dict[Any, Any], column: str) -> Cell:
    value, published = row[column], row.get(f"{column}_published", np.nan)
    below = "" if pd.isna(published) else number(published, column)
    if pd.isna(value):
        return Cell("", below, is_number=bool(below))
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, int | float):
        if below:
            difference = row[f"{column}_difference"]
            # To the last digit that the published value is shown with.
            digits = 2 - int(np.floor(np.log10(abs(published) or 1)))
            difference = round(difference, digits)
            below += f" ({'+' * (difference > 0)}{number(difference + 0.0, column)})"
        interval, mark = _interval(row, column), _mark(row, column)
        return Cell(number(value, column), below, is_number=True, interval=interval, mark=mark)
    if isinstance(value, pd.Timestamp):
        return Cell(value.strftime("%Y-%m-%d %H:%M"))
    if column == "dataset" and row.get("is_synthetic") and "synthetic" not in value:
        return Cell(f"{value} (synthetic)")
    if column == "code":
        curve = {key: row[key] for key in ("dataset", "code", "setting", "branch") if key in row}
        return Cell(value, link=f"soils.html#{urlencode(curve)}", mark=_mark(row, column))
    if column == "quantity":
        return Cell(_label(value).replace(" ", "\N{NO-BREAK SPACE}"))
    text = value.replace(",", ", ") if column == "flags" else str(value)
    return Cell(text, mark=_mark(row, column))


def page_section(section: Section, excerpts: Mapping[Table, Excerpt]) -> PageSection:
    tables = [_page_table(table, excerpt) for table, excerpt in excerpts.items()]
    has_results = any("dataset" in excerpt.filled for excerpt in excerpts.values())
    return PageSection(section, [table for table in tables if table.n_rows], not has_results)


def _columns(table: Table, excerpt: Excerpt) -> list[str]:
    """Limits and published values stand in the cell of their statistic."""
    frame = excerpt.rows

    def is_attached(column: str) -> bool:
        stem, _, suffix = column.rpartition("_")
        return suffix in ("published", "difference", "low", "high") and stem in frame

    return [
        column
        for column in frame.columns
        if column not in (*table.hidden, *_AS_MARKS)
        and not is_attached(column)
        and (column in excerpt.filled or f"{column}_published" in frame)
    ]


def _page_table(table: Table, excerpt: Excerpt) -> PageTable:
    frame = excerpt.rows
    n_lacking = int(frame.code.isna().sum()) if {"code", "catalogue_index"} <= set(frame) else 0
    columns = _columns(table, excerpt)
    rows = [[_cell(row, column) for column in columns] for row in frame.to_dict("records")]
    marks = {cell.mark for row in rows for cell in row}
    descriptions = {view.name: view.description for view in views.definitions()}
    return PageTable(
        table=table,
        caption=table.caption or descriptions[table.view],
        headings=[
            (_label(c), views.describe(table.view, c), frame[c].dtype.kind in "fiu")
            for c in columns
        ],
        rows=rows,
        n_rows=excerpt.n_rows,
        has_published=any("_published" in column for column in excerpt.filled),
        is_open=table.is_open and n_lacking < excerpt.n_rows,
        n_lacking=n_lacking,
        has_intervals=any(cell.interval for row in rows for cell in row),
        notes=[(mark, meaning) for mark, meaning in _MARKS.items() if mark in marks],
    )
