"""Results of a batch's curves, as columns for the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from matric.fitting.analyses.definition import Quantities
from matric.fitting.table import FitTable
from matric.hydraulics.arrays import Integers
from matric.hydraulics.flags import FLAGS

_SERIOUS = {flag.name for flag in FLAGS if flag.is_serious}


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

    def frames(self, curves: Integers) -> tuple[pd.DataFrame, pd.DataFrame]:
        """These curves' rows. A parameter's `fit_id` is the position of its fit."""
        status = np.asarray(self.status)[curves]
        is_ok = status == "ok"
        flags = [self.flags[curve] if self.flags else () for curve in curves]
        columns: dict[str, Any] = {
            "status": status,
            "reason": pd.array([self.reason[curve] for curve in curves], dtype="str"),
            "flags": [",".join(names) for names in flags],
            "n_serious_flags": [len(_SERIOUS.intersection(names)) for names in flags],
        }
        for name, values in self.statistics.items():
            chosen = np.asarray(values)[curves]
            is_known = is_ok & np.isfinite(chosen) if chosen.dtype.kind == "f" else is_ok
            columns[name] = pd.Series(pd.array(chosen)).where(is_known | (name == "n_points"))
        if not self.names:
            return pd.DataFrame(columns), pd.DataFrame()
        fit, slot = np.nonzero(is_ok[:, None] & (np.abs(self.parameters["value"][curves]) < 1e300))
        cells = {name: values[curves[fit], slot] for name, values in self.parameters.items()}
        if "correlations" in cells:
            cells["correlations"] = list(cells["correlations"])
        labels = {"name": np.asarray(self.names)[slot], "unit": np.asarray(self.units)[slot]}
        defaults = {"fit_id": fit, "position": slot + 1, "is_fixed": False, "is_at_bound": False}
        return pd.DataFrame(columns), pd.DataFrame(defaults | labels | cells)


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
