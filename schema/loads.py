"""Putting a load in the store, in place of the earlier version of its file."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.schema import frames, tables
from matric.schema.records import Load
from matric.schema.runs import Run
from matric.schema.tables import load_records, soil_records

NO_FILE = ("<stdin>", "<DataFrame>")


@dataclass(frozen=True)
class Change:
    """What a load did to the current soils."""

    is_unchanged: bool = False
    new: int = 0
    changed: int = 0
    removed: int = 0
    taken_from: list[str] = field(default_factory=list)
    """Other files that held some of these soils until now."""


def save(run: Run, load: Load) -> Change:
    """All of the load or none of it. Data that the store already has change nothing."""
    store = run.store
    if store.exists:
        store.prepare()
        with store.reading() as connection:
            if _is_stored(connection, load):
                return Change(is_unchanged=True)
    run_id = run.id
    with store.writing() as connection:
        if _is_stored(connection, load):
            return Change(is_unchanged=True)
        change = _retire_earlier(connection, load)
        _insert(connection, load, run_id)
    return change


def _is_stored(connection: sa.Connection, load: Load) -> bool:
    count = connection.scalar(
        sa.select(sa.func.count())
        .select_from(soil_records.join(load_records))
        .where(soil_records.c.is_current, load_records.c.content_hash == load.content_hash)
    )
    return count == len(load.soils)


def _retire_earlier(connection: sa.Connection, load: Load) -> Change:
    current = frames.read(
        connection,
        """SELECT s.soil_id, s.code, s.data_hash, l.load_id, l.origin, l.format
        FROM soil_records s JOIN load_records l USING (load_id)
        WHERE s.is_current AND l.dataset = :dataset""",
        dataset=load.dataset,
    )
    is_reloaded = current.code.isin(load.soils.code)
    overlapping = current[is_reloaded].drop_duplicates("load_id")
    earlier = [
        row["load_id"]
        for row in overlapping.to_dict("records")
        if _is_earlier_version(row["origin"], row["format"], load)
    ]
    if load.origin not in NO_FILE:
        earlier += current.load_id[current.origin == load.origin].unique().tolist()
    retired = current[is_reloaded | current.load_id.isin(earlier)]
    for start in range(0, len(retired), 10_000):
        these = soil_records.c.soil_id.in_(retired.soil_id.iloc[start : start + 10_000].tolist())
        connection.execute(soil_records.update().where(these).values(is_current=False))
    emptied = sorted(set(retired.load_id.tolist()) - set(current.drop(retired.index).load_id))
    if emptied:
        these = load_records.c.load_id.in_(emptied)
        connection.execute(load_records.update().where(these).values(is_current=False))
    return Change(
        new=len(load.soils) - int(is_reloaded.sum()),
        changed=int((is_reloaded & ~current.data_hash.isin(load.data_hashes)).sum()),
        removed=len(retired) - int(is_reloaded.sum()),
        taken_from=sorted(set(overlapping.origin) - {load.origin}),
    )


def _is_earlier_version(origin: str, layout: str, load: Load) -> bool:
    """Whether another file that shares soils with the load is this one, moved or renamed."""
    if origin in NO_FILE or load.origin in NO_FILE:
        return False
    is_same_name = Path(origin).name == Path(load.origin).name
    return is_same_name or layout == load.format == "unsoda" or not Path(origin).exists()


def _insert(connection: sa.Connection, load: Load, run_id: int) -> None:
    load_id, first = (
        frames.next_id(connection, load_records),
        frames.next_id(connection, soil_records),
    )
    described = {
        name: getattr(load, name) for name in ("dataset", "origin", "format", "read_options")
    }
    connection.execute(
        load_records.insert().values(
            load_id=load_id,
            run_id=run_id,
            content_hash=load.content_hash,
            is_current=True,
            **described,
        )
    )
    files = pd.DataFrame(list(load.files.items()), columns=["source", "sha256"])
    soils = load.soils.assign(
        soil_id=first + np.arange(len(load.soils)), data_hash=load.data_hashes, is_current=True
    )
    for table, rows in (
        (tables.file_records, files),
        (tables.issue_records, load.issues),
        (soil_records, soils),
    ):
        frames.insert(connection, table, rows.assign(load_id=load_id))
    codes = pd.Index(load.soils.code)
    for table, rows in (
        (
            tables.measurement_records,
            load.measurements.assign(position=range(len(load.measurements))),
        ),
        (tables.particle_records, load.particles),
        (tables.note_records, load.notes),
    ):
        soil_ids = first + codes.get_indexer(pd.Index(rows.code))
        frames.insert(connection, table, rows.assign(soil_id=soil_ids))
