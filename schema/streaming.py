"""Reading a long result a part at a time."""

from collections.abc import Iterator

import pandas as pd
import sqlalchemy as sa

from matric.schema import frames

ROWS_AT_ONCE = 20_000


def parts(connection: sa.Connection, query: str) -> Iterator[pd.DataFrame]:
    """At least one frame, which may be empty. The connection is busy until the last is taken."""
    if connection.dialect.name == "duckdb":
        reader = frames.duckdb_rows(connection, query).to_arrow_reader(ROWS_AT_ONCE)
        yield frames.from_arrow(next(reader, reader.schema.empty_table()))
        yield from map(frames.from_arrow, reader)
        return
    with connection.execute(sa.text(query).execution_options(stream_results=True)) as result:
        names = list(result.keys())
        yield frames.from_rows(names, list(result.fetchmany(ROWS_AT_ONCE)))
        for rows in result.partitions(ROWS_AT_ONCE):
            yield frames.from_rows(names, list(rows))
