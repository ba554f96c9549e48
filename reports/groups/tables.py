"""A comparison's means and differences as tables, with a column for each quantity."""

from urllib.parse import urlencode

import pandas as pd

from matric.hydraulics.flags import FIELD_CAPACITY_CM, WILTING_POINT_CM
from matric.reports.groups.comparisons import (
    SIGNIFICANCE,
    Comparison,
    Grouping,
    is_mostly_extrapolated,
)
from matric.reports.page_tables import Cell, PageTable, number
from matric.reports.sections import Table
from matric.reports.wording import Row, has_interval, signed
from matric.schema.views.generated import SMALL_CLASS
from matric.schema.views.levels import MOST_LEVELS, QUANTITIES, Quantity

_MARKS = {
    "*": "Differs at the 5% level after Holm's correction for the pairs in its column.",
    "†": f"Fewer than {SMALL_CLASS} soils.",
    "¶": "Beyond the measured suctions for half of the soils or more.",
}
_MEANS = Table(
    "group_means",
    "Means",
    caption=f"Water contents are in cm³/cm³. Available water lies between field capacity, at "
    f"{FIELD_CAPACITY_CM:,.0f} cm, and the wilting point, at {WILTING_POINT_CM:,.0f} cm. The means "
    "of α, n and Ks are geometric.",
)
_DIFFERENCES = Table(
    "group_differences",
    "Differences",
    caption="The level less the baseline, in cm³/cm³, or for a ratio the level over the baseline.",
)


def level_key(grouping: Grouping, level: str) -> str:
    """What the soil browser's address calls a level."""
    return f"{grouping.dataset}/{grouping.property}/{level}"


def means_table(grouping: Grouping, comparison: Comparison) -> PageTable:
    quantities = _quantities(comparison.means)
    means = comparison.means.assign(is_beyond=is_mostly_extrapolated(comparison.means))
    by_place = {(row["level"], row["quantity"]): row for row in means.to_dict("records")}
    rows = []
    for row in comparison.available_water.to_dict("records"):
        level, n_soils = row["level"], row["n_soils"]
        link = f"soils.html#{urlencode({'group': level_key(grouping, level)})}"
        cells = [
            Cell(level, link=link),
            Cell(f"{n_soils:,}", is_number=True, mark="†" if n_soils < SMALL_CLASS else ""),
        ]
        rows.append(cells + [_mean(by_place.get((level, q.name)), q, n_soils) for q in quantities])
    headings = [(grouping.property, "The level", False), ("soils", "Soils with a fit", True)]
    for quantity in quantities:
        has_unit = quantity.is_logarithmic and quantity.unit != "-"
        label = f"{quantity.label} ({quantity.unit})" if has_unit else quantity.label
        headings.append((label, quantity.name, True))
    return _table(_MEANS, headings, rows)


def differences_table(grouping: Grouping, comparison: Comparison) -> PageTable:
    quantities = _quantities(comparison.differences)
    pairs: dict[tuple[str, str], dict[str, Row]] = {}
    for row in comparison.differences.to_dict("records"):
        pairs.setdefault((row["level"], row["baseline"]), {})[row["quantity"]] = row
    rows = [
        [Cell(level), Cell(baseline), *(_difference(own.get(q.name), q) for q in quantities)]
        for (level, baseline), own in pairs.items()
    ]
    headings = [
        (grouping.property, "The level", False),
        ("baseline", "The level that it is compared with", False),
        *((f"{q.label}, ratio" if q.is_logarithmic else q.label, q.name, True) for q in quantities),
    ]
    return _table(_DIFFERENCES, headings, rows)


def _quantities(rows: pd.DataFrame) -> list[Quantity]:
    present = set(rows.quantity)
    return [quantity for quantity in QUANTITIES if quantity.name in present]


def _spelled(value: float, quantity: Quantity) -> str:
    return number(value) if quantity.is_logarithmic else signed(f"{value:.3f}")


def _interval(row: Row, column: str, quantity: Quantity) -> str:
    if not has_interval(row, column):
        return ""
    low, high = (_spelled(row[f"{column}_{side}"], quantity) for side in ("low", "high"))
    return f"{low}\N{NO-BREAK SPACE}to {high}"


def _mean(row: Row | None, quantity: Quantity, n_in_level: int) -> Cell:
    if row is None:
        return Cell("", is_number=True)
    interval = _interval(row, "mean", quantity)
    if row["n_soils"] < n_in_level:
        interval = f"{interval} (of\N{NO-BREAK SPACE}{row['n_soils']:,})".strip()
    mark = "¶" if row["is_beyond"] else ""
    return Cell(_spelled(row["mean"], quantity), is_number=True, interval=interval, mark=mark)


def _difference(row: Row | None, quantity: Quantity) -> Cell:
    if row is None:
        return Cell("", is_number=True)
    column = "ratio" if quantity.is_logarithmic else "difference"
    return Cell(
        _spelled(row[column], quantity),
        is_number=True,
        interval=_interval(row, column, quantity),
        mark="*" if row["p_holm"] < SIGNIFICANCE else "",
    )


def _table(
    table: Table, headings: list[tuple[str, str, bool]], rows: list[list[Cell]]
) -> PageTable:
    marks = {cell.mark for row in rows for cell in row}
    return PageTable(
        table=table,
        caption=table.caption,
        headings=headings,
        rows=rows,
        n_rows=len(rows),
        has_published=False,
        is_open=len(rows) <= MOST_LEVELS + 1,
        n_lacking=0,
        has_intervals=any(cell.interval for row in rows for cell in row),
        notes=[(mark, meaning) for mark, meaning in _MARKS.items() if mark in marks],
    )
