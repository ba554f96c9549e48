"""Rows of fits and parameters as models again."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics.arrays import Floats
from matric.hydraulics.fitted import STATISTICS, FittedModel, Measured
from matric.hydraulics.registry import definition_of


def fitted_models(fits: pd.DataFrame, parameters: pd.DataFrame) -> list[FittedModel]:
    by_fit: dict[int, list[dict[Any, Any]]] = {}
    for row in parameters.to_dict("records"):
        by_fit.setdefault(row["fit_id"], []).append(row)
    models = []
    for fit in fits.to_dict("records"):
        own = sorted(by_fit.get(fit["fit_id"], []), key=lambda row: row["position"])
        free = [row for row in own if not row["is_fixed"]]
        slots = [row["position"] - 1 for row in free]
        correlation = np.array(
            [np.asarray(row["correlations"], dtype=float)[slots] for row in free]
        )
        models.append(
            FittedModel(
                fit["model"],
                {row["name"]: row["value"] for row in own},
                definition_of(fit["model"]).theory,
                fit["objective"],
                fit["status"],
                None if pd.isna(fit["reason"]) else fit["reason"],
                tuple(filter(None, fit["flags"].split(","))),
                {row["name"]: row["std_error"] for row in free},
                {row["name"]: (row["ci_low"], row["ci_high"]) for row in free},
                correlation.reshape(len(free), len(free)),
                **{name: fit[name] for name in STATISTICS if not pd.isna(fit.get(name))},
            )
        )
    return models


def with_measured_ks(fit: FittedModel, ks_cm_day: float) -> FittedModel:
    if fit.status != "ok" or "ks" in fit.parameters or pd.isna(ks_cm_day):
        return fit
    return replace(fit, parameters={**fit.parameters, "ks": ks_cm_day}, ks_source="measured")


def measured(points: pd.DataFrame, ks_cm_day: float, *, is_synthetic: bool) -> Measured:
    """One curve's rows of `measurement_records`, or of `exclusions.with_left_out`. A relative K
    stays so if Ks is unknown."""
    if "exclusion_id" in points:
        is_out, points = points.exclusion_id.notna(), points.drop(columns="exclusion_id")
        kept, out = (
            measured(rows, ks_cm_day, is_synthetic=is_synthetic)
            for rows in (points[~is_out], points[is_out])
        )
        return replace(kept, left_out=out if is_out.any() else None)
    k = points.k_cm_day.fillna(points.k_relative * (1 if pd.isna(ks_cm_day) else ks_cm_day))

    def pairs(kind: str, x: "pd.Series[float]", y: "pd.Series[float]") -> tuple[Floats, Floats]:
        keep = (points.kind == kind) & x.notna()
        return np.asarray(x[keep], np.float64), np.asarray(y[keep], np.float64)

    return Measured(
        pairs("retention", points.suction_cm, points.theta),
        pairs("conductivity", points.suction_cm, k),
        pairs("conductivity", points.theta, k),
        bool(is_synthetic),
    )
