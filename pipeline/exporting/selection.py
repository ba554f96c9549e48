"""The soils that an export is asked for."""

from dataclasses import fields, replace

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError, unknown
from matric.reports.exports.materials import Soil
from matric.reports.exports.options import ExportOptions
from matric.schema import frames
from matric.schema.results import check_selection, selection


def chosen_soils(connection: sa.Connection, options: ExportOptions) -> list[Soil]:
    """In the order of --soil, a profile's by depth, and otherwise by dataset and code."""
    check_selection(connection, options.dataset, options.soils)
    is_chosen, parameters = selection(options.dataset, options.soils, dataset_column="s.dataset")
    columns = ", ".join(field.name for field in fields(Soil))
    rows = frames.read(
        connection,
        f"SELECT {columns} FROM soils s WHERE {is_chosen} ORDER BY dataset, code",
        **parameters,
    )
    if options.profile:
        rows = _of_profile(rows, options.profile)
    if rows.empty:
        raise InputError("The store has no soils. Load some with `matric ingest`.")
    if options.soils:
        for code, own in rows.groupby("code"):
            _require_one_dataset(own, f"Soil {code!r}")
        rows = rows.set_index("code", drop=False).loc[list(options.soils)]
    known = rows.astype(object).where(rows.notna(), None)
    soils = [Soil(*row) for row in known.itertuples(index=False)]
    return [
        replace(soil, bulk_density_g_cm3=soil.bulk_density_g_cm3 or options.bulk_density)
        for soil in soils
    ]


def _of_profile(soils: pd.DataFrame, name: str) -> pd.DataFrame:
    """A soil that names no profile belongs to that of its site."""
    names = soils.profile.fillna(soils.site)
    if name not in set(names.dropna()):
        raise unknown("profile or site", name, names.dropna().unique())
    own = soils[names == name]
    _require_one_dataset(own, f"Profile {name!r}")
    return own.sort_values(["depth_top_cm", "depth_bottom_cm"], kind="stable")


def _require_one_dataset(soils: pd.DataFrame, subject: str) -> None:
    datasets = soils.dataset.unique()
    if len(datasets) > 1:
        raise InputError(f"{subject} is in {' and '.join(datasets)}; choose with --dataset.")
