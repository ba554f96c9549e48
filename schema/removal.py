"""Removing soils, and pruning history.

DuckDB cannot delete a row and its parent in one transaction. So one transaction takes everything
out of the views, and the deletions follow from child to parent. If they are cut short, what is
left is history that the next prune deletes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import unknown
from matric.schema import changes, exclusions, frames, ledger, predictions, tables
from matric.schema.ownership import Change
from matric.schema.runs import Run
from matric.schema.store import Store

_IS_KEPT = "(s.is_current OR s.standing IS NOT NULL)"
"""In the views, claimed by a file, or waiting to be restored."""
_SPENT_RESULT = f"""(r.is_superseded OR r.data_hash NOT IN (
    SELECT data_hash FROM soil_records s WHERE {_IS_KEPT}))"""


@dataclass(frozen=True)
class History:
    """What pruning deletes. The version of a soil that a current fit was made from is not in it."""

    fit_ids: list[int]
    soil_ids: list[int]
    last_versions: pd.DataFrame
    """The rows of `hidden_soils` for the soils of which nothing will be left."""
    n_lost: int
    """Soils that are kept, because they were hidden while their files still had them."""
    n_predictions: int


def history(connection: sa.Connection, among: set[int] | None = None) -> History:
    """All of it, or that of some versions of soils."""
    fits = frames.read(
        connection, f"SELECT fit_id, soil_id FROM result_records r WHERE {_SPENT_RESULT}"
    )
    soils = frames.read(
        connection,
        f"""SELECT soil_id FROM soil_records s WHERE NOT {_IS_KEPT}
        AND soil_id NOT IN (SELECT soil_id FROM result_records r WHERE NOT {_SPENT_RESULT})""",
    )
    if among is not None:
        fits, soils = fits[fits.soil_id.isin(among)], soils[soils.soil_id.isin(among)]
    hidden = frames.read(connection, "SELECT * FROM hidden_soils ORDER BY dataset, code")
    return History(
        fits.fit_id.tolist(),
        soils.soil_id.tolist(),
        hidden[hidden.soil_id.isin(soils.soil_id)],
        int(hidden.is_lost.sum()),
        sum(
            connection.scalar(sa.text(f"SELECT count(*) FROM prediction_records WHERE {condition}"))
            for condition in _spent_predictions(connection, among)
        ),
    )


def _spent_predictions(connection: sa.Connection, among: set[int] | None) -> list[str]:
    """Conditions, no two of which a row meets. A prediction is quick to make again, so only those
    in the views are kept."""
    if among is None:
        return [predictions.IS_HISTORY]
    versions = frames.read(connection, "SELECT soil_id, data_hash FROM soil_records")
    one_of_each = versions[versions.soil_id.isin(among)].drop_duplicates("data_hash")
    return [
        f"""{predictions.IS_HISTORY}
        AND data_hash IN (SELECT data_hash FROM soil_records WHERE soil_id IN {ids})"""
        for ids in ledger.listed(one_of_each.soil_id)
    ]


def remove(run: Run, dataset: str, codes: Sequence[str] = ()) -> History:
    """Delete a dataset, or some of its soils, with all their results, exclusions and history."""
    with run.store.reading() as connection:
        _versions(connection, dataset, codes)
    run_id = run.id
    with run.store.writing() as connection:
        versions = _versions(connection, dataset, codes)
        ledger.set_soils(connection, versions.soil_id, "is_current = false, standing = NULL")
        ledger.update_current_loads(connection)
        exclusions.delete(connection, dataset, codes)
        if codes:
            last = versions.drop_duplicates("code", keep="last")[["code", "origin"]].to_numpy()
            made = [Change(changes.REMOVED_BY_USER, *soil) for soil in last]
            changes.record(connection, run_id, dataset, made)
        else:
            of_dataset = tables.change_records.c.dataset == dataset
            connection.execute(tables.change_records.delete().where(of_dataset))
    return prune(run.store, set(versions.soil_id))


def _versions(connection: sa.Connection, dataset: str, codes: Sequence[str]) -> pd.DataFrame:
    known = connection.scalars(sa.text("SELECT DISTINCT dataset FROM load_records")).all()
    if dataset not in known:
        raise unknown("dataset", dataset, known)
    versions = frames.read(
        connection,
        """SELECT soil_id, code, origin FROM soil_records JOIN load_records USING (load_id)
        WHERE dataset = :dataset ORDER BY soil_id""",
        dataset=dataset,
    )
    for code in set(codes).difference(versions.code):
        raise unknown("soil", code, versions.code.unique())
    return versions[versions.code.isin(codes)] if codes else versions


def prune(store: Store, among: set[int] | None = None) -> History:
    with store.writing() as connection:
        for table in (tables.result_records, tables.soil_records, tables.load_records):
            (key,) = table.primary_key
            highest = frames.next_id(connection, table) - 1
            frames.set_option(connection, f"highest_{key.name}", highest)
        spent = history(connection, among)
        for condition in _spent_predictions(connection, among):
            connection.execute(sa.text(f"DELETE FROM prediction_records WHERE {condition}"))
        # From here on a soil that returns is fitted anew, and is not given half-deleted results.
        for ids in ledger.listed(spent.fit_ids):
            retire = f"UPDATE result_records SET is_superseded = true WHERE fit_id IN {ids}"
            connection.execute(sa.text(retire))
    fits = [f"fit_id IN {ids}" for ids in ledger.listed(spent.fit_ids)]
    # Another run may have restored or fitted a version in the meantime.
    soils = [
        f"""soil_id IN (SELECT soil_id FROM soil_records s WHERE soil_id IN {ids}
        AND NOT {_IS_KEPT} AND soil_id NOT IN (SELECT soil_id FROM result_records))"""
        for ids in ledger.listed(spent.soil_ids)
    ]
    # A joined soil names the load of its main file, which must stay as long as it does.
    loads = [
        """load_id NOT IN (SELECT load_id FROM soil_records) AND load_id NOT IN (
            SELECT main_load_id FROM load_records JOIN soil_records USING (load_id)
            WHERE main_load_id IS NOT NULL)"""
    ]
    for table_names, conditions in (
        (["parameter_records"], fits),
        (["result_records"], fits),
        (["measurement_records", "particle_records", "note_records"], soils),
        (["given_records", "given_error_records"], soils),
        (["soil_records"], soils),
        (["given_error_records"], ["data_hash NOT IN (SELECT data_hash FROM soil_records)"]),
        (["file_records", "issue_records"], loads),
        (["load_records"], loads),
    ):
        with store.writing() as connection:
            for name in table_names:
                for condition in conditions:
                    connection.execute(sa.text(f"DELETE FROM {name} WHERE {condition}"))
    return spent
