"""Copying a whole store into a new one, of either kind.

The rows are copied in the source's own format, read back, and compared. Only then is the copy
migrated, so the source is never written to.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from itertools import chain, islice

import sqlalchemy as sa

from matric.hydraulics.errors import InputError, MatricError
from matric.schema import rows, tables, views
from matric.schema.connections import explaining
from matric.schema.location import Location
from matric.schema.new_stores import Connect, count_rows, new_store
from matric.schema.rows import Digest, Row, Stored
from matric.schema.store import Store, own_relations, revision_of

_BATCHES_AT_ONCE = 20
"""DuckDB keeps what it adds to an index in memory until the file is closed."""

_Advance = Callable[[int], None]
Progress = Callable[[str, int], AbstractContextManager[_Advance]]


@dataclass(frozen=True)
class Copied:
    digests: dict[str, Digest]
    """By table. They are the same in both stores."""
    revision: str
    """The source's format."""
    left_out: list[str]
    """Tables, views and columns that the user added to the source."""


def copy_store(source: Store, target: Store, progress: Progress) -> Copied:
    if source.location == target.location:
        raise InputError(f"FROM and TO are the same store, {source.location}.")
    with source.reading() as reader:
        revision, found, digests = str(revision_of(reader)), views.columns(reader), {}
        total = sum(count_rows(reader, name) for name in tables.metadata.tables if name in found)
        with (
            new_store(target.location, revision) as connect,
            progress("Rows written and read back", 2 * total) as advance,
        ):
            with connect() as writer:
                stored = _stored_tables(writer)
            for table in stored:
                with closing(_read(reader, source.location, table, advance)) as batches:
                    digests[table.name] = _write(batches, connect, table)
            with connect() as writer:
                for table in stored:
                    _verify(writer, table, digests[table.name], advance)
    return Copied(digests, revision, _added_by_user(found, stored))


def _stored_tables(connection: sa.Connection) -> list[Stored]:
    """Each after those that it refers to."""
    found = views.columns(connection)
    return [
        Stored(table.name, tuple(c for c in table.columns if c.name in found[table.name]))
        for table in tables.metadata.sorted_tables
        if table.name in found
    ]


def _added_by_user(found: dict[str, list[str]], stored: list[Stored]) -> list[str]:
    added = sorted(found.keys() - own_relations())
    for table in stored:
        own = {column.name for column in table.columns}
        added += [f"{table.name}.{name}" for name in found[table.name] if name not in own]
    return added


def _read(
    reader: sa.Connection, location: Location, table: Stored, advance: _Advance
) -> Generator[list[Row], None, None]:
    # The batches are asked for within the target's transaction, which would take the blame.
    with explaining(location):
        expected, n_read = count_rows(reader, table.name), 0
        for batch in rows.read(reader, table):
            yield batch
            n_read += len(batch)
            advance(len(batch))
    if n_read != expected:
        raise MatricError(f"{location} gave {n_read:,} of the {expected:,} rows of {table.name}.")


def _write(batches: Iterator[list[Row]], connect: Connect, table: Stored) -> Digest:
    digest = Digest()
    for first in batches:
        with connect() as writer:
            for batch in chain([first], islice(batches, _BATCHES_AT_ONCE - 1)):
                digest.add(batch)
                rows.write(writer, table, batch)
    return digest


def _verify(connection: sa.Connection, table: Stored, expected: Digest, advance: _Advance) -> None:
    found = Digest()
    for batch in rows.read(connection, table):
        found.add(batch)
        advance(len(batch))
    if found != expected:
        raise MatricError(
            f"The copy of {table.name} differs from the source: {found.n_rows:,} rows with the "
            f"digest {found}, against {expected.n_rows:,} with {expected}. It was not kept."
        )
