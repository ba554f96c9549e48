"""Figures of several soils or models."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from matric.api.options import listed
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.fitted import NO_POINTS, FittedModel, Measured
from matric.hydraulics.model import Model
from matric.prediction import Prediction
from matric.reports import style
from matric.reports.curve_plot import Line, draw
from matric.reports.exports.result_units import Units
from matric.reports.fit_plot import check_image_name

_Curve = Model | Prediction
_QUANTITIES = ("theta", "conductivity")
_COLUMN_INCHES = (4.8, 3.4)


@dataclass(frozen=True, eq=False, repr=False)
class StoredPrediction(Prediction):
    """With the points of its soil that it does not rest on, as the user has left them out."""

    left_out: Measured | None


def plot(
    curves: _Curve | Iterable[_Curve] | Mapping[Any, _Curve],
    path: str | os.PathLike[str] | None = None,
    *,
    ax: Any = None,
    of: str = "theta",
    suction_unit: str = "cm",
    theta_unit: str = "fraction",
    k_unit: str = "cm/day",
    band: bool | None = None,
) -> Any:
    """Draw models, fits or predictions on one pair of axes, with their points, and return the axes.

    A mapping's keys are the legend's labels. `of` is "theta" or "conductivity", which is K/Ks if no
    curve has a Ks. `band` adds each fit's 95% band and each prediction's interval; by default a
    single curve has one. With `ax` it draws there, in that figure's style. With a `path` the figure
    is saved. With neither it belongs to pyplot, so it shows in a notebook.
    """
    if of not in _QUANTITIES:
        raise unknown("curve", of, _QUANTITIES)
    shown, labelled = Units(suction_unit, theta_unit, k_unit), _labelled(curves)
    if path is not None:
        check_image_name(Path(path))
    quantity = of if of == "theta" else _kind_of_conductivity(labelled)
    lines = [_line(label, curve, quantity) for label, curve in labelled]
    if not (len(lines) == 1 if band is None else band):
        lines = [replace(line, band=None) for line in lines]
    if ax is not None:
        draw(ax, lines, quantity, shown)
        if path is not None:
            ax.figure.savefig(path)
        return ax
    with style.styled():
        figure = _new_figure(is_shown=path is None)
        draw(ax := figure.add_subplot(), lines, quantity, shown)
        if path is not None:
            figure.savefig(path)
    return ax


def _new_figure(*, is_shown: bool) -> Figure:
    if is_shown:
        from matplotlib import pyplot

        return pyplot.figure(figsize=_COLUMN_INCHES, layout="constrained")
    return Figure(_COLUMN_INCHES, layout="constrained")


def _labelled(curves: Any) -> list[tuple[str, _Curve]]:
    given = list(curves.values()) if isinstance(curves, Mapping) else listed(curves)
    if not given:
        raise InputError("There is no curve to plot.")
    for curve in given:
        if not isinstance(curve, _Curve):
            raise InputError(f"plot takes models, fits or predictions, not {type(curve).__name__}.")
        curve.theta(0)  # A fit that was skipped says so.
    if isinstance(curves, Mapping):
        return list(zip(map(str, curves), given, strict=True))
    names = [curve.name if isinstance(curve, Model) else "predicted" for curve in given]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    return list(zip(names, given, strict=True))


def _kind_of_conductivity(labelled: list[tuple[str, _Curve]]) -> str:
    lacking = [
        label for label, one in labelled if isinstance(one, Model) and "ks" not in one.parameters
    ]
    if 0 < len(lacking) < len(labelled):
        raise InputError(
            f"{lacking[0]} has no Ks, so its K cannot stand beside the others. Leave it out, or "
            "plot its prediction or its joint fit."
        )
    return "relative_conductivity" if lacking else "conductivity"


def _line(label: str, curve: _Curve, quantity: str) -> Line:
    retention, flow, is_synthetic = NO_POINTS, NO_POINTS, False
    band: Callable[..., Any] | None = None
    left_out = curve.left_out if isinstance(curve, StoredPrediction) else None
    if isinstance(curve, Prediction):
        retention, flow = curve.evidence.retention, curve.evidence.k_by_suction
        band = curve.interval
    elif isinstance(curve, FittedModel) and curve._points:
        points = curve._points()
        retention, flow, is_synthetic = points.retention, points.k_by_suction, points.is_synthetic
        left_out = points.left_out
        # The band of a K that was not fitted would leave out nearly all of its error.
        if quantity == "theta" or curve.ks_source == "fitted":
            band = curve.band
    crossed = NO_POINTS
    if left_out:
        crossed = left_out.retention if quantity == "theta" else left_out.k_by_suction
    # The same water contents, in whatever order, are the same soil.
    soil = np.sort(retention[1]).tobytes() if retention[1].size else id(curve)
    return Line(
        label + style.SYNTHETIC if is_synthetic else label,
        getattr(curve, quantity),
        soil,
        retention if quantity == "theta" else flow,
        partial(band, of=quantity) if band else None,
        crossed,
    )
