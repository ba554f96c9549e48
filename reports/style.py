"""What all figures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from matric.hydraulics.arrays import Floats
from matric.hydraulics.units import SUCTIONS

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's, which readers with any colour blindness can tell apart."""
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
SYNTHETIC = " (synthetic)"
THETA = "Water content θ (cm³/cm³)"
POINTS: dict[str, Any] = {
    "ls": "",
    "marker": "o",
    "ms": 3.5,
    "mfc": "white",
    "mec": "black",
    "mew": 0.8,
}
LEFT_OUT: dict[str, Any] = {"ls": "", "marker": "x", "ms": 5, "mec": "#B3261E", "mew": 1.1}
_SETTINGS: Any = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "matric",
    "savefig.dpi": 200,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def line(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "ls": DASHES[number % len(DASHES)]}


def draw_left_out(axes: Any, x: Floats, y: Floats) -> None:
    if len(x):
        is_named = "left out" in axes.get_legend_handles_labels()[1]
        axes.plot(x, y, **LEFT_OUT, label=None if is_named else "left out", zorder=3)


def panels(count: int, columns: int = 3, figure: Figure | None = None) -> tuple[Figure, list[Any]]:
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = figure or Figure()
    figure.set_size_inches(max(4.8, 3.1 * columns), 2.7 * rows + 0.6)
    figure.set_layout_engine("constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def plain(text: str, is_synthetic: bool = False) -> str:
    """A user's text as a label: short, and never read as mathematics."""
    short = "".join(filter(str.isprintable, text if len(text) <= 44 else f"{text[:43]}…"))
    return short.replace("$", r"\$") + (SYNTHETIC if is_synthetic else "")


def power_of_ten(value: float, position: object = None) -> str:
    """A tick's label as plain text, which stays editable in an SVG."""
    if value <= 0 or 0.01 <= value <= 1000:
        return f"{value:g}"
    return "10" + str(round(np.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def log_axis(axes: Any, name: str, limits: tuple[float, float]) -> None:
    axes.set(**{f"{name}scale": "log", f"{name}lim": limits})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_formatter(power_of_ten)
    axis.set_minor_locator(NullLocator())


def suction_axis(axes: Any, measured: Floats, unit: str = "cm") -> Floats:
    """A log axis with a short linear stretch that takes in zero. Returns suctions to draw on it."""
    positive, one_cm = measured[measured > 0], 1 / SUCTIONS[unit]
    # 1 cm is 0.098 kPa, for which a whole decade more would be a waste.
    least = 1.03 * max(positive.min(initial=one_cm), one_cm / 100)
    first = 10 ** np.floor(np.log10(least))
    last = 2 * positive.max(initial=50 * one_cm)
    axes.set_xscale("symlog", linthresh=first, linscale=0.4)
    axes.xaxis.set_major_formatter(power_of_ten)
    axes.set(xlim=(-0.25 * first, last), xlabel=f"Suction ({unit})")
    return np.concatenate(
        [np.linspace(0, first, 8, endpoint=False), np.geomspace(first, last, 260)]
    )


def shared_legend(figure: Figure, columns: int = 5) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=min(columns, len(entries) or 1)
    )
