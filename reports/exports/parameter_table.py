"""One wide table of the fits' parameters and their errors, in chosen units."""

from dataclasses import dataclass

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.reports.exports.options import ExportOptions
from matric.reports.exports.result_units import Units
from matric.reports.exports.results import chosen_tables
from matric.schema.store import Store

_BEFORE = ["dataset", "code", "setting", "branch", "model", "objective", "config"]
_AFTER = [
    "n_points", "rmse_theta", "rmse_log10_k", "r2", "aicc", "field_capacity", "wilting_point",
    "available_water", "is_field_capacity_extrapolated", "is_wilting_point_extrapolated", "flags",
    "is_synthetic", "fit_id",
]  # fmt: skip


@dataclass(frozen=True)
class ParameterTable:
    rows: pd.DataFrame
    units: dict[str, str]
    n_left_out: int
    """The fits that were skipped or failed."""


def parameter_table(store: Store, options: ExportOptions) -> ParameterTable:
    if options.predicted:
        raise InputError(
            "A prediction has no parameters of its own. Export curves with --predicted, or swap "
            "for those of the nearest model."
        )
    units = Units(options.suction_unit, options.theta_unit, options.k_unit)
    tables = chosen_tables(store, options, ("best_fits", "fits", "fit_parameters"))
    fits = tables["fits"][tables["fits"].status == "ok"].sort_values(_BEFORE)
    if fits.empty:
        raise InputError(
            "No fit meets these options. The view `fits` shows which were made or skipped, and "
            "`matric fit` adds what is missing."
        )
    fits = fits.set_index("fit_id", drop=False)
    parameters = tables["fit_parameters"].sort_values(["position", "fit_id"])
    columns = (
        units.columns(fits[_BEFORE])
        | units.estimates(parameters[parameters.fit_id.isin(fits.index)], "fit_id")
        | units.columns(fits[_AFTER])
    )
    rows = pd.DataFrame({name: column.values for name, column in columns.items()}, fits.index)
    return ParameterTable(
        rows.reset_index(drop=True),
        {name: column.unit for name, column in columns.items()},
        len(tables["fits"]) - len(fits),
    )
