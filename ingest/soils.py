"""The soils of a table: which row is which soil, and their properties."""

import re
import shlex
from collections.abc import Sequence

import numpy as np
import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.ingest.collector import SOIL_RULES, Collector, porosity_of
from matric.ingest.columns import Columns
from matric.ingest.numbers import MISSING
from matric.ingest.quantities import Quantities

_SELDOM_A_NAME = r"note|comment|remark|method|device|instrument|operator|flag|quality|temp|date"


def codes_of(columns: Columns, collector: Collector, default: str | None) -> list[str]:
    """Each row's soil. An empty cell repeats the one above. Without a column, every row is the
    default soil, or, if there is none, a soil of its own that is numbered from 1."""
    table = columns.table
    if not columns.soil:
        how = (
            f"no column, so one soil called {default!r}"
            if default
            else "no column, so numbered by row"
        )
        collector.readings.append(f"soil: {how}")
        return [default or str(row + 1) for row in range(len(table.lines))]
    parts = []
    for column in columns.soil:
        texts = pd.Series(table.texts(column), dtype="str")
        if (texts == "").any():
            collector.readings.append(
                f"soil: an empty cell of {table.label(column)} repeats the one above"
            )
        parts.append(texts.mask(texts == "").ffill())
    if all(part.isna()[0] for part in parts):
        raise table.error("the first row names no soil.", columns.soil[0], 0)
    combined = pd.concat(parts, axis=1).fillna("")
    if len(parts) > 1 and combined.drop_duplicates().agg("/".join, axis=1).duplicated().any():
        raise table.error("two samples would get the same code, since their names contain a /.")
    return ["/".join(row) for row in combined.to_numpy().tolist()]


def places(quantities: Quantities, column: int | None = None) -> pd.DataFrame:
    table = quantities.table
    locations = [table.location(row, column) for row in range(len(table.lines))]
    return pd.DataFrame(
        {"code": quantities.codes, "source": table.grid.source.name, "location": locations}
    )


def read_properties(columns: Columns, quantities: Quantities) -> None:
    table, roles, collector = columns.table, columns.roles, quantities.collector
    rows = places(quantities)
    if columns.soil:
        quantities.say("soil", columns.soil)
    for role, name in (("name", "name"), ("horizon", "horizon"), ("texture", "texture_recorded")):
        if role in roles:
            rows[name] = _texts(columns, roles[role])
    if "synthetic" in roles:
        rows["is_synthetic"] = synthetic_marks(columns)
    for role in ("bulk_density", "particle_density"):
        if role in roles:
            rows[f"{role}_g_cm3"] = quantities.density(role, roles[role])
    for group in (["porosity"], ["theta_sat"], ["sand", "silt", "clay"]):
        present = [role for role in group if role in roles]
        if present:
            shares = quantities.share(", ".join(present), [roles[role] for role in present])
            for role, values in zip(present, shares, strict=True):
                rows[f"{role}_fraction" if len(group) > 1 else role] = values
    if "ks" in roles and not table.is_blank(roles["ks"]):
        unit = quantities.rate_unit(roles["ks"], yields_to_option=False)
        if unit:
            rows["ks_cm_day"] = quantities.rate("ks", roles["ks"], unit)
        else:
            quantities.warn(roles["ks"], "Ks has no unit and is not loaded; add --k-unit")
    as_notes = [roles[role] for role in ("time", "depth") if role in roles] + columns.unused
    for role in ("depth_top", "depth_bottom"):
        if role in roles:
            unit = columns.meanings[roles[role]].suction_unit or collector.options.depth_unit
            if unit in units.LENGTHS:
                rows[f"{role}_cm"] = (
                    quantities.numbers(roles[role], is_required=False) * units.LENGTHS[unit]
                )
            else:
                as_notes.append(roles[role])
    rows = rows.drop_duplicates(rows.columns.difference(["location"]).tolist()).copy()
    collector.validate(rows, SOIL_RULES)
    collector.soils.append(rows)
    _keep_constant_columns(columns, quantities, as_notes)


def synthetic_marks(columns: Columns) -> "pd.Series[float]":
    marks = _texts(columns, columns.roles["synthetic"]).str.lower()
    return (marks.notna() & ~marks.isin(["0", "false", "no", "n", "f"])).astype(float)


def _texts(columns: Columns, column: int) -> "pd.Series[str]":
    texts = pd.Series(columns.table.texts(column), dtype="str")
    return texts.mask(texts.str.lower().isin(MISSING))


def _keep_constant_columns(columns: Columns, quantities: Quantities, others: list[int]) -> None:
    """A column with one value for each soil is a further property; any other is not read."""
    kept, unread = [], []
    for column in others:
        header = columns.table.headers[column]
        notes = pd.DataFrame({"code": quantities.codes, "value": _texts(columns, column)})
        notes = notes.dropna().drop_duplicates()
        if header and not notes.code.duplicated().any():
            quantities.collector.notes.append(notes.assign(kind="property", name=header))
            kept.append(column)
        else:
            unread.append(column)
    for what, found in (("kept as soil properties", kept), ("not read", unread)):
        if found:
            quantities.collector.readings.append(
                f"{what}: {', '.join(map(columns.table.label, found))}"
            )


def add_given_properties(collector: Collector, codes: Sequence[str]) -> None:
    """--bulk-density and --porosity, for the soils that the file gives none."""
    options = collector.options
    given = {"bulk_density_g_cm3": options.bulk_density, "porosity": options.porosity}
    rows = pd.DataFrame(
        {"code": list(dict.fromkeys(codes)), "source": "options", "location": "options"}
    )
    if any(given.values()):
        collector.soils.append(rows.assign(**{k: v for k, v in given.items() if v}))


def by_volume(quantities: Quantities, columns: Sequence[int], what: str = "theta") -> Floats:
    """Volumetric water content by [column, row]. The soils' properties must have been read."""
    values, basis = quantities.water(columns, what)
    if basis == "volume":
        return values
    soils = quantities.collector.properties(quantities.codes)
    needed, option = ("bulk density", "bulk_density") if basis == "weight" else ("porosity",) * 2
    factor = (soils.bulk_density_g_cm3 if basis == "weight" else porosity_of(soils)[0]).to_numpy(
        float
    )
    if np.isnan(factor).all():
        raise quantities.table.error(
            f"water content by {basis} needs a {needed}. Add --{option.replace('_', '-')} VALUE, "
            f"--column {option}=HEADER or --properties FILE.",
            columns[0],
        )
    for index, row in zip(*np.nonzero(np.isfinite(values) & np.isnan(factor)), strict=True):
        quantities.issue(row, columns[index], f"no {needed} to convert θ with; set aside")
    return values * factor


def check_samples(columns: Columns, quantities: Quantities, points: pd.DataFrame) -> None:
    """Guard against taking several samples for one soil because the column that tells them apart
    has an unknown header. Such a column splits a curve into parts that cover the same suctions."""
    if "soil" in columns.named:
        return
    table = columns.table
    blocks = pd.Series(np.cumsum(np.diff(table.lines, prepend=0) > 1))
    if not columns.soil and blocks.nunique() > 1 and _splits_curves(points.assign(part=blocks)):
        raise table.error(
            "blocks of rows cover the same suctions. If they are samples, add a column that names "
            "them; to pool them, add --column soil=none."
        )
    others = [
        columns.roles[r] for r in ("name", "horizon", "depth", "depth_top") if r in columns.roles
    ]
    suspects = [
        column
        for column in (*columns.unused, *others)
        if _splits_curves(
            points.assign(part=_texts(columns, column)).dropna(subset="part"),
            least=2 if column in others else 3,
        )
    ]
    if not suspects:
        return
    names = [table.headers[c] or str(c + 1) for c in (*columns.soil, *sorted(suspects))]
    options = [f"--column soil={shlex.quote(name)}" for name in names]
    doubt = f"{', '.join(map(table.label, sorted(suspects)))} may tell samples apart"
    is_unlikely = all(re.search(_SELDOM_A_NAME, columns.meanings[c].name) for c in suspects)
    if is_unlikely or (columns.soil and not set(suspects).intersection(others)):
        quantities.warn(
            suspects[0], f"{doubt}; they are pooled, unless you add {' '.join(options)}"
        )
        return
    pooled = options[0] if columns.soil else "--column soil=none"
    raise table.error(
        f"{doubt}. To fit them apart add {' '.join(options)}; to pool them, {pooled}."
    )


def _splits_curves(points: pd.DataFrame, least: int = 3) -> bool:
    curve = [name for name in ("code", "setting", "branch") if name in points]
    parts = points.groupby([*curve, "part"]).suction_cm.agg(
        ["min", "max", "median", "nunique", "size"]
    )
    parts = parts[parts["nunique"] >= least]
    peers = parts.groupby(curve)
    overlaps = (parts["min"] < peers["median"].transform("min")) & (
        peers["size"].transform("size") > 1
    )
    return bool(overlaps.groupby(curve).sum().max() >= 2) if len(parts) else False
