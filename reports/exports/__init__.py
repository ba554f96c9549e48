"""Simulator input, curve tables and results, from the fits in a store."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from matric.hydraulics.errors import InputError, unknown
from matric.reports.exports import curve_table, hydrus, noah, results, swap
from matric.reports.exports.materials import ExportOptions, Material, materials
from matric.schema.store import Store

__all__ = ["ExportOptions", "export"]

_TEXTS: dict[str, Callable[[Sequence[Material], ExportOptions], str]] = {
    "hydrus": hydrus.material_block,
    "hydrus-table": hydrus.mater_in,
    "swap": swap.parameters,
    "swap-table": swap.table,
    "curves": curve_table.curve_table,
}
_FILES = {"excel": results.write_workbook, "parquet": results.write_parquet}


def export(
    store: Store, form: str, out: Path | None, options: ExportOptions, guard: Callable[[Path], None]
) -> str | None:
    """The text, if there is no `out` to write it to. Nothing is written if any soil is refused, or
    if `guard` raises for any of the files."""
    if form not in (*_TEXTS, *_FILES, *noah.FORMATS):
        raise unknown("export format", form, (*_TEXTS, *_FILES, *noah.FORMATS))
    if form in noah.FORMATS:
        return noah.export(store, form, out, options, guard)
    if out:
        guard(out)
    if options.table or options.block:
        raise InputError("--table and --block go with the formats noah and noah-mp.")
    if form == "excel" and out and out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {out} must end in .xlsx.")
    if form in _FILES:
        if out is None:
            raise InputError(f"{form} needs --out.")
        for path in results.parquet_paths(out) if form == "parquet" else ():
            guard(path)
        _FILES[form](store, options, out)
        return None
    # The block that goes with `hydrus-table` must describe the same fits.
    writes_parameters = form == "swap" or (form == "hydrus" and not options.tabulated)
    if writes_parameters and not options.model and not options.recommended:
        options = replace(options, model="vg_mualem")
    chosen = materials(store, options)
    if form == "swap-table" and len(chosen) > 1:
        if out is None:
            raise InputError(
                "SWAP takes a table for each layer: choose one --soil, or give --out FOLDER."
            )
        files = {
            out / f"{number}-{re.sub(r'[^A-Za-z0-9_-]', '_', one.code)[:60]}.csv": swap.table(
                [one], options
            )
            for number, one in enumerate(chosen, 1)
        }
    elif out is None:
        return _TEXTS[form](chosen, options)
    else:
        files = {out: _TEXTS[form](chosen, options)}
    for path in files.keys() - {out}:
        guard(path)
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return None
