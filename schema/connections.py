"""Short-lived connections, with the databases' errors put in the user's terms."""

import ctypes
import os
import random
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path

import duckdb
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from matric.hydraulics.errors import InputError, MatricError
from matric.hydraulics.messages import say
from matric.schema.location import Location, check_writable

DEFAULT_WAIT_SECONDS = 30.0
_WRITER_LOCK = 0x6D6174726963
"""The PostgreSQL advisory lock that makes writers take turns, as a DuckDB file does."""
_SECONDS_BEFORE_NOTICE = 5
_DUCKDB_CONFIG = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # By default DuckDB 2 writes files that DuckDB 1 cannot open.
    "storage_compatibility_version": "v1.0.0",
}
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33
"""Windows' error codes."""
# DuckDB refuses to open a file for reading and for writing at once within a process.
_one_at_a_time = threading.RLock()
_kept_open: ContextVar[Path | None] = ContextVar("kept_open", default=None)


class TransientStoreError(MatricError):
    """The store could not be reached now, and may be reachable later."""


class StoreBusyError(TransientStoreError):
    """Another program held the file for the whole wait."""


@contextmanager
def transaction(location: Location, *, writes: bool) -> Iterator[sa.Connection]:
    """A transaction that commits if it writes and nothing goes wrong. The file is then released."""
    if writes:
        check_writable(location)
    turn = _one_at_a_time if location.path else nullcontext()
    with turn, explaining(location), _connect(location, writes) as connection:
        if not location.path:
            connection.exec_driver_sql(
                f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
                if writes
                else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            )
        with _heeding_signals(connection) if location.path else nullcontext():
            yield connection
            if writes:
                connection.commit()


@contextmanager
def kept_open(location: Location) -> Iterator[None]:
    """For many short transactions of one thread in a row. To open a DuckDB file for each, and to
    empty its log after each, would take most of their time. Others wait meanwhile."""
    if not location.path:
        yield
        return
    check_writable(location)
    with _one_at_a_time, explaining(location), _connect(location, writes=True):
        token = _kept_open.set(location.path)
        try:
            yield
        finally:
            _kept_open.reset(token)


@contextmanager
def explaining(location: Location) -> Iterator[None]:
    """Take any database's error for one of this store."""
    try:
        yield
    except (DBAPIError, duckdb.Error) as error:
        raise _explained(location, error) from None


@contextmanager
def _heeding_signals(connection: sa.Connection) -> Iterator[None]:
    """DuckDB wraps what a signal raises during a query, such as Ctrl-C's KeyboardInterrupt. It also
    leaves its threads at the query, and the rollback would wait for them."""
    try:
        yield
    except RuntimeError as error:
        if error.__cause__ is None or isinstance(error.__cause__, Exception):
            raise
        connection.connection.interrupt()
        raise error.__cause__ from None


def hides_its_cause(error: Exception) -> bool:
    """When one of DuckDB's threads fails, it interrupts the others. The thread that is fetching the
    rows sometimes reports that interruption in place of the failure."""
    return "INTERRUPT Error" in str(error)


def _connect(location: Location, writes: bool) -> sa.Connection:
    if not location.path:
        options: dict[str, object] = {"connect_timeout": 15}
    else:
        is_read_only = not writes and location.path != _kept_open.get()
        options = {"read_only": is_read_only, "config": dict(_DUCKDB_CONFIG)}
    engine = sa.create_engine(location.url, poolclass=sa.NullPool, connect_args=options)
    start, has_said = time.monotonic(), False
    while True:
        try:
            return engine.connect()
        except DBAPIError as error:
            holder, waited = _holder(str(error.orig)), time.monotonic() - start
            if holder is None:
                raise
        if waited > _wait_seconds():
            raise StoreBusyError(
                f"{location} is locked by {holder}; gave up after {waited:.0f} s. Close it there, "
                "or set MATRIC_LOCK_TIMEOUT to wait longer."
            )
        if waited > _SECONDS_BEFORE_NOTICE and not has_said:
            say(f"Waiting for {location}, which is locked by {holder}.")
            has_said = True
        time.sleep(random.uniform(0.01, 0.05))


def _wait_seconds() -> float:
    text = os.environ.get("MATRIC_LOCK_TIMEOUT", "")
    try:
        return float(text or DEFAULT_WAIT_SECONDS)
    except ValueError:
        raise InputError(f"MATRIC_LOCK_TIMEOUT is a number of seconds, not {text!r}.") from None


def _holder(message: str) -> str | None:
    if "different configuration" in message:
        return "another connection in this program"
    signs = ["Could not set lock", "File is already open in", *_windows_words_for_a_lock()]
    if not any(sign in message for sign in signs):
        return None
    found = re.search(
        r"(?:held|open) in\s+(.*?\(PID \d+\)(?: by user [\w-]+)?)", message, re.DOTALL
    )
    return found[1] if found else "another program"


def _windows_words_for_a_lock() -> list[str]:
    """DuckDB passes on the system's message, which is in the user's language."""
    describe = getattr(ctypes, "FormatError", None)
    return [describe(code) for code in (_SHARING_VIOLATION, _LOCK_VIOLATION)] if describe else []


def _explained(location: Location, error: Exception) -> MatricError:
    cause = location.scrub(str(getattr(error, "orig", error))).strip()
    if re.search("not a valid DuckDB database|sqlite_scanner|Is a directory", cause):
        return InputError(f"{location} is not a matric store.")
    if "database file with version number" in cause:
        return InputError(
            f"{location} was written by a later DuckDB than this {duckdb.__version__}. Install "
            'that one: pip install "duckdb>=2" "duckdb-sqlalchemy==1.5.6.4". Then '
            f'`matric copy "{location}" NEW.duckdb` writes a store that both can open.'
        )
    is_refused = re.search(
        r'authentication failed|no password|(database|role) ".*" does not', cause
    )
    if not location.path and is_refused:
        return InputError(f"Cannot open {location}: {cause}")
    if not location.path and isinstance(error, OperationalError | InterfaceError):
        return TransientStoreError(f"Cannot reach {location}: {cause}")
    return MatricError(f"The store {location} reported: {cause}")
