"""Sending Prefect's tasks to a Dask cluster.

The scheduler and the workers import this module to set their environment. That must happen before
they import Prefect, so it is not imported at the top.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from matric.hydraulics.errors import InputError, MatricError
from matric.pipeline.orchestration.environment import bypass_proxy, turn_analytics_off

try:
    from distributed import Client, Worker, WorkerPlugin
except ImportError:
    raise InputError('--dask needs the dask extra: pip install ".[dask]".') from None

if TYPE_CHECKING:
    from prefect.task_runners import TaskRunner

_CONNECT_SECONDS, _FIRST_WORKER_SECONDS = 15, 60


class _Environment(WorkerPlugin):
    """As a plugin it also reaches the workers that join or restart during a run."""

    name = "matric-environment"

    def __init__(self, api_url: str) -> None:
        self.api_url = api_url

    def setup(self, worker: Worker) -> None:
        turn_analytics_off()
        bypass_proxy(self.api_url)


@contextmanager
def dask_runner(address: str) -> Iterator[tuple["TaskRunner[Any]", int]]:
    """The task runner, started, and the number of threads in the cluster."""
    from prefect.settings import get_current_settings
    from prefect_dask import DaskTaskRunner

    with ExitStack() as stack:
        # Dask logs to the terminal what it then raises. A notebook gets its own level back.
        log = logging.getLogger("distributed")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        try:
            client: Any = Client(  # type: ignore[no-untyped-call]
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
            stack.enter_context(client)
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise MatricError(f"No Dask scheduler with workers at {address}: {error}") from None
        client.run_on_scheduler(turn_analytics_off)
        client.register_plugin(_Environment(str(get_current_settings().api.url)))
        runner = stack.enter_context(DaskTaskRunner(address=address))
        # The runner connects where the current client does, which may be a notebook's own.
        with client.as_current():
            n_threads = sum(runner.client.nthreads().values())
        yield runner, n_threads
