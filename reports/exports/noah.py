"""The soil parameters of Noah and Noah-MP, from the means of the store's texture classes."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

from matric.hydraulics import units
from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.reports.exports import noah_tables
from matric.reports.exports.class_means import ClassMean, ClassMeans, class_means
from matric.reports.exports.noah_tables import CLASSES, RUC, Block, Cell
from matric.reports.exports.options import ExportOptions
from matric.schema.store import Store
from matric.schema.views.generated import SMALL_CLASS

FORMATS = {"noah": noah_tables.soilparm_block, "noah-mp": noah_tables.namelist_block}
_USUAL_TABLES = {"noah": "SOILPARM.TBL", "noah-mp": "NoahmpTable.TBL"}
_OPTIONS = ("table", "block", "dataset", "soils", "predicted")
_DRAINAGE_M_S = 5.79e-9
"""Half a millimetre a day, at which Noah takes a soil to have drained."""
_WILTING_M = 200.0
_M_PER_KPA = units.CM_PER_KPA / 100


@dataclass(frozen=True)
class SoilTable:
    content: bytes
    notes: list[str]
    """What was replaced, and what was left."""


def noah_row(b: float, theta_s: float, psi_s_m: float, ks_m_s: float) -> dict[str, float]:
    """The columns of block STAS, as Noah's source derives them from these four."""
    drained = theta_s * (_DRAINAGE_M_S / ks_m_s) ** (1 / (2 * b + 3))
    wilting = 0.5 * theta_s * (_WILTING_M / psi_s_m) ** (-1 / b)
    return {
        "BB": b,
        "DRYSMC": wilting,
        "F11": math.log10(psi_s_m) + b * math.log10(theta_s) + 2,
        "MAXSMC": theta_s,
        "REFSMC": drained + (theta_s - drained) / 3,
        "SATPSI": psi_s_m,
        "SATDK": ks_m_s,
        "SATDW": b * ks_m_s * psi_s_m / theta_s,
        "WLTSMC": wilting,
    }


def _row(mean: ClassMean, cells: Mapping[str, Cell], block: str) -> dict[str, float] | None:
    """None if the model could not run with it."""
    psi_s_m, has_ks = mean.psi_s_cm / 100, mean.n_with_ks >= SMALL_CLASS
    ks_m_s = mean.ks_cm_day / units.cm_per_day("m/s") if has_ks else cells["SATDK"].value
    if ks_m_s <= 0:
        return None
    row = noah_row(mean.b, mean.theta_s, psi_s_m, ks_m_s)
    if not has_ks:
        del row["SATDK"]
    if block == RUC:
        # There REFSMC is θ at 33 kPa, and DRYSMC a residual water that the curve does not give.
        for name, kpa in (("REFSMC", 33), ("WLTSMC", 1500)):
            row[name] = mean.theta_s * (kpa * _M_PER_KPA / psi_s_m) ** (-1 / mean.b)
        del row["DRYSMC"]
        if cells["DRYSMC"].value > row["WLTSMC"]:
            row["DRYSMC"] = row["WLTSMC"]
    contents = [float(_written(name, row[name])) for name in ("WLTSMC", "REFSMC", "MAXSMC")]
    return row if 0 < contents[0] < contents[1] < contents[2] else None


def _written(column: str, value: float) -> str:
    """Three decimals, as in the models' own tables, but three digits of a small value."""
    if column in ("SATDK", "SATDW") or (column != "F11" and value < 1e-3):
        return f"{value:.2E}"
    return f"{value:#.3g}" if column != "F11" and value < 0.1 else f"{value:.3f}"


def export(
    store: Store, form: str, out: Path | None, options: ExportOptions, guard: Callable[[Path], None]
) -> str | None:
    """The text, if there is no `out` to write it to. The notes go to standard error."""
    table = soil_table(store, form, options, out)
    text = None
    if out:
        if not _is_soil_table(out):
            guard(out)
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(table.content)
    else:
        try:
            text = table.content.decode()
        except UnicodeDecodeError:
            raise InputError(
                f"{options.table} is not in UTF-8, so printing would change it. Give --out FILE."
            ) from None
    for note in table.notes:
        say(note)
    return text


def _text_of(path: Path) -> str:
    """Latin-1 gives back every byte, whatever the comments are written in."""
    return path.read_bytes().decode("latin-1")


def _is_soil_table(path: Path) -> bool:
    """Such as an earlier export, whose rows of numbers could be taken for measurements."""
    for find_block in FORMATS.values():
        with suppress(InputError, OSError):
            find_block(_text_of(path), None, path.name)
            return True
    return False


def soil_table(store: Store, form: str, options: ExportOptions, out: Path | None) -> SoilTable:
    """The user's table, with the hydraulic values of the classes that have enough soils."""
    path = _checked_table(form, options, out)
    text = _text_of(path)
    chosen = noah_tables.block_name(options.block) if options.block else None
    block = FORMATS[form](text, chosen, str(path))
    with store.open_existing().reading() as connection:
        means = class_means(connection, options)
    rows = {
        name: _row(mean, block.rows[name], block.name)
        for name, mean in means.by_texture.items()
        if mean.n_soils >= SMALL_CLASS and name in block.rows
    }
    notes = _notes(means, block, rows, is_predicted=options.predicted)
    if not any(rows.values()):
        raise InputError(" ".join([f"No row of {path} can be replaced.", *notes[1:]]))
    values = {
        cell: _written(column, row[column])
        for name, row in rows.items()
        for column, cell in block.rows[name].items()
        if row and column in row
    }
    comments = {}
    if means.is_synthetic:
        comments[block.label_at] = "Hydraulic values from synthetic soils"
    return SoilTable(noah_tables.rewritten(text, values, comments).encode("latin-1"), notes)


def _checked_table(form: str, options: ExportOptions, out: Path | None) -> Path:
    standard = ExportOptions()
    for name in (field.name for field in fields(options) if field.name not in _OPTIONS):
        if getattr(options, name) and getattr(options, name) != getattr(standard, name):
            flag = "--suction" if name == "suctions" else f"--{name.replace('_', '-')}"
            raise InputError(
                f"{flag} does not go with {form}, which takes the means of Clapp and Hornberger's "
                "curve, in the model's own units."
            )
    if not options.table:
        raise InputError(
            f"{form} replaces values in the model's own table. Give --table {_USUAL_TABLES[form]}."
        )
    path = Path(options.table)
    if not path.is_file():
        raise InputError(f"--table {path} is not a file.")
    if out and out.exists() and out.samefile(path):
        raise InputError(f"--out {out} is the --table itself, which is kept. Choose another name.")
    return path


def _notes(
    means: ClassMeans,
    block: Block,
    rows: Mapping[str, Mapping[str, float] | None],
    *,
    is_predicted: bool,
) -> list[str]:
    def listed(names: list[str], count: str = "n_soils") -> str:
        counts = (getattr(means.by_texture.get(name), count, 0) for name in names)
        return ", ".join(f"{name} ({n})" for name, n in zip(names, counts, strict=True))

    replaced = [name for name in CLASSES if rows.get(name)]
    kind = "synthetic soils" if means.is_synthetic else "soils"
    source = f"the predictions for the {kind}" if is_predicted else f"the {kind}"
    notes = [
        f"Replaced in block {block.name}, from {source} of {', '.join(means.datasets)}: "
        f"{listed(replaced)}."
    ]
    leaps = [
        f"{column} of {name}, from {old:g} to {row[column]:.2g}"
        for name in replaced
        for column in ("SATPSI", "SATDK")
        if column in (row := rows[name] or {})
        and not 0.1 < (old := block.rows[name][column].value) / row[column] < 10
    ]
    if leaps:
        notes.append(f"warning: changed by a factor of ten or more: {'; '.join(leaps)}.")
    if small := [name for name in block.rows if name not in rows]:
        notes.append(f"Left as they were, with fewer than {SMALL_CLASS} soils: {listed(small)}.")
    if without_ks := [name for name in replaced if "SATDK" not in (rows[name] or ())]:
        notes.append(
            f"SATDK is left as it was where fewer than {SMALL_CLASS} soils have a measured Ks: "
            f"{listed(without_ks, 'n_with_ks')}."
        )
    if disordered := [name for name in CLASSES if name in rows and not rows[name]]:
        notes.append(
            "Left as they were, since their means do not give 0 < WLTSMC < REFSMC < MAXSMC: "
            f"{listed(disordered)}."
        )
    if renamed := [name for name in CLASSES if name not in block.rows]:
        notes.append(f"Left as they were, since the table has renamed them: {', '.join(renamed)}.")
    return notes
