"""Fits that are in no store, as one table with a column for each parameter."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from matric.hydraulics.fitted import STATISTICS, FittedModel
from matric.hydraulics.registry import definition_of

CURVE = ["dataset", "code", "setting", "branch"]
_COPIED = (*CURVE, "model", "objective", "status", "reason", "flags", "is_synthetic", *STATISTICS)


def wide_table(rows: Sequence[Mapping[Any, Any]], fits: Sequence[FittedModel]) -> pd.DataFrame:
    """From each fit and its row as in the view `fits`. The parameters follow the soil and model."""
    table = pd.DataFrame([_cells(row, fit) for row, fit in zip(rows, fits, strict=True)])
    first = ["code", "model", "ssq", *parameter_units(fits)]
    return table.reindex(columns=list(dict.fromkeys([*first, *table.columns])))


def parameter_units(fits: Sequence[FittedModel]) -> dict[str, str]:
    """In the order of the models. One name can be a suction in one and a number in another."""
    units: dict[str, str] = {}
    for name, fitted in dict.fromkeys((fit.name, tuple(fit.parameters)) for fit in fits):
        definition = definition_of(name)
        known = {p.name: p for p in (*definition.parameters, *definition.conductivity_parameters)}
        for own in (*definition.names, *fitted):
            unit = known[own].unit if own in known else "-"
            units[own] = unit if units.get(own, unit) == unit else "by model"
    return units


def _cells(row: Mapping[Any, Any], fit: FittedModel) -> dict[str, Any]:
    cells = {key: row.get(key) for key in _COPIED} | dict(fit.parameters)
    for name, (low, high) in fit.limits.items():
        cells |= {
            f"{name}_std_error": fit.std_errors[name],
            f"{name}_ci_low": low,
            f"{name}_ci_high": high,
        }
    return cells | {"available_water": fit.available_water}
