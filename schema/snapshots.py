"""Reading one state of the store at leisure, without keeping others from it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from matric.schema.connections import hides_its_cause
from matric.schema.location import log_of
from matric.schema.store import Store

_LEAST_BYTES = 128 * 2**20
_BYTES_FOR_A_SOIL = 5_000
"""The views' joins need this, however well the file is compressed."""
_THREADS = 2
"""Each needs a share of the memory."""


@contextmanager
def snapshot(store: Store, scratch: Path, *, is_frugal: bool = True) -> Iterator[sa.Connection]:
    """PostgreSQL gives a transaction its own state. A DuckDB file would stay locked meanwhile, so
    it is copied into the folder `scratch`, which the caller removes.

    Left alone, DuckDB keeps whatever it has read. If `is_frugal` it gets a limit, and sorts and
    joins on disk; see `may_have_run_out`.
    """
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
        if is_frugal:
            n_soils = connection.scalar(sa.text("SELECT count(*) FROM soils"))
            limit = max(_LEAST_BYTES, copy.stat().st_size // 6, _BYTES_FOR_A_SOIL * n_soils)
            connection.exec_driver_sql(f"SET memory_limit = '{limit}B'")
        connection.exec_driver_sql(f"SET threads = {_THREADS}")
        yield connection


def may_have_run_out(error: Exception) -> bool:
    """Whether a query needed more memory than DuckDB had, or failed without saying why. Arrow
    passes both on as an OSError."""
    return "Out of Memory Error" in str(error) or hides_its_cause(error)
