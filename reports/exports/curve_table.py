"""The curves at chosen suctions, in chosen units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats, as_floats, as_suction
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.model import CAPILLARY_CONSTANT_UM_CM, Model
from matric.reports.exports.materials import Curves, Material, has_relative_conductivity, values_of
from matric.reports.exports.options import ExportOptions
from matric.reports.spreadsheets import to_csv

DEFAULT_SUCTIONS_CM = np.array([1, 3, 10, 30, 60, 100, 330, 1000, 3000, 15000.0])
_THETA_FACTORS = {"fraction": 1, "percent": 100}


def curve_table(chosen: Sequence[Material], options: ExportOptions) -> str:
    """A soil without curves has one row that says why."""
    unit, k_unit = units.suction_unit(options.suction_unit), units.rate_unit(options.k_unit)
    if options.theta_unit not in _THETA_FACTORS:
        raise unknown("--theta-unit", options.theta_unit, _THETA_FACTORS)
    given = as_floats(options.suctions, "--suction")
    shown = given if given.size else units.suction_from_cm(DEFAULT_SUCTIONS_CM, unit)
    h, factor = as_suction(units.suction_to_cm(shown, unit)), _THETA_FACTORS[options.theta_unit]
    if np.isinf(h).any():
        raise InputError(f"--suction {shown.max():g} {unit} is beyond any soil.")
    theta = "theta" if factor == 1 else "theta_percent"
    above_zero, nothing, parts = np.where(h > 0, h, np.nan), np.full(len(h), np.nan), []
    for material in chosen:
        before, after = _about(material)
        if material.problem:
            parts.append(pd.DataFrame([before | after | {"flags": material.problem}]))
            continue
        curves = material.curves
        ks, relative = _conductivity(curves, h)
        low, high = material.band(h) if material.band else (nothing, nothing)
        capacity = curves.capacity(h)
        values = {
            f"suction_{unit.lower().replace('/', '_')}": shown,
            theta: factor * curves.theta(h),
            f"{theta}_low": factor * low,
            f"{theta}_high": factor * high,
            f"k_{k_unit.replace('/', '_')}": ks * relative / units.cm_per_day(k_unit),
            "k_relative": relative,
            "ks_source": material.ks_source,
            "capacity_per_cm": capacity,
            "pore_radius_um": CAPILLARY_CONSTANT_UM_CM / above_zero,
            "pore_size_density": np.log(10) * above_zero * capacity,
        }
        parts.append(pd.DataFrame(before | values | after))
    return to_csv(pd.concat(parts)[list(max(parts, key=lambda part: part.shape[1]))], 9)


def _about(material: Material) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns before the values, and those after them."""
    before = {
        "dataset": material.soil.dataset,
        "code": material.soil.code,
        "setting": material.setting,
        "branch": material.branch,
        "model": material.name,
    }
    after = {
        "flags": ",".join(material.flags),
        "is_synthetic": material.soil.is_synthetic,
        "config": material.config,
        "origin": material.origin,
    }
    return before, after | ({"sample": material.sample} if material.sample else {})


def _conductivity(curves: Curves, suction_cm: Floats) -> tuple[float, Floats]:
    """Ks and K/Ks, or NaN for what the curves lack."""
    if not isinstance(curves, Model):
        ks = float(curves.conductivity(np.zeros(1))[0])
        return ks, curves.conductivity(suction_cm) / ks
    if not has_relative_conductivity(curves):
        return np.nan, np.full(len(suction_cm), np.nan)
    return values_of(curves).get("ks", np.nan), curves.relative_conductivity(suction_cm)
