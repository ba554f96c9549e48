"""Tables of points: long, side by side, a column per suction, or a test in the order of time."""

import re

import numpy as np
import pandas as pd

from matric.hydraulics.arrays import Floats
from matric.ingest import soils
from matric.ingest.columns import Columns
from matric.ingest.headers import POINT_ROLES, fold
from matric.ingest.quantities import Quantities

_SPELLINGS = {
    "setting": {"lab": "lab|laboratory", "field": "field|in situ"},
    "branch": {
        "drying": "d|dry|(main )?drying|drainage|desorption",
        "wetting": "w|wet|(main )?wetting|imbibition|(ad|ab)?sorption",
    },
}


def _curves(columns: Columns, quantities: Quantities, column: int | None = None) -> pd.DataFrame:
    """Each row's place, soil, and any setting, branch and weight."""
    rows, table = soils.places(quantities, column), columns.table
    for role, spellings in _SPELLINGS.items():
        if role in columns.roles:
            texts = pd.Series(table.texts(columns.roles[role]), dtype="str")
            texts = texts.mask(texts == "").groupby(rows.code).ffill()
            texts = texts.fillna(getattr(quantities.options, role) or next(iter(spellings)))
            folded = texts.map({text: fold(text) for text in texts.unique()})
            rows[role] = folded.replace(
                {f"^({p})$": name for name, p in spellings.items()}, regex=True
            )
            for row in np.flatnonzero(~rows[role].isin(list(spellings)))[:1]:
                problem = f"the {role} is {' or '.join(spellings)}, not {texts[row]!r}."
                raise table.error(problem, columns.roles[role], int(row))
    if "branch" not in rows and (branch := sheet_branch(columns)):
        rows["branch"] = quantities.options.branch or branch
    if "weight" in columns.roles and not table.is_blank(columns.roles["weight"]):
        rows["weight"] = quantities.numbers(columns.roles["weight"])
        quantities.say("weight of each point", [columns.roles["weight"]])
        if rows.weight.min() > 20 and "weight" not in columns.named:
            quantities.warn(
                columns.roles["weight"], "if these are masses, add --column weight=none"
            )
    return rows


def sheet_branch(columns: Columns) -> str | None:
    sheet = fold(columns.table.grid.sheet or "")
    return sheet if sheet in _SPELLINGS["branch"] else None


def read_long(columns: Columns, quantities: Quantities) -> None:
    roles, collector = columns.roles, quantities.collector
    rows = _curves(columns, quantities)
    nothing = np.full(len(rows), np.nan)

    def suction(role: str) -> Floats:
        return quantities.suction(roles[role], role) if role in roles else nothing

    def theta(role: str) -> Floats:
        return soils.by_volume(quantities, [roles[role]], role)[0] if role in roles else nothing

    main = rows.assign(suction_cm=suction("suction"), theta=theta("theta"))
    is_beside = "k_suction" in roles or "k_theta" in roles
    flow = (
        rows.assign(suction_cm=suction("k_suction"), theta=theta("k_theta")) if is_beside else main
    )
    has_flow = pd.Series(False, index=rows.index)
    for kind, name, values in flow_values(columns, quantities):
        is_given = ~np.isnan(values)
        collector.add_points(kind, flow.assign(**{name: values})[is_given])
        has_flow |= is_given & (not is_beside)
    filled = main.suction_cm.notna().astype(int) + main.theta.notna()
    retention = main[(filled == 2) | ((filled == 1) & ~has_flow)]
    if quantities.options.format == "hysteresis":
        _add_test(retention, quantities)
    else:
        soils.check_samples(columns, quantities, retention)
        collector.add_points("retention", retention)


def flow_values(columns: Columns, quantities: Quantities) -> list[tuple[str, str, Floats]]:
    """The kind of point, the column of the store and the values, for each column of K or D."""
    roles, found = columns.roles, []
    for role, kind, name in (
        ("k", "conductivity", "k_cm_day"),
        ("k_relative", "conductivity", "k_relative"),
        ("diffusivity", "diffusivity", "diffusivity_cm2_day"),
    ):
        if role not in roles:
            continue
        column, meaning = roles[role], columns.meanings[roles[role]]
        if role == "k_relative":
            unit: str | None = f"{meaning.logarithm or ''} relative".strip()
        else:
            unit = quantities.rate_unit(column, yields_to_option=role == "k")
        if unit is None:
            remedy = "add --k-unit, such as cm/day, m/s, 'log10 cm/day' or relative"
            if role in columns.named or not {"suction", "theta"} <= roles.keys():
                raise columns.table.error(f"it has no unit; {remedy}.", column)
            quantities.warn(column, f"it has no unit and is not loaded; {remedy}")
            continue
        values = quantities.rate(role, column, unit, 2 if role == "diffusivity" else 1)
        found.append((kind, "k_relative" if unit.endswith("relative") else name, values))
    if [name for _, name, _ in found[:2]] == ["k_cm_day", "k_relative"]:
        # A row that gives K in both ways is one measurement.
        found[1] = (*found[1][:2], np.where(np.isnan(found[0][2]), found[1][2], np.nan))
    return found


def _add_test(rows: pd.DataFrame, quantities: Quantities) -> None:
    """A hysteresis test that starts wet. The main drying branch is every point drier than all
    before it; the main wetting branch runs from the driest point while the suction falls."""
    for _, test in rows.groupby("code", sort=False):
        h = test.suction_cm.ffill().fillna(0).to_numpy()
        is_rising = np.diff(h, prepend=-np.inf) >= 0
        driest, order = int(np.argmax(h)), np.arange(len(h))
        turns = np.flatnonzero((np.diff(h, prepend=np.inf) > 0) & (order > driest))
        is_wetting = (order > driest) & (order < (turns[0] if turns.size else len(h)))
        is_drying = (h == np.maximum.accumulate(h)) & (order <= driest)
        test = test.assign(branch=np.where(is_rising & ~is_wetting, "drying", "wetting"))
        quantities.collector.add_points("path", test)
        quantities.collector.add_points("retention", test[is_drying | is_wetting])


def read_wide(columns: Columns, quantities: Quantities) -> bool:
    """Returns whether the table is in the Holtan style, with water contents by weight."""
    table, options, wide = columns.table, quantities.options, columns.wide
    meanings = [columns.meanings[column] for column in wide]
    stated = {meaning.suction_unit for meaning in meanings} - {None}
    common = next(iter(stated)) if len(stated) == 1 else None
    units = [
        quantities.suction_unit(c, m.suction_unit or common)
        for c, m in zip(wide, meanings, strict=True)
    ]
    basis = options.theta_basis or next(filter(None, (m.basis for m in meanings)), None)
    is_plain = not any(word in meanings[0].name for word in ("theta", "vwc"))
    if (
        not basis
        and options.format != "holtan"
        and stated == {"bar"}
        and "bulk_density" in columns.roles
        and is_plain
    ):
        raise table.error(
            "the header does not say whether water contents are by weight (--format holtan) or by "
            "volume (--theta-basis volume).",
            wide[0],
        )
    for column, meaning, unit in zip(wide, meanings, units, strict=True):
        if unit in ("bar", "atm", "MPa", "pF") and re.fullmatch(r"0+[1-9]\d*", meaning.label or ""):
            raise table.error("its number seems to lack a decimal point. Write it in.", column)
    beside = [c for c in columns.unused if columns.meanings[c].label]
    beside = [
        c for c in beside if columns.meanings[c].suction_unit in {*stated, "pF", "kPa", "bar"}
    ]
    for column in beside + [columns.roles[r] for r in POINT_ROLES if r in columns.roles]:
        quantities.warn(column, f"not read as points, being unlike {table.label(wide[0])}")
    labels = quantities.labels(wide)
    suctions = [quantities.in_cm(c, labels[i : i + 1], units[i])[0] for i, c in enumerate(wide)]
    listed = ", ".join(f"{label:g} {unit}" for label, unit in zip(labels, units, strict=True))
    quantities.collector.readings.append(f"suction: from the headers, {listed}")
    repeated = (
        _curves(columns, quantities)
        .drop(columns=["source", "location", "weight"], errors="ignore")
        .duplicated()
    )
    if repeated.any() and "soil" not in columns.named:
        header = table.headers[columns.soil[0]]
        raise table.error(
            "the soil has a row already. Name all the columns that identify a sample with "
            f"--column soil=HEADER, or give --column soil={header!r} alone to pool its rows.",
            columns.soil[0],
            int(np.argmax(repeated)),
        )
    thetas = soils.by_volume(quantities, wide)
    cells = [
        _curves(columns, quantities, column).assign(suction_cm=suction, theta=theta)
        for column, suction, theta in zip(wide, suctions, thetas, strict=True)
    ]
    rows = pd.concat(cells).sort_index(kind="stable")
    quantities.collector.add_points("retention", rows[rows.theta.notna()])
    return options.format == "holtan" or basis == "weight"
