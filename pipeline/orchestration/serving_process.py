"""Tying a scheduled run to the process that serves the schedule."""

import os
import threading
import time

from matric.schema.runs import Process

_VARIABLE = "MATRIC_SERVING_PID"
_POLL_SECONDS = 0.5


def announce() -> None:
    """The runs inherit the environment."""
    os.environ[_VARIABLE] = str(os.getpid())


def end_with_it() -> None:
    """A run that outlived it would have no server to report to, and would overlap the next."""
    if _VARIABLE not in os.environ:
        return
    serving = Process.on_this_host(int(os.environ[_VARIABLE]))

    def watch() -> None:
        while not serving.is_gone:
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
