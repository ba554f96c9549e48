"""Connecting to Prefect, which is imported only from here on."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from matric.hydraulics.errors import MatricError
from matric.pipeline.job import Job, Summary
from matric.pipeline.orchestration.server import NO_ANALYTICS, local_server
from matric.pipeline.progress import say
from matric.schema.store import Store


def turn_analytics_off() -> None:
    """Prefect reads these as it is imported."""
    for name, value in NO_ANALYTICS.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_api(*, has_services: bool = False) -> Iterator[str]:
    """Use the server that Prefect is set to, and otherwise one of our own. Yields its URL."""
    turn_analytics_off()
    with ExitStack() as stack:
        # The server starts while Prefect is being imported here.
        own = ExitStack()
        stack.enter_context(own)
        if not os.environ.get("PREFECT_API_URL"):
            say("Starting Prefect")
            local_url = own.enter_context(local_server(has_services=has_services))
        from prefect.client.orchestration import get_client
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker
        from prefect.settings import PREFECT_API_URL, temporary_settings

        url = PREFECT_API_URL.value()
        if url:
            own.close()
        url = url or local_url()
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        stack.enter_context(quiet_prefect())
        with get_client(sync_client=True) as client:
            if problem := client.api_healthcheck():
                raise MatricError(
                    f"Cannot reach the Prefect server that PREFECT_API_URL names ({problem}). "
                    "Start it, or unset that to use a local one."
                )
        # What Prefect still has to send must go before the server does.
        stack.callback(APILogWorker.drain_all, timeout=5)
        stack.callback(EventsWorker.drain_all, timeout=5)
        yield url


@contextmanager
def quiet_prefect() -> Iterator[None]:
    """Keep Prefect's log off the terminal, unless its level is set. The server still gets it."""
    from prefect.logging.configuration import ensure_logging_setup

    ensure_logging_setup()

    def is_wanted(record: logging.LogRecord) -> bool:
        return "PREFECT_LOGGING_LEVEL" in os.environ or not record.name.startswith(
            ("prefect", "distributed")
        )

    handlers = [*logging.getLogger().handlers, *logging.getLogger("prefect._internal").handlers]
    for handler in handlers:
        handler.addFilter(is_wanted)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_wanted)


def run_job(job: Job, store: Store) -> Summary:
    """Run the job as a Prefect flow, in this process."""
    job.check(store)
    with prefect_api():
        from matric.pipeline.orchestration import flows

        return flows.run_here(job, store)
