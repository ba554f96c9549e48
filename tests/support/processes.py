"""Running the command as a process of its own."""

import subprocess
import sys
import time
from contextlib import contextmanager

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


def read_until(process, text):
    """The line of standard error that has the text."""
    seen = []
    for line in process.stderr:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"The process ended without saying {text!r}:\n{''.join(seen)}")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "The awaited condition never held."
        time.sleep(0.2)
    return found
