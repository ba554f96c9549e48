"""The process of the local Prefect server, which `server.local_server` starts."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from matric.hydraulics.errors import MatricError
from matric.pipeline import garbage
from matric.pipeline.loopback import listen
from matric.pipeline.orchestration.server import FAILED, READY, Purpose

_STOP_SECONDS = 10
_FOR_A_RUN = {
    # matric uses no blocks, and listing them imports every integration, Dask too.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


class _Lifetime:
    """Ends the process when its standard input closes, as it does when the parent dies."""

    def __init__(self) -> None:
        self._is_over = threading.Event()
        self.needs_clean_stop = threading.Lock()
        """Held once Prefect's database is in use. A migration must not be cut short."""
        # On Windows, loading a library hangs while another thread reads standard input itself.
        self._pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        # A service manager signals all of its processes, and the parent needs us to the last.
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.SIG_IGN)
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        os.read(self._pipe, 1)
        self._is_over.set()
        if self.needs_clean_stop.acquire(blocking=False):
            os._exit(0)

    def on_end(self, stop: Callable[[], None]) -> None:
        def wait() -> None:
            self._is_over.wait()
            stop()
            time.sleep(_STOP_SECONDS)
            os._exit(0)

        threading.Thread(target=wait, daemon=True).start()


def _answer(line: str) -> None:
    with suppress(OSError):
        print(" ".join(line.splitlines()), flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


def _configure(purpose: Purpose, address: str) -> None:
    """Before Prefect is imported."""
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"{address}/api"
    # By default any page in the user's browser may call the API.
    os.environ.setdefault("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", address)
    os.environ.setdefault("PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT", "false")
    if purpose is Purpose.RUN:
        os.environ.update(_FOR_A_RUN)


def _explained(error: Exception, home: Path) -> MatricError:
    import prefect

    cause = str(error).strip().partition("\n")[0]
    if "Can't locate revision" in cause:
        return MatricError(
            f"Its history in {home} was written by a newer Prefect than this one "
            f"({prefect.__version__}). Upgrade Prefect, or set PREFECT_HOME to another folder."
        )
    if "not a database" in cause or "malformed" in cause:
        return MatricError(
            f"Its history in {home} is damaged ({cause}). Move prefect.db away, or set "
            "PREFECT_HOME to another folder. The store does not depend on it."
        )
    if isinstance(error, OSError) or "unable to open" in cause or "readonly" in cause:
        return MatricError(
            f"It cannot use {home} ({cause}). Set PREFECT_HOME to a folder that can be written, or "
            "PREFECT_API_URL to a server."
        )
    return MatricError(f"{type(error).__name__}: {cause}")


async def _build_routes(app: Any, url: str) -> None:
    """FastAPI does that at the first request. Until we answer, the parent can do other work."""
    import httpx

    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), trust_env=False) as client:
        await client.get(f"{url}/admin/version")


async def _serve(purpose: Purpose, listener: socket.socket, url: str, life: _Lifetime) -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    get_current_settings().home.mkdir(parents=True, exist_ok=True)
    # Making the app ends with a search for garbage, which can pass over all that is imported.
    gc.freeze()
    # Two servers must not migrate Prefect's database at once.
    with FileLock(get_current_settings().home / "matric-start.lock") as starting:
        app = create_app(
            ephemeral=purpose is Purpose.RUN, webserver_only=purpose is Purpose.UI, final=True
        )
        life.needs_clean_stop.acquire()
        # uvicorn would only log what goes wrong in here.
        async with app.router.lifespan_context(app):
            starting.release()
            await _build_routes(app, url)
            server = uvicorn.Server(
                uvicorn.Config(app, lifespan="off", log_level="error", timeout_graceful_shutdown=2)
            )
            server.capture_signals = nullcontext  # type: ignore[assignment, method-assign]
            life.on_end(partial(setattr, server, "should_exit", True))
            garbage.resume()
            _answer(READY + url)
            await server.serve([listener])
    os._exit(0)


def main(purpose: Purpose, port: int) -> None:
    life = _Lifetime()
    listener = listen(port)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    _configure(purpose, address)
    from prefect.settings import (
        PREFECT_UI_STATIC_DIRECTORY,
        get_current_settings,
        temporary_settings,
    )

    home = get_current_settings().home
    # By default the UI's files are copied into Prefect's own package.
    with temporary_settings(set_defaults={PREFECT_UI_STATIC_DIRECTORY: str(home / "matric-ui")}):
        try:
            asyncio.run(_serve(purpose, listener, f"{address}/api", life))
        except Exception as error:
            traceback.print_exc()
            raise _explained(error, home) from None


if __name__ == "__main__":
    try:
        with garbage.held_off():
            main(Purpose(sys.argv[1]), int(sys.argv[2]))
    except MatricError as error:
        _answer(FAILED + str(error))
        os._exit(1)
