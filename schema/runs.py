"""The record of each command that writes to the store."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version

import psutil
import sqlalchemy as sa

from matric.hydraulics.errors import MatricError
from matric.schema.frames import next_id
from matric.schema.store import Store
from matric.schema.tables import run_records


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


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
                _close_abandoned(connection)
                run_id = next_id(connection, run_records)
                here = {"host": socket.gethostname(), "pid": os.getpid(), **self._row}
                connection.execute(
                    run_records.insert().values(
                        run_id=run_id, status="running", software_version=version("matric"), **here
                    )
                )
            self._id = run_id
        return self._id

    def finish(self, status: str, message: str) -> None:
        if self._id is not None:
            with self.store.writing() as connection:
                this = run_records.update().where(run_records.c.run_id == self._id)
                text = self.store.location.scrub(message)
                connection.execute(this.values(status=status, message=text, finished_at=_now()))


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


def is_abandoned(host: str, pid: int, started_at: datetime) -> bool:
    """Whether the process of a run that is marked as running has gone, as far as can be seen."""
    if host != socket.gethostname():
        return False
    try:
        process = psutil.Process(pid)
        is_another = process.create_time() > started_at.replace(tzinfo=UTC).timestamp() + 60
        return is_another or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _close_abandoned(connection: sa.Connection) -> None:
    running = connection.execute(sa.select(run_records).where(run_records.c.status == "running"))
    for row in running.all():
        if is_abandoned(row.host, row.pid, row.started_at):
            this = run_records.update().where(run_records.c.run_id == row.run_id)
            connection.execute(this.values(status="interrupted"))
