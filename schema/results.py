"""Finding the fits that are missing, and storing finished ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import unknown
from matric.schema import frames
from matric.schema.records import CURVE, QUANTITIES
from matric.schema.rules import CROWDED_POINTS
from matric.schema.tables import parameter_records, result_records
from matric.schema.tasks import Results, Task

SLOT = ["data_hash", "setting", "branch", "model", "objective", "config"]
"""A slot holds one current result."""
_SLOTS_AT_ONCE = 500_000
"""In planning, which takes memory for each."""


@dataclass(frozen=True)
class Outstanding:
    soils: pd.DataFrame
    """Those that lack results: `soil_id`, `n_missing`, the `work` as points × results, and whether
    the soil `is_new`, with no results at all."""
    last_fit_id: int
    """So any result of a new soil has a higher one."""


def _missing(tasks: Sequence[Task], soils: str, after: int) -> tuple[str, dict[str, object]]:
    """A query of the empty or outdated slots of the soils that meet a condition, if they have no
    results up to the `fit_id` `after`."""
    fields = ("model", "objective", "config", "settings", "scope")
    # Many tasks share a value, and each parameter takes time to bind.
    values = dict.fromkeys(getattr(task, name) for task in tasks for name in fields)
    marks = {value: f"value{number}" for number, value in enumerate(values)}
    rows = ", ".join(
        f"({number}, {task.solver_version:d}, "
        f"{', '.join(f'CAST(:{marks[getattr(task, name)]} AS text)' for name in fields)})"
        for number, task in enumerate(tasks)
    )
    query = f"""
        WITH tasks (task, solver_version, {", ".join(fields)}) AS (VALUES {rows}),
        chosen AS (
            SELECT soil_id, s.data_hash FROM soil_records s JOIN load_records l USING (load_id)
            WHERE s.is_current AND {soils}
        ), held AS (
            SELECT s.soil_id, r.setting, r.branch, t.task
            FROM result_records r JOIN chosen s USING (data_hash)
            LEFT JOIN tasks t USING (model, objective, config, settings, solver_version)
            WHERE NOT r.is_superseded AND r.fit_id > {after:d}
        ), wanted AS (
            SELECT c.soil_id, c.setting, c.branch, c.n_points, t.task
            FROM (
                SELECT soil_id, setting, branch, count(*) AS n_points,
                    count(*) FILTER (WHERE kind = 'retention') AS n_retention,
                    branch = min(branch) OVER (PARTITION BY soil_id, setting) AS is_first
                FROM measurement_records JOIN chosen USING (soil_id)
                WHERE kind <> 'path' GROUP BY soil_id, setting, branch
            ) c CROSS JOIN tasks t
            WHERE CASE t.scope WHEN 'retention' THEN n_retention > 0
                WHEN 'crowded' THEN n_retention >= {CROWDED_POINTS}
                WHEN 'first' THEN is_first ELSE true END
        )
        SELECT w.*, fitted.soil_id IS NULL AS is_new
        FROM wanted w LEFT JOIN held h USING (soil_id, setting, branch, task)
        LEFT JOIN (SELECT DISTINCT soil_id FROM held) fitted USING (soil_id)
        WHERE h.task IS NULL"""
    return query, {mark: value for value, mark in marks.items()}


def outstanding(
    connection: sa.Connection, tasks: Sequence[Task], dataset: str | None, codes: Sequence[str]
) -> Outstanding:
    check_selection(connection, dataset, codes)
    is_chosen, chosen = selection(dataset, codes, dataset_column="l.dataset")
    # A long curve is searched on a summary, so its further points cost far less.
    work = "least(n_points, 30 + n_points / 20)"
    parts = []
    for span in _spans(connection, is_chosen, chosen, max(1, _SLOTS_AT_ONCE // len(tasks))):
        query, parameters = _missing(tasks, f"{span} AND {is_chosen}", after=0)
        totals = f"""SELECT soil_id, count(*) AS n_missing, CAST(sum({work}) AS bigint) AS work,
                bool_and(is_new) AS is_new
            FROM ({query}) missing GROUP BY soil_id ORDER BY soil_id"""
        parts.append(frames.read(connection, totals, **parameters, **chosen))
    soils = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    return Outstanding(soils, frames.next_id(connection, result_records) - 1)


def _spans(
    connection: sa.Connection, is_chosen: str, chosen: dict[str, object], size: int
) -> list[str]:
    """Conditions that divide the chosen soils into parts of that size. There is at least one."""
    query = f"""SELECT soil_id FROM soil_records s JOIN load_records l USING (load_id)
        WHERE s.is_current AND {is_chosen} ORDER BY soil_id"""
    ids = frames.read(connection, query, **chosen).soil_id.to_numpy()
    parts = (ids[start : start + size] for start in range(0, len(ids), size))
    return [f"soil_id BETWEEN {part[0]:d} AND {part[-1]:d}" for part in parts] or ["false"]


def reasons_against(
    connection: sa.Connection, tasks: Sequence[Task], dataset: str | None, codes: Sequence[str]
) -> list[str]:
    """If none of the stored results of these tasks succeeded, why not: the most frequent first."""
    is_chosen, chosen = selection(dataset, codes, dataset_column="l.dataset")
    query = f"""SELECT model, objective, config, status, reason, count(*) AS n
        FROM result_records r JOIN soil_records s USING (data_hash)
        JOIN load_records l ON l.load_id = s.load_id
        WHERE s.is_current AND NOT r.is_superseded AND {is_chosen}
        GROUP BY model, objective, config, status, reason"""
    kinds = pd.DataFrame(tasks)[["model", "objective", "config"]]
    stored = frames.read(connection, query, **chosen).merge(kinds)
    if (stored.status == "ok").any():
        return []
    return stored.groupby("reason").n.sum().sort_values(ascending=False).index.tolist()


def selection(
    dataset: str | None, codes: Sequence[str], *, dataset_column: str
) -> tuple[str, dict[str, object]]:
    """A condition on the soils `s`, and its parameters."""
    chosen: dict[str, object] = {f"code{i}": code for i, code in enumerate(codes)}
    conditions = [f"s.code IN ({', '.join(f':{name}' for name in chosen)})"] if codes else ["true"]
    if dataset is not None:
        conditions.append(f"{dataset_column} = :dataset")
        chosen["dataset"] = dataset
    return " AND ".join(conditions), chosen


def among_soils(soil_ids: Sequence[int]) -> str:
    """A condition. Its range lets the database pass over most of a large table."""
    first, last = min(soil_ids), max(soil_ids)
    in_range = f"soil_id BETWEEN {first:d} AND {last:d}"
    if len(set(soil_ids)) > last - first:
        return in_range
    return f"{in_range} AND soil_id IN ({', '.join(f'{soil_id:d}' for soil_id in soil_ids)})"


def check_selection(connection: sa.Connection, dataset: str | None, codes: Sequence[str]) -> None:
    if dataset is not None:
        datasets = connection.scalars(sa.text("SELECT DISTINCT dataset FROM soils")).all()
        if dataset not in datasets:
            raise unknown("dataset", dataset, sorted(datasets))
    if codes:
        is_chosen, chosen = selection(dataset, (), dataset_column="dataset")
        query = f"SELECT code FROM soils WHERE {is_chosen} ORDER BY dataset, code"
        known = dict.fromkeys(frames.read(connection, query, **chosen).code.tolist())
        for code in codes:
            if code not in known:
                raise unknown("soil", code, known)


def read_batch(
    connection: sa.Connection, tasks: Sequence[Task], soil_ids: Sequence[int], after: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Some soils, their measurements, and their slots that are still to be filled.

    The soils are known to have no results up to the `fit_id` `after`, so those are not searched.
    """
    these = among_soils(soil_ids)
    query, parameters = _missing(tasks, these, after)
    return (
        frames.read(
            connection,
            f"""SELECT soil_id, data_hash, porosity, theta_sat, ks_cm_day, is_rocky,
                format = 'holtan' AS is_holtan
            FROM soil_records JOIN load_records USING (load_id) WHERE {these} ORDER BY soil_id""",
        ),
        frames.read(
            connection,
            f"""SELECT soil_id, kind, {", ".join([*CURVE, *QUANTITIES])}
            FROM measurement_records WHERE {these}""",
        ),
        frames.read(connection, query, **parameters),
    )


def save(connection: sa.Connection, results: Results, run_id: int, after: int = 0) -> pd.DataFrame:
    """Store the results that no other run has stored meanwhile, and return those as numbered.
    `after` is as in `read_batch`."""
    fits = results.fits
    if fits.empty:
        return fits
    table, identity = result_records, [*SLOT, "settings", "solver_version"]
    of_batch = among_soils(fits.soil_id.unique().tolist())
    held = frames.read(
        connection,
        f"""SELECT fit_id, {", ".join(identity)} FROM result_records
        WHERE NOT is_superseded AND fit_id > {after:d}
            AND data_hash IN (SELECT data_hash FROM soil_records WHERE {of_batch})""",
    )
    if len(held):
        fits = fits[~_is_among(fits, held, identity)]
        outdated = held.fit_id[_is_among(held, fits, SLOT)].tolist()
        for start in range(0, len(outdated), 10_000):
            these = table.c.fit_id.in_(outdated[start : start + 10_000])
            connection.execute(table.update().where(these).values(is_superseded=True))
    first = frames.next_id(connection, table)
    rank = pd.Index(fits.fit_id).get_indexer(pd.Index(results.parameters.fit_id))
    numbered = fits.assign(fit_id=first + np.arange(len(fits)), run_id=run_id, is_superseded=False)
    frames.insert(connection, table, numbered)
    frames.insert(
        connection, parameter_records, results.parameters.assign(fit_id=first + rank)[rank >= 0]
    )
    return numbered


def _is_among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> "pd.Series[bool]":
    known = pd.MultiIndex.from_frame(others[columns])
    return pd.Series(pd.MultiIndex.from_frame(rows[columns]).isin(known), index=rows.index)


def stored_settings(connection: sa.Connection) -> dict[str, str]:
    """The settings, as JSON, that each config of the current fits stands for."""
    query = "SELECT DISTINCT config, settings FROM result_records WHERE NOT is_superseded"
    rows = connection.execute(sa.text(f"{query} AND objective <> 'infiltration'"))
    return {row.config: row.settings for row in rows}


def retire_config(connection: sa.Connection, config: str) -> None:
    table = result_records
    connection.execute(table.update().where(table.c.config == config).values(is_superseded=True))
