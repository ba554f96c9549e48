"""Removing a dataset, and pruning history.

DuckDB cannot delete a row and its parent in one transaction. So one transaction takes everything
out of the views, and the deletions follow from child to parent. If they are cut short, what is
left is history that the next prune deletes.
"""

import sqlalchemy as sa

from matric.hydraulics.errors import unknown
from matric.schema import frames, tables
from matric.schema.store import Store

_OF_DATASET = "load_id IN (SELECT load_id FROM load_records WHERE dataset = :dataset)"


def remove_dataset(store: Store, dataset: str) -> dict[str, int]:
    with store.writing() as connection:
        known = connection.scalars(sa.text("SELECT DISTINCT dataset FROM load_records")).all()
        if dataset not in known:
            raise unknown("dataset", dataset, known)
        for table in ("soil_records", "load_records"):
            retire = f"UPDATE {table} SET is_current = false WHERE {_OF_DATASET}"
            connection.execute(sa.text(retire), {"dataset": dataset})
    return prune(store, dataset)


def prune(store: Store, dataset: str | None = None) -> dict[str, int]:
    """Delete what is not current, except the version of a soil that a current fit was made from.

    Returns the number of rows deleted from each table.
    """
    chosen = "true" if dataset is None else _OF_DATASET
    fits = f"is_superseded AND soil_id IN (SELECT soil_id FROM soil_records WHERE {chosen})"
    soils = f"""soil_id IN (SELECT soil_id FROM soil_records s WHERE NOT is_current AND {chosen}
        AND NOT EXISTS (SELECT 1 FROM result_records r WHERE r.soil_id = s.soil_id))"""
    loads = f"""load_id IN (SELECT load_id FROM load_records l WHERE NOT is_current AND {chosen}
        AND NOT EXISTS (SELECT 1 FROM soil_records s WHERE s.load_id = l.load_id))"""
    with store.writing() as connection:
        for table in (tables.result_records, tables.soil_records, tables.load_records):
            (key,) = table.primary_key
            frames.set_option(
                connection, f"highest_{key.name}", frames.next_id(connection, table) - 1
            )
        stale = f"""UPDATE result_records SET is_superseded = true WHERE soil_id IN (
            SELECT soil_id FROM soil_records old WHERE {chosen} AND NOT EXISTS (
                SELECT 1 FROM soil_records s WHERE s.is_current AND s.data_hash = old.data_hash))"""
        connection.execute(sa.text(stale), {"dataset": dataset})
    deleted = {}
    for table_names, condition in (
        (["parameter_records"], f"fit_id IN (SELECT fit_id FROM result_records WHERE {fits})"),
        (["result_records"], fits),
        (["measurement_records", "particle_records", "note_records"], soils),
        (["soil_records"], soils),
        (["file_records", "issue_records"], loads),
        (["load_records"], loads),
    ):
        with store.writing() as connection:
            for name in table_names:
                rows, values = f"FROM {name} WHERE {condition}", {"dataset": dataset}
                deleted[name] = connection.scalar(sa.text(f"SELECT count(*) {rows}"), values)
                connection.execute(sa.text(f"DELETE {rows}"), values)
    return deleted
