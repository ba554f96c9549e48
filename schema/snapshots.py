"""Reading one state of the store at leisure, without keeping others from it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from matric.schema.location import log_of
from matric.schema.store import Store

_LEAST_BYTES = 128 * 2**20
_THREADS = 2
"""Each needs a share of the memory."""


@contextmanager
def snapshot(store: Store, scratch: Path) -> Iterator[sa.Connection]:
    """PostgreSQL gives a transaction its own state. A DuckDB file would stay locked meanwhile, so
    it is copied into the folder `scratch`, which the caller removes."""
    path = store.location.path
    if not path:
        with store.reading() as connection:
            yield connection
        return
    copy = scratch / "snapshot.duckdb"
    with store.reading():
        # On POSIX, closing the file gives up the process's lock on it, so that is copied last.
        if log_of(path).exists():
            shutil.copyfile(log_of(path), log_of(copy))
        shutil.copyfile(path, copy)
    with Store(copy).reading() as connection:
        # Left alone, DuckDB keeps whatever it has read. With a limit it sorts and joins on disk.
        limit = max(_LEAST_BYTES, copy.stat().st_size // 3)
        connection.exec_driver_sql(f"SET memory_limit = '{limit}B'")
        connection.exec_driver_sql(f"SET threads = {_THREADS}")
        yield connection
