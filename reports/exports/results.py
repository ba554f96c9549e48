"""All results, or those of chosen soils and models, as an Excel workbook or as Parquet."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from matric.hydraulics.errors import InputError
from matric.reports.exports.options import ExportOptions
from matric.reports.exports.result_units import Column, Units
from matric.reports.spreadsheets import write_excel
from matric.schema import frames, views
from matric.schema.results import check_selection
from matric.schema.store import Store

_MEASURED = ("soils", "retention_points", "conductivity_points")
_GIVEN = ("given_parameters", "given_comparison")
_FITTED = (
    "best_fits", "fits", "fit_parameters", *_MEASURED, "ssq_comparison", "texture_statistics",
    "data_issues", "predictions", *_GIVEN, "exclusions",
)  # fmt: skip
_PREDICTED = ("predictions", "predicted_curves", *_MEASURED, "data_issues", "exclusions")
_ALL = (*_FITTED, "predicted_curves")
"""With 32 rows for each soil the curves soon overfill a sheet, so Excel has them on request."""
_WITH_FITS = ("best_fits", "fits", "fit_parameters", "soils")
_LEGEND = "columns"
_SOIL = ["dataset", "code"]
_NAMED = ["fit_id", *_SOIL, "model", "objective", "is_synthetic"]
_PLAIN_NUMBER = r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?"
_STATED_UNIT = re.compile(r", (cm of water|cm³/cm³|cm/day|cm/min|cm)\b")


class _Sheet:
    """A table as it is written: its values, with each column's unit and meaning."""

    def __init__(self, view: str, rows: pd.DataFrame, units: Units) -> None:
        columns = units.columns(rows)
        self.rows = pd.DataFrame({name: column.values for name, column in columns.items()})
        self.units = {name: column.unit for name, column in columns.items()}
        self.meanings = {
            name: _STATED_UNIT.sub("", views.describe(view, column.standard_name))
            for name, column in columns.items()
        }

    def add_parameters(self, columns: Mapping[str, Column], key: str) -> None:
        values = pd.DataFrame({name: column.values for name, column in columns.items()})
        if columns:
            self.rows = self.rows.join(values, on=key)
        for name, column in columns.items():
            self.units[name] = column.unit
            self.meanings[name] = f"The model's parameter {column.standard_name}"

    def add_properties(self, properties: pd.DataFrame) -> None:
        """A column for each of the rows of `soil_properties`, headed as in the source."""
        by_soil = properties.groupby(["property", *_SOIL]).recorded
        # Two files may record a property of one soil differently.
        recorded = by_soil.first() if by_soil.ngroups == len(properties) else by_soil.agg("; ".join)
        columns = {}
        for header, texts in recorded.groupby("property"):
            name = self._free_name(str(header), "recorded_")
            is_numeric = texts.str.fullmatch(_PLAIN_NUMBER).all()
            columns[name] = (texts.astype(float) if is_numeric else texts).droplevel("property")
            self.units[name] = "as recorded" if is_numeric else ""
            self.meanings[name] = "A further property, as its source has it"
        if columns:
            self.rows = self.rows.join(pd.DataFrame(columns), on=_SOIL)

    def add_soils(self, soils: "_Sheet") -> None:
        names = {}
        for own in soils.rows.columns.drop([*_SOIL, "is_synthetic"]):
            names[own] = name = self._free_name(own, "soil_")
            self.units[name], self.meanings[name] = soils.units[own], soils.meanings[own]
        added = soils.rows.set_index(_SOIL)[list(names)].rename(columns=names)
        self.rows = self.rows.join(added, on=_SOIL)

    def _free_name(self, name: str, prefix: str) -> str:
        """SQL on a Parquet file does not tell names apart by their case."""
        taken = {own.lower() for own in self.units}
        while name.lower() in taken:
            name = prefix + name
        return name


def chosen_tables(
    store: Store, options: ExportOptions, names: Sequence[str]
) -> dict[str, pd.DataFrame]:
    with store.open_existing().reading() as connection:
        check_selection(connection, options.dataset, options.soils)
        tables = {
            view: frames.read(connection, f"SELECT * FROM {view} ORDER BY 1, 2")
            for view in (*names, "soil_properties")
        }
    for view, rows in tables.items():
        for column, value in options.choice().items():
            rows = rows[rows[column] == value] if column in rows else rows
        tables[view] = (
            rows[rows.code.isin(options.soils)] if options.soils and "code" in rows else rows
        )
    if options.predicted:
        if tables["predictions"].empty:
            raise InputError("These soils have no predictions yet. `matric fit` makes them.")
        return tables
    if options.recommended:
        tables["fits"] = tables["fits"][tables["fits"].fit_id.isin(tables["best_fits"].fit_id)]
    parameters = tables["fits"][_NAMED].merge(tables["fit_parameters"])
    return tables | {"fit_parameters": parameters.sort_values(["fit_id", "position"])}


def _sheets(store: Store, options: ExportOptions, names: Sequence[str]) -> dict[str, _Sheet]:
    _check(options)
    units = Units(options.suction_unit, options.theta_unit, options.k_unit)
    tables = chosen_tables(store, options, names)
    stored_parameters = tables.get("fit_parameters")
    for view in tables.keys() & {"fit_parameters", "given_parameters"}:
        tables[view] = units.long_parameters(tables[view])
    sheets = {view: _Sheet(view, tables[view], units) for view in names}
    sheets["soils"].add_properties(tables["soil_properties"])
    if stored_parameters is not None:
        sheets["fits"].add_parameters(units.wide_parameters(stored_parameters, "fit_id"), "fit_id")
    return sheets


def _check(options: ExportOptions) -> None:
    if options.samples:
        raise InputError(
            "Excel and Parquet hold a prediction's limits, and no ensemble. Leave out --samples, "
            "or export the format curves."
        )
    if options.predicted and options.model:
        raise InputError(
            "--model chooses among fits, and --predicted writes the predicted curves themselves. "
            "Leave out one of the two."
        )


def _legend(sheets: Mapping[str, _Sheet]) -> pd.DataFrame:
    rows = [
        (view, column, sheet.meanings[column], sheet.units[column])
        for view, sheet in sheets.items()
        for column in sheet.rows.columns
    ]
    return pd.DataFrame(rows, columns=["sheet", "column", "meaning", "unit"])


def write_workbook(store: Store, options: ExportOptions, out: Path) -> None:
    sheets = _sheets(store, options, _PREDICTED if options.predicted else _FITTED)
    unusual = (*_GIVEN, "exclusions")
    sheets = {view: one for view, one in sheets.items() if view not in unusual or len(one.rows)}
    tables = {view: sheet.rows for view, sheet in sheets.items()} | {_LEGEND: _legend(sheets)}
    out.parent.mkdir(parents=True, exist_ok=True)
    write_excel(tables, out, {view: sheet.units for view, sheet in sheets.items()})


def parquet_paths(out: Path) -> list[Path]:
    """The files that may be written: one for each view, or the one whose name ends in .parquet."""
    if out.suffix == ".parquet":
        return [out]
    return [out / f"{view}.parquet" for view in (*_ALL, _LEGEND)]


def write_parquet(store: Store, options: ExportOptions, out: Path) -> None:
    if out.suffix == ".parquet":
        main = "predictions" if options.predicted else "fits"
        sheets = _sheets(store, options, (main, "soils") if options.predicted else _WITH_FITS)
        sheets[main].add_soils(sheets["soils"])
        out.parent.mkdir(parents=True, exist_ok=True)
        _write_parquet(sheets[main], out)
        return
    sheets = _sheets(store, options, _PREDICTED if options.predicted else _ALL)
    out.mkdir(parents=True, exist_ok=True)
    for view, sheet in sheets.items():
        _write_parquet(sheet, out / f"{view}.parquet")
    _legend(sheets).to_parquet(out / f"{_LEGEND}.parquet", index=False)


def _write_parquet(sheet: _Sheet, path: Path) -> None:
    """Arrow shows the units with each field, and pandas in the frame's `attrs`."""
    sheet.rows.attrs["units"] = {name: unit for name, unit in sheet.units.items() if unit}
    table = pa.Table.from_pandas(sheet.rows, preserve_index=False)
    fields = [
        field.with_metadata(
            {"unit": sheet.units[field.name], "description": sheet.meanings[field.name]}
        )
        for field in table.schema
    ]
    parquet.write_table(table.cast(pa.schema(fields, table.schema.metadata)), path)
