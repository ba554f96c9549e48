"""Plots of fits for the Python interface and `fit-file`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from matric.hydraulics.arrays import Floats
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.fitted import NO_POINTS, FittedModel, Measured
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.reports import style

MOST_CURVES = 12
Panel = tuple[str, Measured, Sequence[FittedModel]]


def check_image_name(path: Path) -> None:
    known = ("png", "svg", "pdf", "jpg", "jpeg", "eps", "tif", "tiff")
    if path.suffix[1:].lower() not in known:
        raise unknown("image format", path.suffix[1:], known)


def plot_fit(fit: FittedModel, path: Any = None) -> Figure:
    fit.theta(0)  # Raises if the fit was skipped.
    assert fit._points is not None
    figure = None
    if path is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    return plot_curves([(fit.name, fit._points(), [fit])], path and Path(path), figure)


def plot_curves(curves: Sequence[Panel], path: Path | None, figure: Figure | None = None) -> Figure:
    """Retention for each curve, and K beside it where that was fitted."""
    if path:
        check_image_name(path)
    has_k = any(_has_k(fit) for _, _, fits in curves for fit in fits)
    with style.styled():
        count = len(curves) * (1 + has_k)
        figure, axes = style.panels(count, 4 if has_k else 3, figure)
        remaining, styles = iter(axes), dict[str, dict[str, Any]]()
        for title, points, fits in curves:
            labelled = {
                fit.name + f" ({fit.objective})" * (fit.objective != "retention"): fit
                for fit in fits
                if fit.status == "ok"
            }
            for label in labelled:
                styles.setdefault(label, style.line(len(styles)) | {"label": label})
            lines = [(fit, styles[label]) for label, fit in labelled.items()]
            own = next(remaining)
            own.set_title(style.plain(title, points.is_synthetic))
            draw_retention(own, points, lines)
            if has_k:
                _draw_conductivity(next(remaining), points, [x for x in lines if _has_k(x[0])])
        style.shared_legend(figure, 3)
        if path:
            figure.savefig(path)
    return figure


def _has_k(fit: FittedModel) -> bool:
    return fit.status == "ok" and fit.objective not in ("retention", "power_regression")


def _or_usual(suction_cm: Floats) -> Floats:
    """Given parameters may come without any points to set the range."""
    return suction_cm if suction_cm.size else np.array([WILTING_POINT_CM])


def draw_retention(
    axes: Any, points: Measured, lines: Sequence[tuple[FittedModel, dict[str, Any]]]
) -> None:
    out = points.left_out.retention if points.left_out else NO_POINTS
    h = style.suction_axis(axes, _or_usual(np.append(points.retention[0], out[0])))
    for fit, look in lines:
        axes.plot(h, fit.theta(h), **look)
    if points.retention[0].size:
        axes.plot(*points.retention, **style.POINTS, label="measured")
    style.draw_left_out(axes, *out)
    axes.set(ylabel=style.THETA, ylim=axes.get_ylim())
    if len(lines) == 1 and lines[0][0].objective != "given":
        fit, look = lines[0]
        axes.fill_between(h, *fit.band(h), color=look["color"], alpha=0.15, lw=0, label="95% band")


def _draw_conductivity(
    axes: Any, points: Measured, lines: Sequence[tuple[FittedModel, dict[str, Any]]]
) -> None:
    is_by_theta = len(points.k_by_theta[0]) > len(points.k_by_suction[0])
    x, k = points.k_by_theta if is_by_theta else points.k_by_suction
    out = NO_POINTS
    if points.left_out:
        out = points.left_out.k_by_theta if is_by_theta else points.left_out.k_by_suction
    every_x, every_k = np.append(x, out[0]), np.append(k, out[1])
    h = np.geomspace(1e-3, 1e6, 400)
    if not is_by_theta:
        h = style.suction_axis(axes, _or_usual(every_x))
    is_relative = any("ks" not in fit.parameters for fit, _ in lines)
    for fit, look in lines:
        with suppress(InputError):
            values = fit.relative_conductivity(h) if is_relative else fit.conductivity(h)
            axes.plot(fit.theta(h) if is_by_theta else h, values, **look)
    axes.plot(x, k, **style.POINTS)
    style.draw_left_out(axes, *out)
    axes.set(
        ylabel="K/Ks (-)" if is_relative else "Conductivity K (cm/day)",
        **{"xlabel": style.THETA} if is_by_theta else {},
    )
    if every_k.size:
        style.log_axis(axes, "y", (every_k.min() / 30, every_k.max() * 30))
    else:
        highest = axes.dataLim.ymax if axes.dataLim.ymax > 0 else 1
        style.log_axis(axes, "y", (highest * 1e-8, highest * 3))
