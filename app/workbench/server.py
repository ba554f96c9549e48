"""Running the workbench until the user stops it."""

import os
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

import uvicorn

from matric.pipeline.loopback import listen
from matric.schema.store import Store
from matric.workbench.application import application
from matric.workbench.bench import Bench

_PATIENCE_SECONDS = 5


def serve(
    db: str | os.PathLike[str] | None, port: int, uploads: Path, announce: Callable[[str], None]
) -> None:
    """`announce` is given the address, once requests to it are accepted."""
    store = Store(db)
    if store.exists:
        store.prepare()
    token = secrets.token_urlsafe(24)
    with listen(port) as listener, tempfile.TemporaryDirectory(prefix="matric-") as scratch:
        bench = Bench.on(db, uploads.absolute(), Path(scratch))
        config = uvicorn.Config(
            application(bench, token),
            log_level="warning",
            # Every address holds the token.
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_PATIENCE_SECONDS,
        )
        announce(f"http://127.0.0.1:{listener.getsockname()[1]}/{token}/")
        try:
            uvicorn.Server(config).run([listener])
        finally:
            bench.jobs.stop()
