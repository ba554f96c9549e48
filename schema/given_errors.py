"""Comparing given parameters with their soil's measurements, whenever either changes.

SQL cannot evaluate every model, so the errors are stored, under the digest of the measurements.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.arrays import Floats
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.schema import frames, ledger, tables
from matric.schema.given import conducts, given_models

_SOILS_AT_ONCE = 500
_UNCOMPARED = f"""
    SELECT c.soil_id, s.soil_id AS shown_id, s.data_hash, s.ks_cm_day, g.config, g.model, g.branch,
        g.name, g.value
    FROM given_records g JOIN soil_records c USING (soil_id) JOIN load_records l USING (load_id)
    JOIN soils s ON s.dataset = l.dataset AND s.code = c.code
    WHERE l.dataset = :dataset AND c.standing = '{ledger.USED}'
        AND s.soil_id IN (SELECT soil_id FROM measurement_records GROUP BY soil_id)
        AND NOT EXISTS (
            SELECT 1 FROM given_error_records e
            WHERE e.soil_id = c.soil_id AND e.data_hash = s.data_hash
        )"""
_KEY = ["soil_id", "shown_id", "data_hash", "ks_cm_day", "config", "model", "branch"]


def update(connection: sa.Connection, dataset: str) -> None:
    # Even with no parameters to compare, the query would go through every point in the store.
    if connection.scalar(sa.text("SELECT 1 FROM given_records LIMIT 1")) is None:
        return
    given = frames.read(connection, _UNCOMPARED, dataset=dataset).fillna({"ks_cm_day": 0.0})
    shown = np.unique(given.shown_id)
    for start in range(0, len(shown), _SOILS_AT_ONCE):
        these = shown[start : start + _SOILS_AT_ONCE]
        (ids,) = ledger.listed(these)
        points = frames.read(
            connection,
            f"""SELECT soil_id, setting, branch, kind, suction_cm, theta, k_cm_day, k_relative
            FROM measurement_records WHERE soil_id IN {ids} AND coalesce(weight, 1) > 0
                AND kind IN ('retention', 'conductivity')""",
        )
        rows = _compared(given[given.shown_id.isin(these)], points)
        frames.insert(connection, tables.given_error_records, pd.DataFrame(rows))


def _compared(given: pd.DataFrame, points: pd.DataFrame) -> Iterator[dict[str, Any]]:
    curves = points.groupby(["soil_id", "setting", "branch"]).indices
    numbers = points[["suction_cm", "theta", "k_cm_day", "k_relative"]].to_numpy(float)
    is_retention = (points.kind == "retention").to_numpy(bool)
    for about, model in given_models(given, _KEY):
        measured_ks = about["ks_cm_day"] or np.nan
        for setting in ("lab", "field"):
            own = curves.get((about["shown_id"], setting, about["branch"]))
            if own is None:
                continue
            suction_cm, theta, _, _ = numbers[own][is_retention[own]].T
            misses = model.theta(suction_cm) - theta
            k_misses = _k_misses(model, numbers[own][~is_retention[own]], measured_ks)
            yield about | {
                "setting": setting,
                "n_retention": len(misses),
                "rmse_theta": _mean(misses**2) ** 0.5,
                "bias_theta": _mean(misses),
                "n_conductivity": len(k_misses),
                "rmse_log10_k": _mean(k_misses**2) ** 0.5,
            }


def _k_misses(model: Model, points: Floats, measured_ks: float) -> Floats:
    """In log₁₀ K. A K(θ) where the model has no water that flows cannot be compared."""
    ks = model.parameters.get("ks", measured_ks)
    if not np.isnan(ks):
        model = replace(model, parameters={**model.parameters, "ks": ks})
    if not len(points) or not conducts(model):
        return np.empty(0)
    suction_cm, theta, k_cm_day, k_relative = points.T
    driest = model.parameters["theta_r"] if definition_of(model.name).has_residual else 0.0
    by_theta = model.suction(np.clip(theta, driest, model.parameters["theta_s"]))
    suction_cm = np.where(np.isnan(suction_cm), by_theta, suction_cm)
    k_cm_day = np.where(np.isnan(k_cm_day), k_relative * measured_ks, k_cm_day)
    wanted = np.where(np.isnan(k_cm_day), k_relative, k_cm_day / ks)
    flows = np.isfinite(suction_cm)
    with np.errstate(divide="ignore"):
        misses: Floats = np.log10(model.relative_conductivity(suction_cm[flows]) / wanted[flows])
    return misses[np.isfinite(misses)]


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan
