"""Running the command as a process of its own."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

MATRIC = [sys.executable, "-m", "matric"]


def run(*arguments, **options):
    command = [*MATRIC, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


@contextmanager
def started(*command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(process, text, seen=None):
    """The line of standard error that has the text. All that are read are added to `seen`."""
    seen = [] if seen is None else seen
    for line in process.stderr:
        seen.append(line)
        if text in line:
            return line
    raise AssertionError(f"The process ended without saying {text!r}:\n{''.join(seen)}")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "The awaited condition never held."
        time.sleep(0.2)
    return found


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers of one thread, on loopback. Yields its address and the
    workers."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
    dask, local = (
        [sys.executable, "-m", "dask"],
        ["--no-dashboard", "--dashboard-address=127.0.0.1:0"],
    )
    worker = [*dask, "worker", address, "--host=127.0.0.1", "--nthreads=1", "--no-nanny", *local]
    with (
        (Path(folder) / "dask.log").open("w+") as log,
        started(*dask, "scheduler", "--host", address, *local, stderr=log),
        started(*worker, cwd=folder, stderr=log) as first,
        started(*worker, cwd=folder, stderr=log) as second,
    ):
        wait_for(lambda: Path(log.name).read_text().count("Registered to") == 2)
        yield address, (first, second)
