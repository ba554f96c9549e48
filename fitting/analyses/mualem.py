"""Mualem's (1976) Tables 1 to 3: K from the polygon through the measured retention points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from matric.fitting.analyses.definition import Analysis, Quantities, Request, Study
from matric.fitting.curves import Curves
from matric.hydraulics import polygon
from matric.hydraulics.errors import InputError
from matric.hydraulics.polygon import Comparison, Polygon

T = TypeVar("T")
EXPONENTS = np.arange(-1, 3, 0.5)
"""The view `conductivity_exponents` knows them by their position."""
_RESIDUAL_UNITS = {
    "theta_r": "cm³/cm³",
    "theta_max": "cm³/cm³",
    "theta_min": "cm³/cm³",
    "lam": "-",
    "suction_max_cm": "cm",
    "inflection_cm": "cm",
}


@dataclass(frozen=True)
class _Compared:
    comparison: Comparison | None
    """The curve's measured K on Mualem's grid."""
    reason: str | None
    """Why there is none, or a remark."""


def residual(study: Study, request: Request) -> Quantities:
    """Table 1: θr and λ by his Appendix 2."""
    shapes = study.shared(_polygons)
    values = np.full((len(shapes), len(_RESIDUAL_UNITS)), np.nan)
    for row, p in zip(values, shapes, strict=True):
        if isinstance(p, Polygon):
            theta_min = p.theta_r + p.se[0] * (p.theta_max - p.theta_r)
            row[:] = p.theta_r, p.theta_max, theta_min, p.lam, p.suction_cm[0], p.inflection_cm
    return Quantities(_RESIDUAL_UNITS, values, [p if isinstance(p, str) else None for p in shapes])


def methods(study: Study, request: Request) -> Quantities:
    """Table 3: the deviation D of each method."""
    names = list(polygon.EXPONENTS)
    return _deviations(study, names, lambda one: [one.deviation(method) for method in names])


def exponents(study: Study, request: Request) -> Quantities:
    """Table 2: the deviation D of his own model for each power of Se."""
    names = [f"{power:g}" for power in EXPONENTS]
    return _deviations(study, names, lambda one: one.deviations("mualem", list(EXPONENTS)))


def _attempt(action: Callable[..., T], *arguments: object) -> T | str:
    """The result, or the reason why the data do not allow one."""
    try:
        return action(*arguments)
    except InputError as reason:
        return str(reason)


def _polygons(study: Study) -> list[Polygon | str]:
    points = map(study.curves.retention.of, range(len(study.curves)))
    return [
        _attempt(polygon.polygon, np.exp(log_h), theta) if log_h.size else "no retention points"
        for log_h, theta in points
    ]


def _comparisons(study: Study) -> list[_Compared]:
    """A curve with no polygon of its own borrows that of the soil's other setting."""
    shapes, found = study.shared(_polygons), []
    for number, (shape, other) in enumerate(zip(shapes, study.other_setting, strict=True)):
        remark = None
        if isinstance(shape, str) and other >= 0:
            shape, remark = shapes[other], f"uses the {study.setting[other]} retention curve"
        result = _attempt(_compare, study.curves, number, shape)
        if isinstance(result, str):
            found.append(_Compared(None, result))
        else:
            found.append(_Compared(result, remark))
    return found


def _compare(curves: Curves, number: int, shape: Polygon | str) -> Comparison:
    theta, by_theta = curves.k_by_theta.of(number)
    log_h, by_suction = curves.k_by_suction.of(number)
    if not theta.size + log_h.size:
        raise InputError("no K data")
    if isinstance(shape, str):
        raise InputError(shape)
    ks = 1.0 if curves.is_relative[number] else curves.ks_cm_day[number]
    if len(theta) >= min(3, len(log_h)) and theta.size:
        return shape.compare(theta=theta, k=np.exp(by_theta), ks=ks)
    return shape.compare(suction_cm=np.exp(log_h), k=np.exp(by_suction), ks=ks)


def _deviations(
    study: Study, names: Sequence[str], of_curve: Callable[[Comparison], ArrayLike]
) -> Quantities:
    """`of_curve` gives a deviation for each name."""
    compared = study.shared(_comparisons)
    values = np.full((len(compared), len(names)), np.nan)
    is_scaled, n_points = np.zeros(len(compared), bool), np.zeros(len(compared), int)
    for number, one in enumerate(compared):
        if one.comparison:
            values[number] = of_curve(one.comparison)
            is_scaled[number], n_points[number] = one.comparison.is_relative, len(one.comparison.se)
    source = np.where(study.curves.is_relative, "relative", "measured")
    return Quantities(
        dict.fromkeys(names, "-"),
        values,
        [one.reason for one in compared],
        {"ks_source": np.where(is_scaled, source, "matched"), "n_points": n_points},
    )


DEFINITIONS = (
    Analysis("mualem_residual", residual, model="polygon", scope="retention"),
    Analysis("mualem_methods", methods, model="polygon", scope="every"),
    Analysis("mualem_exponents", exponents, model="polygon", scope="every"),
)
