"""Moving DataFrames in and out of either database in bulk."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa
from pyarrow import compute, csv
from sqlalchemy.engine.default import DefaultDialect

from matric.schema import tables

_QUESTION_MARKS = DefaultDialect(paramstyle="qmark", supports_native_boolean=True)
_NULLABLE = {
    pa.int64(): pd.Int64Dtype(),
    pa.int32(): pd.Int64Dtype(),
    pa.int16(): pd.Int64Dtype(),
    pa.uint64(): pd.UInt64Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}
_ARROW_TYPES = {
    sa.Text: pa.string(),
    sa.Double: pa.float64(),
    sa.BigInteger: pa.int64(),
    sa.Boolean: pa.bool_(),
    sa.SmallInteger: pa.int16(),
    sa.Integer: pa.int32(),
    sa.LargeBinary: pa.binary(),
}


def driver(connection: sa.Connection) -> Any:
    """The DuckDB or psycopg connection underneath, in the same transaction."""
    return connection.connection.driver_connection


def read(connection: sa.Connection, query: str | sa.Executable, **parameters: Any) -> pd.DataFrame:
    """The rows of a query, whose parameters are written `:name`."""
    statement = sa.text(query).bindparams(**parameters) if isinstance(query, str) else query
    if connection.dialect.name != "duckdb":
        result = connection.execute(statement)
        return from_rows(list(result.keys()), list(result))
    # Arrow hands over whole columns, where a cursor would build a Python object for every cell.
    clause: Any = statement
    compiled = clause.compile(dialect=_QUESTION_MARKS).construct_expanded_state()
    rows = duckdb_rows(connection, compiled.statement, compiled.positional_parameters)
    return from_arrow(rows.to_arrow_table())


def duckdb_rows(connection: sa.Connection, query: str, parameters: Sequence[Any] = ()) -> Any:
    """A result to fetch as Arrow, by the way that is faster in this version of DuckDB."""
    if duckdb.__version__.startswith("1."):
        return driver(connection).execute(query, list(parameters))
    # SQLAlchemy leaves a result open when it has taken the one value that it wants.
    driver(connection).complete()
    return driver(connection).sql(query, params=list(parameters) or None)


def finish_before_fetching(connection: sa.Connection) -> None:
    """For results that are wanted whole. DuckDB 1 works out a long one while it is being fetched,
    when it heeds no Ctrl-C, and can lose an error's cause."""
    if duckdb.__version__.startswith("1."):
        driver(connection).execute("SET streaming_buffer_size = '1TB'")


def from_arrow(table: Any) -> pd.DataFrame:
    """Whole numbers and booleans stay what they are where some are missing. Lists stay in Arrow,
    where they take a fifth of the memory."""
    frame = pd.DataFrame(dict(enumerate(map(_series, table.columns))), copy=False)
    frame.columns = pd.Index(table.column_names)
    return frame


def _series(column: Any) -> Any:
    if pa.types.is_list(column.type):
        return column.to_pandas(types_mapper=pd.ArrowDtype)
    if pa.types.is_decimal(column.type) and column.type.scale:
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_decimal(column.type):
        try:
            column = column.cast(pa.int64())
        except pa.ArrowInvalid:
            whole = [None if value is None else int(value) for value in column.to_pylist()]
            return pd.Series(whole, dtype=object)
    return column.to_pandas(types_mapper=_NULLABLE.get if column.null_count else None)


def from_rows(names: list[str], rows: list[Any]) -> pd.DataFrame:
    arrays = []
    for values in zip(*rows, strict=True) if rows else [()] * len(names):
        try:
            array = pa.array(values)
        except (pa.ArrowException, TypeError, OverflowError):
            array = pa.array([None if value is None else str(value) for value in values])
        arrays.append(array.cast(pa.float64()) if pa.types.is_null(array.type) else array)
    return from_arrow(pa.table(arrays, names=names))


def insert(connection: sa.Connection, table: sa.Table, rows: pd.DataFrame) -> None:
    """Append the frame's columns that the table has. NaN is stored as NULL."""
    if rows.empty:
        return
    arrow = pa.table(
        {
            column.name: _typed(rows[column.name], arrow_type(column.type))
            for column in table.columns
            if column.name in rows
        }
    )
    if connection.dialect.name == "duckdb":
        insert_arrow(connection, table.name, arrow)
        return
    target = f"{table.name} ({', '.join(arrow.column_names)})"
    text = io.BytesIO()
    flat = pa.table([_as_text(column) for column in arrow.columns], names=arrow.column_names)
    csv.write_csv(flat, text, csv.WriteOptions(include_header=False))
    with (
        postgres_cursor(connection) as cursor,
        cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy,
    ):
        copy.write(text.getvalue())


@contextmanager
def postgres_cursor(connection: sa.Connection, **options: Any) -> Iterator[Any]:
    """One of psycopg's own, whose errors are SQLAlchemy's like all others."""
    psycopg = connection.dialect.loaded_dbapi
    try:
        with driver(connection).cursor(**options) as cursor:
            yield cursor
    except psycopg.Error as error:
        raise sa.exc.DBAPIError.instance(None, None, error, psycopg.Error) from None


def insert_arrow(connection: sa.Connection, table: str, arrow: Any) -> None:
    """For DuckDB only."""
    driver(connection).register("incoming", arrow)
    connection.exec_driver_sql(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")
    driver(connection).unregister("incoming")


def arrow_type(kind: Any) -> Any:
    if isinstance(kind, sa.ARRAY):
        return pa.list_(arrow_type(kind.item_type))
    if isinstance(kind, sa.DateTime):
        return pa.timestamp("us", "UTC" if kind.timezone else None)
    return _ARROW_TYPES[type(kind)]


def _typed(values: "pd.Series[Any]", kind: Any) -> Any:
    if values.isna().all():
        return pa.nulls(len(values), kind)
    return pa.array(values, from_pandas=True).cast(kind)


def _as_text(column: Any) -> Any:
    if not pa.types.is_list(column.type):
        return column
    lists = column.combine_chunks()
    items = compute.fill_null(lists.values.cast(pa.string()), "NULL")
    joined = compute.binary_join(pa.ListArray.from_arrays(lists.offsets, items), ",")
    return compute.if_else(
        lists.is_null(), None, compute.binary_join_element_wise("{", joined, "}", "")
    )


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    """The first of a table's unused keys. Only the one writer may ask.

    The highest key ever given is remembered, so that a deleted row's number is not used again.
    """
    (key,) = table.primary_key
    highest = connection.scalar(sa.select(sa.func.max(key))) or 0
    return max(highest, int(option(connection, f"highest_{key.name}") or 0)) + 1


def option(connection: sa.Connection, name: str) -> str | None:
    options = tables.store_options
    value: str | None = connection.scalar(sa.select(options.c.value).where(options.c.name == name))
    return value


def set_option(connection: sa.Connection, name: str, value: object) -> None:
    options = tables.store_options
    if option(connection, name) is None:
        connection.execute(options.insert().values(name=name, value=str(value)))
    else:
        connection.execute(options.update().where(options.c.name == name).values(value=str(value)))
