"""Opening a store: creating it, checking its format and upgrading it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.schema import blank, drafts, tables, views
from matric.schema.connections import transaction
from matric.schema.location import Location, check_no_stray_log, check_writable, locate, log_of


class Store:
    """A store is connected only inside `reading` and `writing`, so others can use it between."""

    def __init__(self, db: str | os.PathLike[str] | None = None) -> None:
        self.location = locate(db)
        self._is_prepared = False

    @property
    def exists(self) -> bool:
        path = self.location.path
        if path:
            return path.exists() and path.stat().st_size > 0
        with transaction(self.location, writes=False) as connection:
            return self._revision(connection) is not None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A connection that sees one state of the store, and can neither change nor create it."""
        if self.location.path and not self.exists:
            raise self._missing()
        with transaction(self.location, writes=False) as connection:
            if self._revision(connection) is None:
                raise self._missing()
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, as the only writer. The store is created or upgraded first."""
        self.prepare()
        with transaction(self.location, writes=True) as connection:
            yield connection

    @property
    def revision(self) -> str | None:
        """Its format. The next command that writes migrates an older one."""
        with self.reading() as connection:
            return self._revision(connection)

    def open_existing(self) -> "Store":
        """Make sure that the store is there, with this version's tables and views."""
        with self.reading() as connection:
            self._is_prepared = self._is_current(connection)
        self.prepare()
        return self

    def prepare(self) -> None:
        if self._is_prepared:
            return
        path = self.location.path
        if path and not self.exists:
            check_writable(self.location)
            _create_file(path)
        with transaction(self.location, writes=False) as connection:
            revision, is_current = self._revision(connection), self._is_current(connection)
            if revision is None:
                refuse_name_clashes(connection, self.location)
            elif path and revision < tables.REVISION:
                _back_up(path, revision)
        if not is_current:
            _install(self.location)
        self._is_prepared = True

    def _is_current(self, connection: sa.Connection) -> bool:
        return self._revision(connection) == tables.REVISION and views.are_current(connection)

    def _revision(self, connection: sa.Connection) -> str | None:
        revision = revision_of(connection)
        if revision is not None and (not revision.isdigit() or revision > tables.REVISION):
            raise InputError(
                f"{self.location} was written by a newer matric (format {revision}; this one knows "
                f"up to {tables.REVISION}). Upgrade matric to open it."
            )
        return revision

    def _missing(self) -> InputError:
        return InputError(
            f"There is no matric store at {self.location}. Check --db, or load data first with "
            "`matric ingest`."
        )


def revision_of(connection: sa.Connection) -> str | None:
    """The store's format. None if the database is no store."""
    if not {"alembic_version", "store_options"} <= _tables(connection):
        return None
    return str(connection.scalar(sa.text("SELECT version_num FROM alembic_version")))


def _tables(connection: sa.Connection) -> set[str]:
    if connection.dialect.name != "duckdb":
        return relations(connection)
    # Every transaction asks, and DuckDB is slow to list its views as well.
    query = "SELECT table_name FROM duckdb_tables() WHERE schema_name = current_schema()"
    return set(connection.scalars(sa.text(query)))


def relations(connection: sa.Connection) -> set[str]:
    query = "SELECT table_name FROM information_schema.tables WHERE table_schema = current_schema()"
    return set(connection.scalars(sa.text(query)))


def own_relations() -> set[str]:
    """The names of matric's tables and views."""
    return {"alembic_version", *tables.metadata.tables, *(one.name for one in views.definitions())}


def refuse_name_clashes(connection: sa.Connection, location: Location) -> None:
    clashes = relations(connection) & own_relations()
    if clashes:
        raise InputError(
            f"{location} is not a matric store, and has its own {', '.join(sorted(clashes))}."
        )


def _install(location: Location) -> None:
    from matric.schema.migrations import upgrade

    with transaction(location, writes=True) as connection:
        upgrade(connection)
        if not views.are_current(connection):
            views.install(connection)


def _create_file(path: Path) -> None:
    """Build the file aside and link it in whole, so that a crash leaves no half-made store."""
    check_no_stray_log(path)
    with drafts.folder_beside(path) as folder:
        draft = folder / "draft.duckdb"
        if not blank.copy_to(draft):
            _install(locate(draft))
            check_finished(draft, path)
            blank.keep(draft)
        drafts.move_unless_taken(draft, path)


def check_finished(draft: Path, path: Path) -> None:
    """DuckDB empties its log into a file that it closes, and says nothing if it cannot."""
    if log_of(draft).exists():
        raise OSError(f"Could not finish writing {path}. Is the disk full?")


def _back_up(path: Path, revision: str) -> None:
    backup = path.with_name(f"{path.name}.format-{revision}.backup")
    with drafts.folder_beside(path) as folder:
        for source, target in ((log_of(path), log_of(backup)), (path, backup)):
            if source.exists():
                Path(shutil.copy2(source, folder)).replace(target)
    say(f"Upgrading {path}; the old format is kept as {backup.name}.")
