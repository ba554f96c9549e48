"""Internal-drainage experiments: θ, and perhaps suction and K, by depth and time.

Each depth becomes a soil. Wide tables of the three quantities are joined by depth and time.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.arrays import Floats
from matric.hydraulics.errors import InputError
from matric.ingest import soils
from matric.ingest.collector import Collector
from matric.ingest.columns import Columns
from matric.ingest.headers import fold
from matric.ingest.points import flow_values
from matric.ingest.quantities import Quantities

_KEY = ["code", "depth_cm", "time_day"]
_NAMES = {"suction_cm": "suction|tension|head|potential|h|psi", "k_cm_day": "k|conductivity"}


def is_drainage(columns: Columns, layout: str | None) -> bool:
    axes = {"time", "depth"}.intersection(columns.roles)
    if layout:
        return layout == "drainage" and bool(axes)
    if columns.wide:
        meanings = [columns.meanings[column] for column in columns.wide]
        is_by_time = all(meaning.time_unit for meaning in meanings)
        are_lengths = all(m.suction_unit in (None, *units.LENGTHS) for m in meanings)
        return (axes == {"time"} and are_lengths) or (axes == {"depth"} and is_by_time)
    return len(axes) == 2 and "theta" in columns.roles and "suction" not in columns.roles


def read_drainage(tables: Sequence[Columns], collector: Collector) -> None:
    parts = []
    for columns in tables:
        codes = (
            soils.codes_of(columns, collector, "")
            if columns.soil
            else [""] * len(columns.table.lines)
        )
        quantities = Quantities(columns, collector, codes)
        parts.append((_wide if columns.wide else _long)(columns, quantities))
    rows = pd.concat(parts, ignore_index=True).reindex(
        columns=[*_KEY, "source", "location", "theta", "suction_cm", "k_cm_day", "is_synthetic"]
    )
    if rows.theta.isna().all():
        raise InputError(
            f"{tables[0].table.grid.title}: no table of θ by depth and time is beside it."
        )
    collector.issues(rows[rows.depth_cm.isna()], "no depth; the point is set aside")
    rows = rows.dropna(subset="depth_cm")
    rows["code"] = (rows.code + " " + rows.depth_cm.map("{:g} cm".format)).str.strip()
    rows["setting"] = collector.options.setting or "field"
    layers = rows.drop_duplicates("code")
    collector.soils.append(
        layers.assign(depth_top_cm=layers.depth_cm, depth_bottom_cm=layers.depth_cm)
    )
    with_theta = rows.dropna(subset="theta")
    collector.add_points("drainage", with_theta.drop(columns=["suction_cm", "k_cm_day"]))
    mean_theta = with_theta.groupby(_KEY).theta.mean()
    rows["theta"] = rows.theta.fillna(rows[_KEY].join(mean_theta, on=_KEY).theta)
    for kind, name, other in (
        ("retention", "suction_cm", "k_cm_day"),
        ("conductivity", "k_cm_day", "suction_cm"),
    ):
        collector.add_points(
            kind, rows.dropna(subset=name).drop(columns=[other, "depth_cm", "time_day"])
        )


def _axis(columns: Columns, quantities: Quantities, role: str) -> Floats:
    """Depths in cm or times in days, from their column or else from the headers."""
    own = [columns.roles[role]] if role in columns.roles else columns.wide
    if not own:
        raise columns.table.error(f"no column of {role}. Add --column {role}=HEADER.")
    meaning, options = columns.meanings[own[0]], quantities.options
    if role == "time":
        factors, unit = (
            units.TIMES,
            quantities.chosen(own[0], "--time-unit", meaning.time_unit, options.time_unit),
        )
    else:
        factors, unit = (
            units.LENGTHS,
            quantities.chosen(own[0], "--depth-unit", meaning.suction_unit, options.depth_unit),
        )
    if unit not in factors:
        raise columns.table.error(
            f"the {role} has no unit. Drainage data need --time-unit (day, h, min, s) and "
            "--depth-unit (cm, m, mm) unless the headers give them.",
            own[0],
        )
    quantities.say(role, own, unit)
    values = quantities.numbers(own[0]) if role in columns.roles else quantities.labels(own)
    # Depths are often written as negative heights.
    return (np.abs(values) if role == "depth" else values) * factors[unit]


def _long(columns: Columns, quantities: Quantities) -> pd.DataFrame:
    roles = columns.roles
    rows = soils.places(quantities).assign(
        depth_cm=_axis(columns, quantities, "depth"), time_day=_axis(columns, quantities, "time")
    )
    if "theta" in roles:
        rows["theta"] = _theta(quantities, [roles["theta"]])[0]
    if "suction" in roles:
        rows["suction_cm"] = quantities.suction(roles["suction"])
    if "synthetic" in roles:
        rows["is_synthetic"] = soils.synthetic_marks(columns)
    return rows.assign(**{name: values for _, name, values in flow_values(columns, quantities)})


def _theta(quantities: Quantities, columns: Sequence[int]) -> Floats:
    values, basis = quantities.water(columns)
    if basis != "volume":
        raise quantities.table.error("drainage data need water content by volume.", columns[0])
    return values


def _wide(columns: Columns, quantities: Quantities) -> pd.DataFrame:
    """The quantity is θ unless the name of the sheet or file begins with suction or K."""
    grid, wide = columns.table.grid, columns.wide
    titles = [fold(title) for title in (grid.sheet or "", grid.source.stem)]
    name = next(
        (n for t in titles for n, words in _NAMES.items() if re.match(rf"({words})(?![a-z])", t)),
        "theta",
    )
    axes = {
        "depth_cm": _axis(columns, quantities, "depth"),
        "time_day": _axis(columns, quantities, "time"),
    }
    across, down = axes if "time" in columns.roles else reversed(axes)
    if name == "theta":
        values = list(_theta(quantities, wide))
    else:
        # The headers' units are those of the depths or times, so only an option can give these.
        option = "suction_unit" if name == "suction_cm" else "k_unit"
        unit = getattr(quantities.options, option)
        if unit is None:
            raise columns.table.error(f"the values have no unit. Add --{option.replace('_', '-')}.")
        quiet = quantities.without_headers()
        values = [
            quiet.suction(c) if name == "suction_cm" else quiet.rate("k", c, unit) for c in wide
        ]
        quantities.say(f"{name.split('_')[0]} in {grid.title}", wide, unit)
    cells = [
        soils.places(quantities, column).assign(**{across: label, down: axes[down], name: own})
        for column, label, own in zip(wide, axes[across], values, strict=True)
    ]
    return pd.concat(cells).dropna(subset=name)
