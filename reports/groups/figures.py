"""The figures of a comparison."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from matric.reports import style
from matric.reports.groups.comparisons import (
    SIGNIFICANCE,
    Comparison,
    Grouping,
    is_mostly_extrapolated,
)
from matric.schema.views.levels import NOT_RECORDED, QUANTITIES, Quantity

MOST_BANDS = 6
"""More would hide each other."""
_PANELS_IN_A_ROW = 4
_WIDEST_BAND = 0.1
"""How far the axis of θ goes beyond the means. Two soils can have a band wider than the pores."""


def _look(level: str, place: int) -> dict[str, Any]:
    if level == NOT_RECORDED:
        return {"color": "#BBBBBB", "ls": ":"}
    return style.line(place)


def mean_curves(grouping: Grouping, comparison: Comparison) -> Figure:
    levels = comparison.leading_levels
    shown = comparison.curves[comparison.curves.level.isin(levels)]
    water = comparison.available_water.set_index("level").loc[levels]
    figure = Figure((9.3, 3.9), layout="constrained")
    curves, means = figure.subplots(1, 2, width_ratios=(2, 1))
    style.suction_axis(curves, shown.suction_cm.to_numpy())
    lines = []
    for place, level in enumerate(levels):
        rows, look = shown[shown.level == level], _look(level, place)
        h, colour = rows.suction_cm, look["color"]
        if len(levels) <= MOST_BANDS:
            curves.fill_between(h, rows.theta_low, rows.theta_high, color=colour, alpha=0.13, lw=0)
        curves.plot(h, rows.theta, **look, alpha=0.35)
        lines += curves.plot(h, rows.theta.mask(is_mostly_extrapolated(rows)), **look)
        means.hlines(place, water.mean_low[level], water.mean_high[level], colour)
        means.plot(water["mean"][level], place, "o", color=colour, ms=4.5)
    low, high = curves.get_ylim()
    curves.set_ylim(
        max(low, 0, shown.theta.min() - _WIDEST_BAND), min(high, shown.theta.max() + _WIDEST_BAND)
    )
    curves.set(ylabel=style.THETA, title=_title(grouping, comparison))
    # A label that began with an underscore would be left out.
    labels = [f" {style.plain(level)} ({n:,})" for level, n in water.n_soils.items()]  # type: ignore[arg-type]
    figure.legend(lines, labels, loc="outside lower center", ncols=_legend_columns(labels))
    _level_axis(means, levels)
    means.set_xlabel("Available water (cm³/cm³)")
    means.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def differences(grouping: Grouping, comparison: Comparison) -> Figure | None:
    """From the first baseline. The other pairs are in the table."""
    if comparison.differences.empty:
        return None
    baseline = comparison.differences.baseline.iloc[0]
    levels = [one for one in comparison.leading_levels if one not in (baseline, NOT_RECORDED)]
    pairs = comparison.differences
    pairs = pairs[(pairs.baseline == baseline) & pairs.level.isin(levels)]
    quantities = [one for one in QUANTITIES if one.name in set(pairs.quantity)]
    n_rows = -(-len(quantities) // _PANELS_IN_A_ROW)
    figure = Figure((9.3, 0.4 + n_rows * (0.8 + 0.18 * len(levels))), layout="constrained")
    for place, quantity in enumerate(quantities):
        axes = figure.add_subplot(n_rows, _PANELS_IN_A_ROW, place + 1)
        own = pairs[pairs.quantity == quantity.name]
        _draw_differences(axes, own, own.level.map(levels.index), quantity)
        _level_axis(axes, levels)
        axes.tick_params(labelleft=place % _PANELS_IN_A_ROW == 0)
    figure.suptitle(f"{_title(grouping, comparison)}: against {style.plain(baseline)}", size=9)
    return figure


def _draw_differences(
    axes: Any, rows: pd.DataFrame, places: "pd.Series[int]", quantity: Quantity
) -> None:
    column, colour = "ratio" if quantity.is_logarithmic else "difference", style.COLOURS[0]
    axes.axvline(1 if quantity.is_logarithmic else 0, color="black", lw=0.6)
    axes.hlines(places, rows[f"{column}_low"], rows[f"{column}_high"], colour, lw=0.9)
    fills = np.where(rows.p_holm < SIGNIFICANCE, colour, "white")
    axes.scatter(rows[column], places, 16, fills, ec=colour, zorder=3)
    if quantity.is_logarithmic:
        _ratio_axis(axes, rows[["ratio", "ratio_low", "ratio_high"]].to_numpy(float))
        axes.set_xlabel(f"Ratio of {quantity.label} (-)")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.set_xlabel(f"Δ {quantity.label} ({quantity.unit})")


def _ratio_axis(axes: Any, ratios: Any) -> None:
    """Logarithmic, with round ticks however short or long it is."""
    logs = np.log10(np.append(ratios, 1))
    low, high = np.nanmin(logs), np.nanmax(logs)
    margin = max(0.06 * (high - low), 0.002)
    limits = (10 ** (low - margin), 10 ** (high + margin))
    if high - low < 0.25:
        ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(*limits)
    elif high - low < 0.6:
        ticks = [0.3, 0.5, 0.7, 1, 1.5, 2, 3]
    elif high - low < 1.2:
        ticks = [0.1, 0.2, 0.5, 1, 2, 5, 10]
    elif high - low < 2:
        ticks = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]
    else:
        ticks = [10**power for power in MaxNLocator(4, integer=True).tick_values(low, high)]
    style.log_axis(axes, "x", limits)
    axes.set_xticks([tick for tick in ticks if limits[0] <= tick <= limits[1]])


def _level_axis(axes: Any, levels: list[str]) -> None:
    axes.set_yticks(range(len(levels)), list(map(style.plain, levels)))
    axes.set_ylim(len(levels) - 0.4, -0.6)
    axes.grid(axis="y", lw=0.3, color="#dddddd")


def _legend_columns(labels: list[str]) -> int:
    """About 150 characters fit across."""
    return max(1, min(len(labels), 6, 150 // (max(map(len, labels)) + 8)))


def _title(grouping: Grouping, comparison: Comparison) -> str:
    dataset = style.plain(grouping.dataset, grouping.is_synthetic)
    return f"{dataset} by {style.plain(grouping.property)}, {comparison.kind}"
