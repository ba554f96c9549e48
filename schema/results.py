"""Finding the fits that are missing, and storing finished ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import unknown
from matric.schema import frames
from matric.schema.rules import CROWDED_POINTS
from matric.schema.tables import parameter_records, result_records
from matric.schema.tasks import Results, Task

SLOT = ["data_hash", "setting", "branch", "model", "objective", "config"]
"""A slot holds one current result."""


def _missing(tasks: Sequence[Task], soils: str) -> tuple[str, dict[str, object]]:
    """A query of the empty or outdated slots of the soils that meet a condition."""
    fields = ("model", "objective", "config", "settings", "scope")
    rows = ", ".join(
        f"({i}, {task.solver_version:d}, "
        f"{', '.join(f'CAST(:{name}{i} AS text)' for name in fields)})"
        for i, task in enumerate(tasks)
    )
    query = f"""
        SELECT c.soil_id, c.setting, c.branch, c.n_points, t.task
        FROM (
            SELECT s.soil_id, s.data_hash, m.setting, m.branch, count(*) AS n_points,
                count(*) FILTER (WHERE m.kind = 'retention') AS n_retention,
                m.branch = min(m.branch) OVER (PARTITION BY s.soil_id, m.setting) AS is_first
            FROM soil_records s JOIN load_records l USING (load_id)
            JOIN measurement_records m USING (soil_id)
            WHERE s.is_current AND m.kind <> 'path' AND {soils}
            GROUP BY s.soil_id, s.data_hash, m.setting, m.branch
        ) c
        CROSS JOIN (VALUES {rows}) AS t (task, solver_version, {", ".join(fields)})
        WHERE CASE t.scope WHEN 'retention' THEN n_retention > 0
            WHEN 'crowded' THEN n_retention >= {CROWDED_POINTS}
            WHEN 'first' THEN is_first ELSE true END
        AND NOT EXISTS (
            SELECT 1 FROM result_records r
            WHERE NOT r.is_superseded AND r.data_hash = c.data_hash AND r.setting = c.setting
            AND r.branch = c.branch AND r.model = t.model AND r.objective = t.objective
            AND r.config = t.config AND r.settings = t.settings
            AND r.solver_version = t.solver_version
        )"""
    return query, {f"{n}{i}": getattr(task, n) for i, task in enumerate(tasks) for n in fields}


def outstanding(
    connection: sa.Connection, tasks: Sequence[Task], dataset: str | None, codes: Sequence[str]
) -> pd.DataFrame:
    """The soils that lack results: `soil_id`, `n_missing`, and the `work` as points × results."""
    check_selection(connection, dataset, codes)
    is_chosen, chosen = selection(dataset, codes, dataset_column="l.dataset")
    query, parameters = _missing(tasks, is_chosen)
    # A long curve is searched on a summary, so its further points cost far less.
    work = "least(n_points, 30 + n_points / 20)"
    totals = f"""SELECT soil_id, count(*) AS n_missing, CAST(sum({work}) AS bigint) AS work
        FROM ({query}) missing GROUP BY soil_id ORDER BY soil_id"""
    return frames.read(connection, totals, **parameters, **chosen)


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
    listed = ", ".join(f"{soil_id:d}" for soil_id in soil_ids)
    return f"soil_id BETWEEN {min(soil_ids):d} AND {max(soil_ids):d} AND soil_id IN ({listed})"


def check_selection(connection: sa.Connection, dataset: str | None, codes: Sequence[str]) -> None:
    if dataset is None and not codes:
        return
    soils = frames.read(connection, "SELECT dataset, code FROM soils ORDER BY dataset, code")
    if dataset is not None:
        if dataset not in set(soils.dataset):
            raise unknown("dataset", dataset, soils.dataset.unique())
        soils = soils[soils.dataset == dataset]
    known = dict.fromkeys(soils.code)
    for code in codes:
        if code not in known:
            raise unknown("soil", code, known)


def read_batch(
    connection: sa.Connection, tasks: Sequence[Task], soil_ids: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Some soils, their measurements, and their slots that are still to be filled."""
    these = among_soils(soil_ids)
    query, parameters = _missing(tasks, these)
    return (
        frames.read(
            connection,
            f"""SELECT soil_id, data_hash, porosity, theta_sat, ks_cm_day, is_rocky,
                format = 'holtan' AS is_holtan
            FROM soil_records JOIN load_records USING (load_id) WHERE {these} ORDER BY soil_id""",
        ),
        frames.read(connection, f"SELECT * FROM measurement_records WHERE {these}"),
        frames.read(connection, query, **parameters),
    )


def save(connection: sa.Connection, results: Results, run_id: int) -> pd.DataFrame:
    """Store the results that no other run has stored meanwhile, and return those."""
    fits = results.fits
    if fits.empty:
        return fits
    table, identity = result_records, [*SLOT, "settings", "solver_version"]
    held = frames.read(
        connection,
        sa.select(table.c.fit_id, *(table.c[name] for name in identity)).where(
            ~table.c.is_superseded,
            table.c.data_hash.in_(fits.data_hash.unique().tolist()),
            table.c.config.in_(fits.config.unique().tolist()),
        ),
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
    return fits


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
