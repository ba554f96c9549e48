"""The SQL that is made from Python: published tables, pivots and equations."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.resources import files

from matric.hydraulics.equations import curve
from matric.hydraulics.flags import NEAR_SATURATION_CM
from matric.hydraulics.infiltration import Conditions, power_curve_stages
from matric.hydraulics.models.power import REGRESSION_RANGE_CM
from matric.hydraulics.models.van_genuchten import VG_MUALEM
from matric.hydraulics.symbolic.expression import Expr
from matric.hydraulics.texture import CLASSES
from matric.schema import predicted_curves, prediction_errors, rules
from matric.schema.views import levels
from matric.schema.views.student import student_t

SMALL_CLASS = 5
"""A texture class with fewer soils than this is marked, and has no say in a correlation."""

_PUBLISHED = files("matric.schema") / "published"
_TEXT_COLUMNS = {"catalogue_index", "branch", "name", "texture", "model", "method", "note"}
_SQL = {
    "add": "({} + {})",
    "negative": "(-{})",
    "multiply": "({} * {})",
    "divide": "({} / nullif({}, 0))",
    "less": "({} < {})",
    # The ELSE is a test too, so that a missing input gives a missing result.
    "where": "CASE WHEN {0} THEN {1} WHEN NOT {0} THEN {2} END",
    # PostgreSQL raises an error where a result would underflow or overflow.
    "exp": "exp(CASE WHEN abs({0}) > 200 THEN 200 * sign({0}) ELSE {0} END)",
    "expm1": "(exp(CASE WHEN abs({0}) > 200 THEN 200 * sign({0}) ELSE {0} END) - 1)",
    "log": "ln({})",
    "log1p": "ln(1 + {})",
    "softplus": "(greatest({0}, 0) + ln(1 + exp(-least(abs({0}), 200))))",
    "sqrt": "sqrt({})",
}


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _published_lines(name: str) -> list[str]:
    return (_PUBLISHED / f"{name}.csv").read_text(encoding="utf-8").splitlines()


def published_rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(line for line in _published_lines(name) if not line.startswith("#")))


def published_tables() -> Iterator[tuple[str, str, str]]:
    """Name, citation and query for each file in `published`, whose # lines are its citation."""
    for name in sorted(path.name.removesuffix(".csv") for path in _PUBLISHED.iterdir()):
        citation = " ".join(line[2:] for line in _published_lines(name) if line.startswith("#"))
        rows = published_rows(name)
        cells = (
            ", ".join(literal(cell) if cell else "NULL" for cell in row.values()) for row in rows
        )
        values = ", ".join(f"({row})" for row in cells)
        typed = ", ".join(
            f"CAST({column} AS {'text' if column in _TEXT_COLUMNS else 'double precision'}) AS "
            f"{column}"
            for column in rows[0]
        )
        query = f"SELECT {typed} FROM (VALUES {values}) AS published ({', '.join(rows[0])})"
        yield f"published_{name}", citation, query


def _cells(*names: str) -> str:
    return ", ".join(f"max(value) FILTER (WHERE name = '{name}') AS {name}" for name in names)


def _pivot(*names: str) -> str:
    """A subquery with a row per result and a column per named parameter."""
    return f"(SELECT fit_id, {_cells(*names)} FROM parameter_records GROUP BY fit_id)"


def wide_fits(model: str, names: Sequence[str]) -> str:
    return f"""SELECT f.*, {", ".join(f"p.{name}" for name in names)}
        FROM fits f LEFT JOIN {_pivot(*names)} p USING (fit_id) WHERE f.model = '{model}'"""


def _sql(expression: Expr, named: Mapping[Expr, str]) -> str:
    if expression in named:
        return named[expression]
    if expression.op == "variable":
        return str(expression.value)
    if expression.op == "constant":
        return f"CAST('{expression.value!r}' AS double precision)"
    return _SQL[expression.op].format(*(_sql(arg, named) for arg in expression.args))


def _powers(expression: Expr, named: Mapping[Expr, str]) -> Iterator[Expr]:
    if expression not in named:
        if expression.op in ("exp", "expm1"):
            yield expression.args[0]
        else:
            for argument in expression.args:
                yield from _powers(argument, named)


def _infiltration(source: str) -> str:
    """The source's rows with the columns of `power_curve_stages`, under the store's conditions."""
    conditions = ", ".join(
        f"""coalesce((SELECT CAST(value AS double precision) FROM store_options
            WHERE name = '{name}'), {default}) AS {name}"""
        for name, default in vars(Conditions()).items()
    )
    query, named = f"(SELECT *, {conditions} FROM {source})", dict[Expr, str]()
    for number, stage in enumerate(power_curve_stages()):
        # The SQL for exp repeats its argument, and a long query is slow to plan.
        powers = dict.fromkeys(power for value in stage.values() for power in _powers(value, named))
        if powers:
            shared = {power: f"power_{number}_{i}" for i, power in enumerate(powers)}
            added = ", ".join(f"{_sql(power, named)} AS {name}" for power, name in shared.items())
            query = f"(SELECT *, {added} FROM {query} stage OFFSET 0)"
            named |= shared
        added = ", ".join(f"{_sql(value, named)} AS {name}" for name, value in stage.items())
        # OFFSET keeps PostgreSQL from copying each stage's expressions into the next.
        query = f"(SELECT *, {added} FROM {query} stage OFFSET 0)"
        named |= {value: name for name, value in stage.items()}
    return query


def _beside(*names: str) -> str:
    """Each column of `r`, the recomputed, then that of `p`, the published, and their difference."""
    return ", ".join(
        f"r.{n}, p.{n} AS {n}_published, r.{n} - p.{n} AS {n}_difference" for n in names
    )


def _digits(*names: str) -> str:
    """Numbers as text to nine decimals, which both databases spell alike."""
    return ", '|', ".join(f"CAST(round({name} * 1e9) AS numeric(38, 0))" for name in names)


def _predicted_suctions() -> str:
    places = enumerate(predicted_curves.SUCTIONS_CM, 1)
    return ", ".join(f"({place}, CAST({h} AS double precision))" for place, h in places)


def _unpacked(value: str, steps: int) -> str:
    return f"CAST({value} AS double precision) / {steps}"


def _std_error(value: str) -> str:
    """Of the mean. Values that are all equal get 0, whatever rounding makes of their spread."""
    return f"""CASE WHEN stddev_samp({value}) > 1e-9 THEN stddev_samp({value}) / sqrt(count(*))
        WHEN count(*) > 1 THEN 0 END"""


_MACROS: dict[str, Callable[..., str]] = {
    "curve": lambda alias: ", ".join(
        f"{alias}.{c}" for c in ("dataset", "code", "setting", "branch")
    ),
    "same_curve": lambda a, b: " AND ".join(
        f"{a}.{c} = {b}.{c}" for c in ("dataset", "code", "setting", "branch")
    ),
    "pivot": _pivot,
    "cells": _cells,
    "small_class": lambda: str(SMALL_CLASS),
    "infiltration": _infiltration,
    "beside": _beside,
    "median": lambda value: f"percentile_cont(0.5) WITHIN GROUP (ORDER BY {value})",
    "share": lambda test: f"avg(CAST(CASE WHEN {test} THEN 1 ELSE 0 END AS double precision))",
    "has_flag": lambda name: f"CAST(position(',{name},' IN ',' || flags || ',') > 0 AS integer)",
    "regression_range": lambda: "{} AND {}".format(*REGRESSION_RANGE_CM),
    "texture_order": lambda column: "CASE {} {} END".format(
        column, " ".join(f"WHEN '{name}' THEN {i}" for i, name in enumerate(CLASSES))
    ),
    "constant": lambda name: f"CAST('{rules.CONSTANTS[name]!r}' AS double precision)",
    "preference": rules.preference,
    "broken_rules": lambda: expand(rules.broken_rules()),
    "gravity": lambda: expand(rules.gravity()),
    "gravest_fault": rules.gravest_fault,
    "digits": _digits,
    "scored_tasks": prediction_errors.task_rows,
    "error_sums": prediction_errors.sum_columns,
    "predicted_suctions": _predicted_suctions,
    "unpacked_theta": lambda value: _unpacked(value, predicted_curves.THETA_STEPS),
    "unpacked_k": lambda value: f"power(10, {_unpacked(value, predicted_curves.K_STEPS)})",
    "exp": lambda power: _SQL["exp"].format(f"({power})"),
    "student_t": student_t,
    "std_error": _std_error,
    "vg_mualem_theta": lambda: _sql(curve(VG_MUALEM, "theta"), {}),
    "near_saturation_cm": lambda: str(NEAR_SATURATION_CM),
    "most_levels": lambda: str(levels.MOST_LEVELS),
    "not_recorded": lambda: literal(levels.NOT_RECORDED),
    "is_control": lambda level: f"lower({level}) IN ({', '.join(map(literal, levels.CONTROLS))})",
    "number_in": levels.number_in,
    "spelled": levels.spelled,
    "standard_texts": levels.standard_texts,
    "standard_numbers": levels.standard_numbers,
    "quantity_rows": levels.quantity_rows,
    "quantity_value": levels.quantity_value,
    "quantity_is_extrapolated": levels.quantity_is_extrapolated,
}


def expand(query: str) -> str:
    """Replace each `{macro argument, ...}` of a view's query."""

    def call(found: re.Match[str]) -> str:
        return _MACROS[found[1]](*re.split(r",\s*", found[2].strip()) if found[2] else ())

    return re.sub(r"\{(\w+)([^}]*)\}", call, query)
