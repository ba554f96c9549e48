"""Today's views on a store that an earlier release wrote, without changing the store.

Temporary views hide the stored ones until the connection closes. A table or column that the
store's format lacks is shown as its migration would fill it.
"""

import re
import sys

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from matric.schema import tables, views
from matric.schema.store import Store, revision_of


def show_current_views(connection: sa.Connection, store: Store, query: str) -> None:
    """For a connection that reads. Only the views that the query may use are made."""
    if views.are_current(connection):
        return
    needed = _views_behind(query)
    if not needed:
        return
    is_older = revision_of(connection) != tables.REVISION
    definitions = _tables_as_upgraded(connection) if is_older else {}
    definitions |= {view.name: view.query for view in needed}
    statements = [f"CREATE TEMPORARY VIEW {name} AS {text}" for name, text in definitions.items()]
    verbatim = connection.execution_options(no_parameters=True)
    if store.location.path:
        verbatim.exec_driver_sql("\n;".join(statements))
        return
    # PostgreSQL makes no view in a read-only transaction, but lets one become read-only later.
    connection.rollback()
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    try:
        with connection.begin_nested():
            verbatim.exec_driver_sql("\n;".join(statements))
    except DBAPIError:
        print(
            "warning: the views are those of an earlier matric, and this role may not make "
            "temporary ones. The next command that writes renews them.",
            file=sys.stderr,
        )
    connection.exec_driver_sql("SET TRANSACTION READ ONLY")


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
    place = connection.execute(sa.text("SELECT current_database(), current_schema()")).one()
    schema = ".".join(map(connection.dialect.identifier_preparer.quote_identifier, place))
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
