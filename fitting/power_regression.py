"""Clapp and Hornberger's (1978) regression of ln suction on ln wetness, with their exclusions."""

from dataclasses import replace

import numpy as np

from matric.fitting.checklist import plant_water
from matric.fitting.curves import Curves
from matric.fitting.settings import Settings
from matric.fitting.skips import Skips
from matric.fitting.table import FitTable
from matric.fitting.uncertainty import estimates
from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import LOG_SATURATED
from matric.hydraulics.equations import curve
from matric.hydraulics.models.power import CLAPP_HORNBERGER, REGRESSION_RANGE_CM
from matric.hydraulics.symbolic.numeric import evaluate

LARGEST_B = 25


def power_regression(curves: Curves, settings: Settings) -> FitTable:
    model, skips, points = CLAPP_HORNBERGER, Skips(len(curves)), curves.retention
    first, last = np.log(REGRESSION_RANGE_CM)
    is_inside = ((points.x >= first) & (points.x <= last)) | curves.is_holtan[points.owner]
    points = points.only(is_inside & (points.x > LOG_SATURATED) & (points.y > 0))
    theta_s = _saturated_content(curves, settings)
    is_custom = settings.is_robust or any(
        settings.fixed(p) is not None or settings.given_bounds(p) for p in model.parameters[1:]
    )
    skips.add(np.full(len(curves), bool(is_custom)), "the regression takes no fix, bound or loss")
    skips.add(curves.is_rocky, "excluded: rocky soil")
    skips.add(np.isnan(theta_s), "no porosity, bulk density or saturated water content")
    skips.add(points.levels.count < 3, "fewer than 3 suctions from 0.1 to 15 bar")
    wettest = points.levels.only(points.levels.position == 0)
    skips.add(wettest.lowest(wettest.y) > theta_s, "excluded: W > 1 at the lowest tension")

    owner, weight, log_w = points.owner, points.weight, np.log(points.y / theta_s[points.owner])
    total = points.sum(weight)
    mean_w, mean_h = points.sum(weight * log_w) / total, points.sum(weight * points.x) / total
    dw, dh = log_w - mean_w[owner], points.x - mean_h[owner]
    b = -points.sum(weight * dw * dh) / points.sum(weight * dw * dw)
    log_psi_s = mean_h + b * mean_w
    skips.add((b > LARGEST_B) | (points.lowest(log_w) == points.highest(log_w)), "excluded: b > 25")
    skips.add(~(b > 0), "excluded: θ rises with suction")

    ssq = points.sum(weight * (dh + b[owner] * dw) ** 2)
    values = {"theta_s": theta_s, "psi_s": np.exp(log_psi_s), "b": b}
    slopes = np.column_stack([np.zeros_like(log_w), np.ones_like(log_w), -b[owner] * log_w])
    curvature = np.zeros((len(curves), 3, 3))
    np.add.at(curvature, owner, weight[:, None, None] * slopes[:, :, None] * slopes[:, None, :])
    low, high = (np.column_stack([theta_s, *np.full((2, len(curves)), end)]) for end in (0, 1e300))
    value = np.column_stack(list(values.values()))
    found = estimates(model.parameters, value, (low, high), curvature, ssq, points.count)
    at_points = {name: column[owner] for name, column in values.items()}
    theta = evaluate(curve(model, "theta"), {**at_points, "x": points.x})
    statistics = {
        "n_points": points.count,
        "n_parameters": np.full(len(curves), 2),
        "ssq": ssq,
        "rmse_theta": np.sqrt(points.sum((theta - points.y) ** 2) / points.count),
        "r2": 1 - ssq / points.sum(weight * dh * dh),
        **plant_water(model, values, points),
    }
    for index in np.flatnonzero(skips.is_active & ~curves.is_holtan):
        skips.reasons[index] = "uses the points from 0.1 to 15 bar only"
    found = replace(found, is_at_bound=np.zeros_like(found.is_fixed))
    return FitTable(model.name, "power_regression", skips, found, statistics)


def _saturated_content(curves: Curves, settings: Settings) -> Floats:
    fixed = settings.fix.get("theta_s")
    if fixed is None:
        return np.where(np.isnan(curves.porosity), curves.measured_theta_s(), curves.porosity)
    if isinstance(fixed, float):
        return np.full(len(curves), fixed)
    return curves.porosity if fixed == "porosity" else curves.measured_theta_s()
