"""A Prefect server on loopback that lasts as long as the process that started it.

Prefect's own temporary server fires no schedules, prints to the terminal as it stops, and outlives
a parent that is killed. This one logs to a file, and stops when its standard input closes.
"""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matric.hydraulics.errors import MatricError

NO_ANALYTICS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


@contextmanager
def local_server(*, has_services: bool) -> Iterator[Callable[[], str]]:
    """Start it in the background. The function waits until it is up, and returns its API's URL."""
    command = [sys.executable, "-P", "-m", __name__, "services" if has_services else "api"]
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=os.environ | NO_ANALYTICS,
            # Ctrl-C must reach the flow first, which still has its state to report.
            start_new_session=True,
        ) as process,
    ):

        def url() -> str:
            for line in process.stdout or ():
                if line.startswith("http://"):
                    return line.strip()
            log.seek(0)
            cause = (log.read().strip().splitlines() or ["no message"])[-1]
            raise MatricError(
                f"The local Prefect server did not start ({cause}). Set PREFECT_HOME to a folder "
                "that can be written, or PREFECT_API_URL to a server."
            )

        yield url


def _serve(has_services: bool) -> None:
    is_orphan = threading.Event()
    up: list[object] = []

    def watch() -> None:
        sys.stdin.read()
        is_orphan.set()
        time.sleep(10 if up else 0)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # Two servers must not migrate Prefect's database at once.
    with FileLock(home / "matric-start.lock"):
        app = create_app(ephemeral=not has_services, final=True)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.02)
    if server.started:
        up.append(server)
        print(f"http://127.0.0.1:{listener.getsockname()[1]}/api", flush=True)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        is_orphan.wait()
        server.should_exit = True
        thread.join(5)
    sys.stderr.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve(has_services=sys.argv[1] == "services")
