"""A digest of all that a store holds, by which to tell that nothing in it has changed."""

import hashlib

import sqlalchemy as sa

from matric.schema import tables

_UNEVENTFUL_RUNS = "status IN ('running', 'completed')"


def contents_digest(connection: sa.Connection) -> str:
    """Of every cell, so that an edit by hand counts too. A run that goes well does not count in
    itself, but only by what it adds, since each leaves a row even if it finds nothing to do."""
    is_duckdb = connection.dialect.name == "duckdb"
    row_digest = "hash(t)" if is_duckdb else "hashtextextended(CAST(t AS text), 0)"
    parts = ["SELECT 'first run', CAST(min(started_at) AS text) FROM run_records"]
    for name in tables.metadata.tables:
        counted = f"NOT {_UNEVENTFUL_RUNS}" if name == tables.run_records.name else "true"
        parts.append(
            f"SELECT '{name}', CAST(sum({row_digest}) AS text) FROM {name} t WHERE {counted}"
        )
    found = connection.execute(sa.text(" UNION ALL ".join(parts)))
    return hashlib.sha256(repr(sorted(map(tuple, found))).encode()).hexdigest()
