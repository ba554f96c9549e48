"""A table's rows as Python's own values, exactly and a batch at a time, in either database.

`frames` is faster, but takes NaN for NULL.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC
from hashlib import blake2b
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.schema import frames

BATCH_ROWS = 10_000
_DUCKDB_MEMORY = "128MB"
"""Without a limit, DuckDB keeps all that it has read."""

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Stored:
    """A table with the columns that it has in some format of the store."""

    name: str
    columns: tuple[sa.Column[Any], ...]

    @property
    def listed(self) -> str:
        return ", ".join(f'"{column.name}"' for column in self.columns)


@dataclass
class Digest:
    """Of rows in any order. It tells apart NULL, NaN, the infinities, and 0 from -0."""

    n_rows: int = 0
    total: int = 0

    def add(self, rows: Sequence[Row]) -> None:
        self.n_rows += len(rows)
        for row in rows:
            self.total += int.from_bytes(blake2b(repr(row).encode(), digest_size=16).digest())

    def __str__(self) -> str:
        return f"{self.total % 2**64:016x}"


def read(connection: sa.Connection, table: Stored) -> Iterator[list[Row]]:
    for rows in _batches(connection, f"SELECT {table.listed} FROM {table.name}"):
        yield _in_utc(rows, table)


def _batches(connection: sa.Connection, query: str) -> Iterator[list[Row]]:
    if connection.dialect.name == "duckdb":
        connection.exec_driver_sql(f"SET memory_limit = '{_DUCKDB_MEMORY}'; SET threads = 1")
        result = frames.driver(connection).execute(query)
        while rows := result.fetchmany(BATCH_ROWS):
            yield rows
        return
    # A named cursor stays on the server. As text, numbers could be rounded by its settings.
    with frames.postgres_cursor(connection, name="rows", binary=True) as cursor:
        cursor.execute(query)
        while rows := cursor.fetchmany(BATCH_ROWS):
            yield rows


def _in_utc(rows: list[Row], table: Stored) -> list[Row]:
    """Each database gives a moment in the time zone of its session."""
    zoned = [getattr(column.type, "timezone", False) for column in table.columns]
    if not any(zoned):
        return rows
    return [
        tuple(
            value.astimezone(UTC) if is_zoned and value else value
            for value, is_zoned in zip(row, zoned, strict=True)
        )
        for row in rows
    ]


def write(connection: sa.Connection, table: Stored, rows: Sequence[Row]) -> None:
    columns = dict(zip(table.columns, zip(*rows, strict=True), strict=True))
    if connection.dialect.name == "duckdb":
        arrays = {c.name: pa.array(own, frames.arrow_type(c.type)) for c, own in columns.items()}
        frames.insert_arrow(connection, table.name, pa.table(arrays))
        return
    for column, values in columns.items():
        if isinstance(column.type, sa.Text):
            _refuse_nul(f"{table.name}.{column.name}", values)
    statement = f"COPY {table.name} ({table.listed}) FROM STDIN (FORMAT binary)"
    with frames.postgres_cursor(connection) as cursor, cursor.copy(statement) as copy:
        copy.set_types([column.type.compile(connection.dialect).lower() for column in columns])
        for row in rows:
            copy.write_row(row)


def _refuse_nul(place: str, texts: Sequence[str | None]) -> None:
    for text in texts:
        if text and "\0" in text:
            raise InputError(
                f"PostgreSQL cannot hold the character NUL, which {place} has in {text[:80]!r}."
            )
