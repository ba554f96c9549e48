"""Results of a batch's curves, as columns for the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from matric.fitting.analyses.definition import Quantities
from matric.fitting.table import FitTable
from matric.hydraulics.arrays import Integers
from matric.hydraulics.flags import SERIOUS

Columns = dict[str, Any]
"""Arrow's arrays, which for a few hundred rows are far quicker to make and join than frames."""


@dataclass(frozen=True)
class Rows:
    """One task's result for every curve of a batch."""

    status: Sequence[str]
    reason: Sequence[str | None]
    statistics: Mapping[str, Any] = field(default_factory=dict)
    flags: Sequence[tuple[str, ...]] | None = None
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Arrays by [curve, name]: `value`, which is NaN for none, and other columns of the store."""

    def fit_columns(self, curves: Integers) -> Columns:
        status = np.asarray(self.status)[curves]
        is_ok = status == "ok"
        flags = [self.flags[curve] if self.flags else () for curve in curves.tolist()]
        columns = {
            "status": pa.array(status),
            "reason": pa.array([self.reason[curve] for curve in curves.tolist()], pa.string()),
            "flags": pa.array([",".join(names) for names in flags]),
            "n_serious_flags": pa.array([len(SERIOUS.keys() & names) for names in flags]),
        }
        for name, values in self.statistics.items():
            chosen = np.asarray(values)[curves]
            is_known = is_ok & np.isfinite(chosen) if chosen.dtype.kind == "f" else is_ok
            is_missing = None if name == "n_points" else ~is_known
            columns[name] = pa.array(chosen, mask=is_missing, from_pandas=True)
        return columns

    def parameter_columns(self, curves: Integers) -> Columns:
        """A parameter's `fit_id` is the position of its fit among these curves."""
        if not self.names:
            return {}
        is_ok = np.asarray(self.status)[curves] == "ok"
        fit, slot = np.nonzero(is_ok[:, None] & (np.abs(self.parameters["value"][curves]) < 1e300))
        no = pa.array(np.zeros(len(fit), bool))
        columns = {
            "fit_id": pa.array(fit),
            "position": pa.array(slot + 1),
            "name": pa.array(self.names).take(slot),
            "unit": pa.array(self.units).take(slot),
            "is_fixed": no,
            "is_at_bound": no,
        }
        cells = {name: values[curves[fit], slot] for name, values in self.parameters.items()}
        return columns | {name: _column(values) for name, values in cells.items()}


def _column(values: Any) -> Any:
    """NaN is missing, and each row of a matrix is a list."""
    flat = pa.array(values.ravel(), from_pandas=True)
    if values.ndim == 1:
        return flat
    return pa.ListArray.from_arrays(values.shape[1] * np.arange(len(values) + 1), flat)


def of_fits(table: FitTable) -> Rows:
    found = table.estimates
    names = ("value", "std_error", "ci_low", "ci_high", "is_fixed", "is_at_bound")
    return Rows(
        *table.status(),
        table.statistics,
        table.flags(),
        [parameter.name for parameter in found.parameters],
        [parameter.unit for parameter in found.parameters],
        {name: getattr(found, name) for name in names} | {"correlations": found.correlation},
    )


def of_quantities(found: Quantities) -> Rows:
    return Rows(
        status=np.where(np.isnan(found.values[:, 0]), "skipped", "ok").tolist(),
        reason=found.reasons,
        statistics=found.statistics,
        names=list(found.units),
        units=list(found.units.values()),
        parameters={"value": found.values},
    )
