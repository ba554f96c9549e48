"""A Prefect server on loopback that lasts as long as the process that started it.

Prefect's own temporary server fires no schedules, prints to the terminal as it stops, and outlives
a parent that is killed. This one logs to a file, and stops when its standard input closes. The
module imports nothing heavy, so that a command can start the server first of all.
"""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import IO, Any

from matric.hydraulics.errors import MatricError
from matric.pipeline.orchestration.environment import NO_ANALYTICS, turn_analytics_off

READY, FAILED = "matric-ready ", "matric-failed "
"""The server's one line of output starts with either, and goes on with its URL or the cause."""


class Purpose(StrEnum):
    RUN = "run"
    """The API alone."""
    UI = "ui"
    """The API and the UI."""
    SCHEDULE = "schedule"
    """Also the services that fire schedules."""


class LocalServer:
    """A server that is starting, or has started."""

    def __init__(self, process: "subprocess.Popen[str]", log: IO[str]) -> None:
        self._process, self._log, self._answer = process, log, ""
        self._is_stopped = False
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        lines = self._process.stdout or ()
        self._answer = next((line for line in lines if line.startswith((READY, FAILED))), "")

    @property
    def is_starting(self) -> bool:
        return self._listener.is_alive()

    def url(self) -> str:
        """That of its API, once it is up."""
        # On Windows, Ctrl-C does not end a wait that has no time limit.
        while self.is_starting:
            self._listener.join(0.5)
        if self._answer.startswith(READY):
            return self._answer.removeprefix(READY).strip()
        cause = self._answer.removeprefix(FAILED).strip() or self._last_words()
        raise MatricError(f"The local Prefect server did not start. {cause}")

    def check_alive(self) -> None:
        """It is an error if it has ended without being told to."""
        if self._process.poll() is not None and not self._is_stopped:
            raise MatricError(f"The local Prefect server has died. {self._last_words()}".strip())

    def stop(self) -> None:
        """Tell it to, without waiting."""
        self._is_stopped = True
        if self._process.stdin:
            self._process.stdin.close()

    def _last_words(self) -> str:
        self._log.seek(0)
        return "".join(self._log.read().strip().splitlines()[-1:])


def own_process_group(platform: str = sys.platform) -> dict[str, Any]:
    """Popen's options that keep Ctrl-C from a child. It must reach the flow first, which still has
    its state to report."""
    if platform == "win32":
        create_new_process_group = 0x200
        return {"creationflags": create_new_process_group}
    return {"start_new_session": True}


@contextmanager
def local_server(purpose: Purpose, port: int = 0) -> Iterator[LocalServer]:
    """Start it in the background. Port 0 is any that is free."""
    module = f"{__package__}.server_process"
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", module, purpose, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            encoding="utf-8",
            errors="replace",
            env=os.environ | NO_ANALYTICS | {"PYTHONIOENCODING": "utf-8"},
            **own_process_group(),
        ) as process,
    ):
        server = LocalServer(process, log)
        try:
            yield server
        finally:
            server.stop()
            process.wait()


@contextmanager
def server_if_needed(purpose: Purpose, port: int = 0) -> Iterator[LocalServer | None]:
    """None if the environment names a server. Every use of Prefect starts here."""
    turn_analytics_off()
    if os.environ.get("PREFECT_API_URL"):
        yield None
    else:
        with local_server(purpose, port) as server:
            yield server
