"""Reading one state of the store at leisure, without keeping others from it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from matric.schema.store import Store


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
        for suffix in (".wal", ""):
            if Path(f"{path}{suffix}").exists():
                shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
    with Store(copy).reading() as connection:
        yield connection
