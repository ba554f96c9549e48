"""Putting soils in the views, from the claims that are in use.

A soil that one file holds is shown as that file's record. One that several hold, or of which a
point is left out, gets a joined copy. So everything downstream finds a soil under one identifier,
with just the points that count.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.schema import exclusions, frames, given_errors, ledger, tables
from matric.schema.joining import join
from matric.schema.records import PARAMETERS, PROPERTIES, Records, data_hashes

_ROWS_AT_ONCE = 500_000
"""An insertion copies its rows several times over."""


def insert_soils(connection: sa.Connection, records: Sequence[Records], **columns: Any) -> None:
    """Soils with their points and notes. `columns` are those that only the store gives a soil."""
    first = frames.next_id(connection, tables.soil_records)
    starts = first + np.cumsum([0, *(len(one.soils) for one in records)])
    soils = pd.concat([one.soils for one in records])
    soils = soils.assign(soil_id=range(first, starts[-1]), **columns)
    frames.insert(connection, tables.soil_records, soils)
    for table, parts in (
        (tables.measurement_records, [one.measurements for one in records]),
        (tables.particle_records, [one.particles for one in records]),
        (tables.note_records, [one.notes for one in records]),
        (tables.given_records, [one.given for one in records]),
    ):
        pieces = (
            piece
            for one, start, rows in zip(records, starts, parts, strict=False)
            for piece in _numbered(rows, pd.Index(one.soils.code), start)
        )
        for rows in _gathered(pieces):
            frames.insert(connection, table, rows)


def _numbered(rows: pd.DataFrame, codes: "pd.Index[str]", first_id: int) -> Iterator[pd.DataFrame]:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        piece = rows.iloc[start : start + _ROWS_AT_ONCE]
        which, own = pd.factorize(piece.code)
        soil_ids = first_id + codes.get_indexer(own)[which]
        yield piece.assign(soil_id=soil_ids, position=start + np.arange(len(piece)))


def _gathered(pieces: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Small ones together, since each insertion has a cost of its own."""
    waiting, count = [], 0
    for piece in pieces:
        waiting.append(piece)
        count += len(piece)
        if count >= _ROWS_AT_ONCE:
            yield pd.concat(waiting)
            waiting, count = [], 0
    if waiting:
        yield pd.concat(waiting)


def show(connection: sa.Connection, dataset: str, codes: Collection[str], run_id: int) -> int:
    """Bring these soils up to date. Returns on how many properties their files disagree."""
    before = ledger.current_soils(connection, dataset)
    outdated = before.soil_id[ledger.is_among(before.index, codes)]
    ledger.set_soils(connection, outdated, "is_current = false")
    claims = frames.read(
        connection,
        f"""SELECT s.soil_id, s.code, l.load_id, l.format
        FROM soil_records s JOIN load_records l USING (load_id)
        WHERE l.dataset = :dataset AND s.standing = '{ledger.USED}'""",
        dataset=dataset,
    )
    claims = claims[ledger.is_among(claims.code, codes)]
    claims = claims[ledger.is_among(claims.code, claims.code[claims.format != PROPERTIES].tolist())]
    excluded = exclusions.standing(connection, dataset)
    excluded = excluded[ledger.is_among(excluded.code, codes)]
    exclusions.set_status(connection, excluded.exclusion_id, exclusions.UNMATCHED)
    needs_copy = claims.code.duplicated(keep=False) | claims.code.isin(excluded.code)
    ledger.set_soils(connection, claims.soil_id[~needs_copy], "is_current = true")
    disagreements = 0
    if needs_copy.any():
        soil_ids = claims.soil_id[needs_copy]
        disagreements = _insert_joined(connection, dataset, soil_ids, excluded, run_id)
    connection.execute(
        sa.text(
            f"""UPDATE soil_records SET standing = NULL WHERE standing = '{ledger.LOST}'
            AND soil_id NOT IN (SELECT soil_id FROM hidden_soils)"""
        )
    )
    ledger.update_current_loads(connection)
    given_errors.update(connection, dataset)
    return disagreements


def _read(connection: sa.Connection, table: str, soil_ids: Collection[int]) -> pd.DataFrame:
    order = "soil_id, position" if table == "measurement_records" else "soil_id"
    return pd.concat(
        frames.read(connection, f"SELECT * FROM {table} WHERE soil_id IN {ids} ORDER BY {order}")
        for ids in ledger.listed(soil_ids)
    ).reset_index(drop=True)


def _insert_joined(
    connection: sa.Connection,
    dataset: str,
    soil_ids: Collection[int],
    excluded: pd.DataFrame,
    run_id: int,
) -> int:
    points = _read(connection, "measurement_records", soil_ids)
    with_theta = set(points.soil_id[points.kind == "retention"])
    soils = _by_precedence(connection, _read(connection, "soil_records", soil_ids), with_theta)
    named = soils.set_index("soil_id")[["code", "precedence"]]
    particles, notes = (_read(connection, f"{n}_records", soil_ids) for n in ("particle", "note"))
    joined = join(
        Records(
            soils,
            points.join(named, on="soil_id"),
            particles.join(named, on="soil_id"),
            notes.join(named, on="soil_id"),
            pd.DataFrame(),
        )
    )
    kept = exclusions.apply(connection, excluded, joined.measurements)
    joined = replace(joined, measurements=kept)
    # A joined soil is filed under a load of its own, which stands for that of its main file.
    main = soils.drop_duplicates("code").set_index("code").loc[joined.soils.code]
    loads = main.drop_duplicates("load_id").rename(columns={"load_id": "main_load_id"})
    loads["load_id"] = frames.next_id(connection, tables.load_records) + np.arange(len(loads))
    about: dict[str, Any] = {
        "run_id": run_id,
        "dataset": dataset,
        "read_options": "{}",
        "content_hash": "",
    }
    frames.insert(connection, tables.load_records, loads.assign(**about, is_current=True))
    load_ids = main.load_id.map(loads.set_index("main_load_id").load_id)
    insert_soils(
        connection,
        [joined],
        load_id=load_ids.to_numpy(),
        data_hash=data_hashes(joined, dataset, main.format.tolist()),
        is_current=True,
    )
    issues = joined.issues.assign(load_id=joined.issues.code.map(load_ids))
    frames.insert(connection, tables.issue_records, issues)
    return len(issues)


def _by_precedence(
    connection: sa.Connection, soils: pd.DataFrame, with_theta: Collection[int]
) -> pd.DataFrame:
    """The file of θ(h) has the last word on a property, then that of other points, then tables of
    properties, and last those of parameters. Among equals a file that is still there wins, and then
    the one that came first."""
    loads = {load.load_id: load for load in ledger.stored_loads(connection)}
    query = "SELECT origin, min(load_id) FROM load_records GROUP BY origin"
    first_seen = dict(frames.read(connection, query).to_numpy().tolist())
    own = [loads[load_id] for load_id in soils.load_id]
    soils = soils.assign(
        origin=[load.origin for load in own],
        format=[load.format for load in own],
        source=[next(iter(load.files), load.origin) for load in own],
        lacks_theta=~soils.soil_id.isin(with_theta),
        is_given=[load.format == PARAMETERS for load in own],
        lacks_points=[load.format == PROPERTIES for load in own],
        is_gone=[not load.is_present for load in own],
        age=[first_seen[load.origin] if load.is_present else -load.load_id for load in own],
    )
    ranked = soils.sort_values(
        ["lacks_theta", "is_given", "lacks_points", "is_gone", "age", "soil_id"]
    )
    return ranked.assign(precedence=range(len(ranked)))
