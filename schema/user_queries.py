"""Running a user's SQL so that it changes neither the store nor any other file."""

import re
from contextlib import nullcontext
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.schema import frames, statements
from matric.schema.confinement import NO_FILES, Confinement, refuse_postgres_files
from matric.schema.connections import hides_its_cause
from matric.schema.stand_ins import show_current_views
from matric.schema.store import Store

_READ_ONLY = "The store is read-only here: give one SELECT statement."
_ONLY_READING = re.compile(
    r"(read|parquet|duckdb|pragma)_\w+|json_(each|tree)|sniff_csv|glob"
    r"|range|generate_series|unnest|repeat|histogram(_values)?|query_table"
)
"""DuckDB's table functions that are known to write nothing."""
_POSTGRES_QUERY = re.compile(r"[\s(]*(select|with|values|table|explain)\b", re.IGNORECASE)


def run_query(store: Store, query: str, confinement: Confinement | None = None) -> pd.DataFrame:
    try:
        if not store.location.path:
            return _in_postgres(store, query, confinement)
        if confinement:
            return _confined_in_duckdb(store, query, confinement)
        try:
            return _in_duckdb(store, query, may_read_files=False)
        except _NeedsFilesError:
            return _in_duckdb(store, query, may_read_files=True)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, OverflowError) as error:
        raise InputError(
            f"The result has a value that a table cannot hold ({error}). Cast it to text."
        ) from None


class _NeedsFilesError(Exception):
    pass


def _confined_in_duckdb(store: Store, query: str, confinement: Confinement) -> pd.DataFrame:
    try:
        return _in_duckdb(store, query, confinement)
    except InputError as error:
        if not hides_its_cause(error):
            raise
        return _in_duckdb(store, query, confinement, on_one_thread=True)


def _in_duckdb(
    store: Store,
    query: str,
    confinement: Confinement | None = None,
    *,
    may_read_files: bool = False,
    on_one_thread: bool = False,
) -> pd.DataFrame:
    """DuckDB can shut out files, but not only their writing. So a query gets to them only if it
    needs to, and if nothing that it can call would write one."""
    with store.reading() as connection:
        database = frames.driver(connection)
        try:
            # A read-only connection would still let COPY or EXPORT overwrite the store.
            if not statements.is_one_query(database, query):
                raise InputError(_READ_ONLY)
            _refuse(statements.unsafe_functions(query))
            if may_read_files:
                _refuse(_possible_writers(database, query))
            show_current_views(connection, query)
            if on_one_thread:
                database.execute("SET threads = 1")
            if not confinement:
                frames.finish_before_fetching(connection)
            if not may_read_files:
                database.execute("SET enable_external_access = false")
            with confinement.timing(database.interrupt) if confinement else nullcontext():
                return _duckdb_frame(_duckdb_rows(connection, query), confinement)
        except duckdb.Error as error:
            if isinstance(error, duckdb.PermissionException) and not may_read_files:
                raise (InputError(NO_FILES) if confinement else _NeedsFilesError()) from None
            raise InputError(f"The query failed: {error}") from None


def _refuse(functions: set[str]) -> None:
    if functions:
        raise InputError(f"{min(functions)} could write a file, and cannot be used here.")


def _possible_writers(database: Any, query: str) -> set[str]:
    """The table functions of unknown effect in the query, and in the views and macros stored."""
    stored = database.execute(
        """SELECT sql FROM duckdb_views() WHERE NOT internal
        UNION ALL SELECT macro_definition FROM duckdb_functions() WHERE NOT internal"""
    ).fetchall()
    texts = [query, *(text for (text,) in stored if text)]
    listed = database.execute(
        "SELECT function_name FROM duckdb_functions() WHERE function_type = 'table'"
    ).fetchall()
    called = set[str]().union(*map(statements.called_functions, texts))
    writers = {name for (name,) in listed if name in called and not _ONLY_READING.fullmatch(name)}
    return writers | {"COPY"} if any(map(statements.has_inner_copy, texts)) else writers


def _duckdb_rows(connection: sa.Connection, query: str) -> Any:
    database, kinds = frames.driver(connection), duckdb.StatementType
    parts = database.extract_statements(query)
    if not any(part.type == kinds.EXPLAIN for part in parts[:-1]):
        return frames.duckdb_rows(connection, query)
    # DuckDB 1 makes EXPLAIN PIVOT into several statements, and would give the last one's result.
    for part in parts:
        if part.type in (kinds.CREATE, kinds.EXPLAIN):
            rows = database.execute(part)
    return rows


def _duckdb_frame(rows: Any, confinement: Confinement | None) -> pd.DataFrame:
    kinds = [str(column[1]) for column in rows.description]
    frame = frames.from_arrow(
        confinement.first_rows(rows) if confinement else rows.to_arrow_table()
    )
    for i, kind in enumerate(kinds):
        # Arrow has no such type, and takes its upper half for negative numbers.
        if kind == "UHUGEINT":
            whole = [None if pd.isna(value) else int(value) % 2**128 for value in frame.iloc[:, i]]
            frame.isetitem(i, pd.array(whole, dtype=object))
    return frame


def _in_postgres(store: Store, query: str, confinement: Confinement | None) -> pd.DataFrame:
    if confinement:
        refuse_postgres_files(query)
    with store.reading() as connection:
        show_current_views(connection, query)
        psycopg = connection.dialect.loaded_dbapi
        try:
            cancel = frames.driver(connection).cancel
            with confinement.timing(cancel) if confinement else nullcontext():
                return _postgres_frame(connection, query, confinement)
        except psycopg.Error as error:
            raise InputError(store.location.scrub(_postgres_failure(error, query))) from None


def _postgres_frame(
    connection: sa.Connection, query: str, confinement: Confinement | None
) -> pd.DataFrame:
    # A named cursor takes one query, and a prepared statement one statement. So nothing can end
    # the read-only transaction and go on outside it.
    is_explain = re.match(r"\s*explain\b", query, re.IGNORECASE)
    with frames.driver(connection).cursor(name="" if is_explain else "user_query") as cursor:
        if is_explain:
            cursor.execute(query, prepare=True)
        else:
            cursor.execute(query)
        rows = cursor.fetchmany(confinement.most_rows) if confinement else cursor.fetchall()
        return frames.from_rows([column.name for column in cursor.description], rows)


def _postgres_failure(error: Any, query: str) -> str:
    cause = error.diag.message_primary or str(error)
    if re.search(r"round\(double precision, \w+\)", cause):
        hint = "PostgreSQL rounds numerics only: write round(x::numeric, 3)."
    elif not _POSTGRES_QUERY.match(query) or re.search("read-only|cursor|multiple", cause, re.I):
        hint = _READ_ONLY
    else:
        hint = error.diag.message_hint or ""
    return f"The query failed: {cause}. {hint}".strip()
