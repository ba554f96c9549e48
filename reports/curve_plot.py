"""Several soils or models on one pair of axes, in the units that are asked for."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.hydraulics.fitted import NO_POINTS
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.reports import style
from matric.reports.exports.result_units import RATE, THETA, Units

_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_DECADES_OF_K = 9
"""Shown below the highest K, where no points reach further."""


@dataclass(frozen=True)
class Line:
    """One curve of θ, K or K/Ks against suction, in matric's units."""

    label: str
    values: Callable[[Floats], Floats]
    soil: Hashable
    """Lines of one soil share their colour and their points."""
    points: tuple[Floats, Floats]
    band: Callable[[Floats], tuple[Floats, Floats]] | None = None
    left_out: tuple[Floats, Floats] = NO_POINTS


def draw(axes: Any, lines: Sequence[Line], quantity: str, shown: Units) -> None:
    """`quantity` is theta, conductivity or relative_conductivity."""
    soils = list(dict.fromkeys(line.soil for line in lines))
    measured_cm = np.concatenate([h for line in lines for h, _ in (line.points, line.left_out)])
    if not all(line.points[0].size for line in lines):
        measured_cm = np.append(measured_cm, WILTING_POINT_CM)
    suction_cm, place = _suction_axis(axes, measured_cm, shown.suction)
    factor, title = _scale(quantity, shown)
    for number, soil in enumerate(soils):
        own = [line for line in lines if line.soil == soil]
        marks = style.POINTS | {"zorder": 3}
        if len(soils) > 1:
            marks |= {
                "marker": _MARKERS[number % len(_MARKERS)],
                "mec": style.line(number)["color"],
            }
        for rank, line in enumerate(own):
            look = style.line(rank)
            if len(soils) > 1:
                look["color"] = marks["mec"]
                if line.points[0].size:
                    # The legend shows the soil's marker on its line.
                    look = marks | look | {"markevery": [], "zorder": 2}
            # A legend leaves out any label that begins with an underscore.
            label = f" {line.label}" if line.label.startswith("_") else line.label
            axes.plot(place(suction_cm), factor * line.values(suction_cm), label=label, **look)
            if line.band:
                low, high = (factor * edge for edge in line.band(suction_cm))
                axes.fill_between(place(suction_cm), low, high, fc=look["color"], alpha=0.15, lw=0)
        h, values = own[0].points
        if h.size:
            axes.plot(place(h), factor * values, label=None if soils[1:] else "measured", **marks)
    for h, values in {line.soil: line.left_out for line in reversed(lines)}.values():
        style.draw_left_out(axes, place(h), factor * values)
    axes.set_ylabel(title)
    _limit_values(axes, lines, suction_cm, factor, is_log=quantity != "theta")
    axes.legend(frameon=False)


def _scale(quantity: str, shown: Units) -> tuple[float, str]:
    if quantity == "relative_conductivity":
        return 1.0, "K/Ks (-)"
    name, unit = ("Water content θ", THETA) if quantity == "theta" else ("Conductivity K", RATE)
    scale = shown.scale(unit)
    return scale.factor, f"{name} ({scale.unit})"


def _limit_values(
    axes: Any, lines: Sequence[Line], suction_cm: Floats, factor: float, *, is_log: bool
) -> None:
    """A band of K can be of any width, and has no say."""
    marked = [values for line in lines for _, values in (line.points, line.left_out)]
    measured = factor * np.concatenate(marked)
    drawn = factor * np.concatenate([line.values(suction_cm) for line in lines])
    highest = max(drawn.max(), measured.max(initial=0))
    if is_log:
        lowest = max(drawn.min(), highest / 10**_DECADES_OF_K)
        style.log_axis(axes, "y", (measured.min(initial=10 * lowest) / 10, 3 * highest))
    else:
        edges = [factor * line.band(suction_cm)[1] for line in lines if line.band]
        axes.set_ylim(0, 1.06 * np.nanmax(np.concatenate([[highest], *edges])))


def _suction_axis(
    axes: Any, measured_cm: Floats, unit: str
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The suctions at which to draw, and what turns any suction into its place on the axis."""
    if unit != "pF":
        cm = units.SUCTIONS[unit]
        return cm * style.suction_axis(axes, measured_cm / cm, unit), lambda h: h / cm
    pf = np.log10(measured_cm[measured_cm > 0])
    first, last = min(0.0, np.floor(pf.min(initial=0))), pf.max(initial=2) + 0.3
    # Saturation has no pF, and gets a tick of its own.
    saturation = first - 0.5
    ticks = [tick for tick in MaxNLocator(integer=True).tick_values(first, last) if tick >= first]
    axes.set_xticks([saturation, *ticks], ["sat.", *(f"{tick:g}" for tick in ticks)])
    axes.set(xlim=(saturation - 0.15, last), xlabel="Suction (pF)")

    def place(suction_cm: Floats) -> Floats:
        return np.maximum(units.suction_from_cm(suction_cm, "pF"), saturation)

    return np.append(0.0, np.logspace(first, last, 260)), place
