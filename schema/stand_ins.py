"""Showing a store otherwise than it is stored, without changing it: with today's views if an
earlier release wrote it, or with some datasets only.

Temporary views hide the stored tables and views until the connection closes.
"""

import re
from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from matric.hydraulics.errors import MatricError
from matric.hydraulics.messages import say
from matric.schema import tables, views
from matric.schema.store import revision_of
from matric.schema.views.generated import literal


def show_current_views(connection: sa.Connection, query: str) -> None:
    """For a connection that reads. Only the views that the query may use are made. A table or
    column that the store's format lacks is shown as its migration would fill it."""
    if views.are_current(connection):
        return
    needed = _views_behind(query)
    if not needed:
        return
    is_older = revision_of(connection) != tables.REVISION
    definitions = _tables_as_upgraded(connection) if is_older else {}
    definitions |= {view.name: view.query for view in needed}
    if not _stand_in(connection, definitions):
        say(
            "warning: the views are those of an earlier matric, and this role may not make "
            "temporary ones. The next command that writes renews them."
        )


def show_datasets(connection: sa.Connection, datasets: Sequence[str]) -> None:
    """For a connection that reads a current store. Its tables and views then hold nothing else."""
    definitions = _tables_of_datasets(_stored_schema(connection), datasets)
    definitions |= {view.name: view.query for view in views.definitions()}
    if not _stand_in(connection, definitions):
        raise MatricError(
            "A report of some datasets needs temporary views, which this role may not make. Grant "
            "it TEMPORARY on the database, or leave out --dataset."
        )
    if connection.dialect.name != "duckdb":
        # PostgreSQL expects these views to have a row or two, and would join them row by row,
        # which is ten times as slow. Forbidding that inflates costs, which would set off its JIT.
        connection.exec_driver_sql("SET LOCAL enable_nestloop = off")
        connection.exec_driver_sql("SET LOCAL jit = off")


def _tables_of_datasets(schema: str, datasets: Sequence[str]) -> dict[str, str]:
    """Each after those that it reads."""
    # A table is narrowed by the first of these columns that it has. Equal soils share their
    # results, which may have been made for another dataset, so `data_hash` goes before `soil_id`.
    wanted = {
        "dataset": ", ".join(map(literal, datasets)),
        "load_id": "SELECT load_id FROM load_records",
        "data_hash": "SELECT data_hash FROM soil_records",
        "soil_id": "SELECT soil_id FROM soil_records",
        "fit_id": "SELECT fit_id FROM result_records",
    }
    queries: dict[str, str] = {}
    for column, values in wanted.items():
        for name, table in tables.metadata.tables.items():
            if column in table.c and name not in queries:
                queries[name] = f"SELECT * FROM {schema}.{name} WHERE {column} IN ({values})"
    written = (name for name in queries if "run_id" in tables.metadata.tables[name].c)
    own_runs = " UNION ".join(f"SELECT run_id FROM {name}" for name in written)
    # A run's message speaks of all that it did, to other datasets too.
    cells = (
        "CAST(NULL AS text) AS message" if column.name == "message" else column.name
        for column in tables.run_records.columns
    )
    runs = f"SELECT {', '.join(cells)} FROM {schema}.run_records WHERE run_id IN ({own_runs})"
    return queries | {"run_records": runs}


def _stand_in(connection: sa.Connection, definitions: dict[str, str]) -> bool:
    """Whether the temporary views could be made. PostgreSQL begins a new transaction for them."""
    statements = [f"CREATE TEMPORARY VIEW {name} AS {text}" for name, text in definitions.items()]
    verbatim = connection.execution_options(no_parameters=True)
    if connection.dialect.name == "duckdb":
        verbatim.exec_driver_sql("\n;".join(statements))
        return True
    # PostgreSQL makes no view in a read-only transaction, but lets one become read-only later.
    connection.rollback()
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    try:
        with connection.begin_nested():
            verbatim.exec_driver_sql("\n;".join(statements))
    except DBAPIError:
        return False
    finally:
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
    return True


def _stored_schema(connection: sa.Connection) -> str:
    """What to put before a table's name to get past its stand-in."""
    place = connection.execute(sa.text("SELECT current_database(), current_schema()")).one()
    return ".".join(map(connection.dialect.identifier_preparer.quote_identifier, place))


def _words(sql: str) -> set[str]:
    return set(re.findall(r"\w+", sql.lower()))


def _views_behind(query: str) -> list[views.View]:
    """Each after those that it reads."""
    named, needed = _words(query), []
    for view in reversed(views.definitions()):
        if view.name in named:
            needed.append(view)
            named |= _words(view.query)
    return needed[::-1]


def _tables_as_upgraded(connection: sa.Connection) -> dict[str, str]:
    """A query for each table that differs from today's."""
    schema = _stored_schema(connection)
    stored, queries = views.columns(connection), {}
    for table in tables.metadata.tables.values():
        own = stored.get(table.name, [])
        added = [column for column in table.columns if column.name not in own]
        if added:
            cells = own + [f"{_filling(connection, new)} AS {new.name}" for new in added]
            source = f"FROM {schema}.{table.name}" if own else "WHERE false"
            queries[table.name] = f"SELECT {', '.join(cells)} {source}"
    return queries


def _filling(connection: sa.Connection, column: sa.Column[object]) -> str:
    if column is tables.soil_records.c.standing:
        from matric.schema.migrations.versions.v0002_claims import lost_soils

        lost = ", ".join(map(str, lost_soils(connection))) or "NULL"
        return f"CASE WHEN is_current THEN 'used' WHEN soil_id IN ({lost}) THEN 'lost' END"
    return f"CAST(NULL AS {column.type.compile(connection.dialect)})"
