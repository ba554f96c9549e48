"""Writing an export, and telling the user what they must know of it."""

from collections.abc import Callable
from pathlib import Path

from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.messages import say
from matric.pipeline.exporting.folders import write_folder
from matric.pipeline.exporting.preparing import Prepared, prepare
from matric.pipeline.progress import counted
from matric.reports.exports import noah, results
from matric.reports.exports.formats import FORMATS
from matric.reports.exports.materials import Material
from matric.reports.exports.options import ExportOptions
from matric.reports.exports.parameter_table import parameter_table
from matric.reports.spreadsheets import to_csv, write_excel
from matric.schema.store import Store

MOST_WARNINGS = 30
Guard = Callable[[Path], None]
"""Raises for a file that must not be replaced."""
_RESULTS = {"excel": results.write_workbook, "parquet": results.write_parquet}
_NAMES = (*FORMATS, "parameters", *_RESULTS, *noah.FORMATS)


def export(
    store: Store, name: str, out: Path | None, options: ExportOptions, guard: Guard
) -> str | None:
    """The text, if there is no `out` to write it to. Nothing is written if any soil is refused."""
    if name not in _NAMES:
        raise unknown("export format", name, _NAMES)
    if name in noah.FORMATS:
        return noah.export(store, name, out, options, guard)
    if options.table or options.block:
        raise InputError("--table and --block go with the formats noah and noah-mp.")
    if out:
        guard(out)
    if name in _RESULTS:
        _write_results(store, name, out, options, guard)
        return None
    if name == "parameters":
        return _write_parameters(store, out, options)
    if out is None and name.endswith("-project"):
        raise InputError(f"{name} writes a folder. Give --out FOLDER.")
    prepared = prepare(store, FORMATS[name], options)
    text = _write(prepared, name, out, guard)
    _warn(prepared)
    return text


def _write_results(
    store: Store, name: str, out: Path | None, options: ExportOptions, guard: Guard
) -> None:
    if out is None:
        raise InputError(f"{name} needs --out.")
    if name == "excel" and out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {out} must end in .xlsx.")
    for path in results.parquet_paths(out) if name == "parquet" else ():
        guard(path)
    _RESULTS[name](store, options, out)


def _write_parameters(store: Store, out: Path | None, options: ExportOptions) -> str | None:
    table = parameter_table(store, options)
    if table.n_left_out:
        say(f"Note: left out {counted(table.n_left_out, 'fit')} that could not be made.")
    if out and out.suffix.lower() == ".xlsx":
        out.parent.mkdir(parents=True, exist_ok=True)
        write_excel({"parameters": table.rows}, out, {"parameters": table.units})
        return None
    return _one_file(to_csv(table.rows, 9), out)


def _write(prepared: Prepared, name: str, out: Path | None, guard: Guard) -> str | None:
    form, options, members = prepared.form, prepared.options, prepared.members
    is_one_file = form.holds_ensemble or out is None or bool(out.suffix)
    if form.text and (is_one_file or not options.samples):
        text = form.text([material for member in members for material in member], options)
        return _one_file(text, out)
    if options.samples:
        if out is None:
            raise InputError("An ensemble has files for each member. Give --out FOLDER.")
        write_folder(out, _ensemble(prepared, name))
        return None
    assert form.files
    files = form.files(members[0], options)
    if out and form.is_profile:
        write_folder(out, files)
    elif len(files) == 1:
        if out and out.name != out.name.lower():
            say(f"Warning: on Linux, SWAP cannot open {out.name} unless its name is in lower case.")
        (text,) = files.values()
        return _one_file(text, out)
    elif out is None:
        raise InputError(
            "SWAP takes a table for each layer: choose one --soil, or give --out FOLDER."
        )
    else:
        for file in files:
            guard(out / file)
        for file, text in files.items():
            _one_file(text, out / file)
    return None


def _ensemble(prepared: Prepared, name: str) -> dict[str, str]:
    """A file for each member, or a folder for each if the format has several files."""
    form, width = prepared.form, len(str(len(prepared.members)))
    files: dict[str, str] = {}
    for number, member in enumerate(prepared.members, 1):
        stem = f"sample-{number:0{width}d}"
        if form.files:
            own = form.files(member, prepared.options)
            files |= {f"{stem}/{file}": text for file, text in own.items()}
        elif form.text:
            ending = "/Mater.in" if name == "hydrus-table" else ".txt"
            files[stem + ending] = form.text(member, prepared.options)
    return files


def _one_file(text: str, out: Path | None) -> str | None:
    if out is None:
        return text
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, encoding="utf-8")
    return None


def _warn(prepared: Prepared) -> None:
    for note in prepared.notes:
        say(f"Note: {note}")
    materials = [material for member in prepared.members for material in member]
    lines = list(dict.fromkeys(line for material in materials for line in _warnings(material)))
    lines.sort(key=lambda line: not line.startswith("Warning"))
    for line in lines[:MOST_WARNINGS]:
        say(line)
    if len(lines) > MOST_WARNINGS:
        say(f"... and {len(lines) - MOST_WARNINGS:,} more, which the export itself records.")
    if any(material.is_refitted for material in materials):
        say("Note: --unchanged fits nothing again, but the simulator may then fail.")
    if prepared.form.advice:
        say(f"Note: {prepared.form.advice}")


def _warnings(material: Material) -> list[str]:
    soil = f"soil {material.soil.code!r}"
    lines = [
        f"Warning: {soil} has the flag {flag}. {why}." for flag, why in material.cautions.items()
    ]
    if material.ks_source == "predicted" and not material.origin.startswith("predicted"):
        lines.append(f"Note: {soil} has no Ks, so its K is predicted. --ks gives one.")
    # How near a model is to its prediction is no news, unless it had to be fitted again.
    if any(not note.startswith("RMSE") for note in material.notes):
        member = f", sample {material.sample}" if material.sample else ""
        lines.append(f"Note: {soil}{member}. {'. '.join(material.notes)}.")
    return lines
