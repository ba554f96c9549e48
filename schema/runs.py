"""The record of each command that writes to the store."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import psutil
import sqlalchemy as sa

from matric.hydraulics.errors import MatricError
from matric.schema import drafts
from matric.schema.frames import next_id
from matric.schema.store import Store
from matric.schema.tables import run_records

WHOLE_JOBS = ("run", "schedule", "demo")


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Process:
    host: str
    pid: int
    seen_at: datetime
    """When it was known to be alive, in UTC with no zone. Its number may have been reused since."""

    @classmethod
    def on_this_host(cls, pid: int) -> "Process":
        return cls(socket.gethostname(), pid, _now())

    @classmethod
    def this(cls) -> "Process":
        return cls.on_this_host(os.getpid())

    @property
    def is_on_this_host(self) -> bool:
        return self.host == socket.gethostname()

    @property
    def is_gone(self) -> bool:
        """As far as can be seen from here."""
        if not self.is_on_this_host:
            return False
        try:
            process = psutil.Process(self.pid)
            is_another = process.create_time() > self.seen_at.replace(tzinfo=UTC).timestamp() + 60
            return is_another or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True
        except psutil.AccessDenied:
            return False


class Run:
    """Its row is written when `id` is first asked for, so a command may leave no trace."""

    def __init__(self, store: Store, command: str, flow_run_id: str | None) -> None:
        self.store, self.message = store, ""
        self.errors: list[str] = []
        """What went wrong without stopping the run. It then ends as failed."""
        self._row = {"command": command, "flow_run_id": flow_run_id, "started_at": _now()}
        self._id: int | None = None

    @property
    def id(self) -> int:
        if self._id is None:
            with self.store.writing() as connection:
                close_abandoned(connection)
                run_id = _insert(connection, status="running", **self._row)
            self._id = run_id
        return self._id

    def finish(self, status: str, message: str) -> None:
        if self._id is not None:
            with self.store.writing() as connection:
                this = run_records.update().where(run_records.c.run_id == self._id)
                text = self.store.location.scrub(message)
                connection.execute(this.values(status=status, message=text, finished_at=_now()))

    def tidy_up(self) -> None:
        """A command that was killed after its last batch leaves the next with nothing to write.
        Its row is then still open, and DuckDB's log is still beside the file. One that was killed
        as its new store appeared leaves the draft of that."""
        path = self.store.location.path
        if path:
            drafts.remove_abandoned(path.parent)
        if self._id is not None or not self.store.exists:
            return
        has_log = path is not None and Path(f"{path}.wal").exists()
        with self.store.reading() as connection:
            is_untidy = has_log or bool(abandoned(connection))
        if is_untidy:
            with self.store.writing() as connection:
                close_abandoned(connection)


@contextmanager
def recorded(store: Store, command: str, flow_run_id: str | None = None) -> Iterator[Run]:
    run = Run(store, command, flow_run_id)
    try:
        yield run
    except BaseException as error:
        # If the store itself is the trouble, the next run closes this one's row.
        with suppress(MatricError, OSError):
            status = "failed" if isinstance(error, Exception) else "interrupted"
            run.finish(status, f"{run.message} {error}".strip())
        raise
    run.finish("failed" if run.errors else "completed", " ".join([run.message, *run.errors]))
    # The command has done its work, also if the store can only be read.
    with suppress(MatricError, OSError):
        run.tidy_up()


@dataclass(frozen=True)
class Recorded:
    """A run as the store has it."""

    run_id: int
    status: str
    message: str
    process: Process


def _recorded(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Recorded]:
    rows = connection.execute(sa.select(run_records).where(condition).order_by("run_id"))
    return [
        Recorded(
            row.run_id, row.status, row.message or "", Process(row.host, row.pid, row.started_at)
        )
        for row in rows
    ]


def of_flow_run(connection: sa.Connection, flow_run_id: str) -> Recorded | None:
    found = _recorded(connection, run_records.c.flow_run_id == flow_run_id)
    return found[-1] if found else None


def abandoned(connection: sa.Connection) -> list[Recorded]:
    """The runs that are marked as running, although their process has gone."""
    running = _recorded(connection, run_records.c.status == "running")
    return [run for run in running if run.process.is_gone]


def close_abandoned(connection: sa.Connection) -> None:
    for run in abandoned(connection):
        interrupt(connection, run.run_id, run.message or None)


def interrupt(connection: sa.Connection, run_id: int, message: str | None) -> None:
    this = run_records.update().where(run_records.c.run_id == run_id)
    connection.execute(this.values(status="interrupted", message=message))


def add_failure(
    connection: sa.Connection,
    command: str,
    due_at: datetime,
    message: str,
    flow_run_id: str | None = None,
) -> None:
    """For a run that never began, and so has no end either."""
    started_at = due_at.astimezone(UTC).replace(tzinfo=None)
    row = {"command": command, "started_at": started_at, "flow_run_id": flow_run_id}
    _insert(connection, status="failed", message=message, **row)


def _insert(connection: sa.Connection, **row: object) -> int:
    run_id, here = next_id(connection, run_records), Process.this()
    known = {"host": here.host, "pid": here.pid, "software_version": version("matric")}
    connection.execute(run_records.insert().values(run_id=run_id, **known, **row))
    return run_id


def last_good_end(connection: sa.Connection) -> datetime | None:
    """When the whole job last completed."""
    is_good = (run_records.c.status == "completed") & run_records.c.command.in_(WHOLE_JOBS)
    ended = connection.scalar(sa.select(sa.func.max(run_records.c.finished_at)).where(is_good))
    return ended.replace(tzinfo=UTC) if ended else None
