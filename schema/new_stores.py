"""Filling a new store, which others see only once it is whole.

A DuckDB file is made aside and then given its name. In PostgreSQL all is one transaction.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.schema import drafts, migrations, tables, views
from matric.schema.connections import transaction
from matric.schema.location import Location, check_no_stray_log, check_writable, locate, log_of
from matric.schema.store import (
    Store,
    check_finished,
    own_relations,
    refuse_name_clashes,
    relations,
    revision_of,
)

Connect = Callable[[], AbstractContextManager[sa.Connection]]


@contextmanager
def new_store(location: Location, revision: str) -> Iterator[Connect]:
    """Empty tables of this format, which become a store of today's if the block ends well."""
    path = location.path
    with _new_file(location, path) if path else _new_on_server(location, revision) as connect:
        with connect() as writer:
            migrations.upgrade(writer, revision)
            writer.execute(tables.store_options.delete())
        yield connect
        with connect() as writer:
            migrations.upgrade(writer)
            views.install(writer)


def count_rows(connection: sa.Connection, table: str) -> int:
    return int(connection.scalar(sa.text(f"SELECT count(*) FROM {table}")))


@contextmanager
def _new_file(location: Location, path: Path) -> Iterator[Connect]:
    check_writable(location)
    check_no_stray_log(path)
    _check_file_is_free(location, path)
    with drafts.folder_beside(path) as folder:
        draft = folder / "draft.duckdb"
        yield partial(transaction, locate(draft), writes=True)
        check_finished(draft, path)
        if not drafts.move_unless_taken(draft, path):
            _check_file_is_free(location, path)
            draft.replace(path)


def _check_file_is_free(location: Location, path: Path) -> None:
    """Only a file with nothing in it but an empty store may be replaced."""
    if not Store(path).exists:
        return
    with transaction(location, writes=False) as connection:
        names = set(connection.scalars(sa.text("SELECT table_name FROM information_schema.tables")))
        if revision_of(connection) is None or names - own_relations() or log_of(path).exists():
            raise _taken(location)
        _refuse_data(connection, location)


@contextmanager
def _new_on_server(location: Location, revision: str) -> Iterator[Connect]:
    with transaction(location, writes=True) as connection:
        own_revision = revision_of(connection)
        if own_revision is None:
            refuse_name_clashes(connection, location)
        else:
            _refuse_data(connection, location)
            if own_revision > revision:
                raise InputError(
                    f"{location} has an empty store of format {own_revision}, and the source has "
                    f"{revision}. Copy it into a new database."
                )
        yield lambda: nullcontext(connection)
        # Without statistics, the first queries of the views would be planned for empty tables.
        connection.exec_driver_sql(f"ANALYZE {', '.join(tables.metadata.tables)}")


def _refuse_data(connection: sa.Connection, location: Location) -> None:
    present = relations(connection) & tables.metadata.tables.keys()
    if any(count_rows(connection, name) for name in present - {tables.store_options.name}):
        raise _taken(location)


def _taken(location: Location) -> InputError:
    return InputError(f"{location} has data already, and is left as it is. Name a new store.")
