"""Connecting to Prefect."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from matric.hydraulics.errors import MatricError
from matric.pipeline.orchestration.environment import proxy_bypassed
from matric.pipeline.orchestration.server import LocalServer

_LOGGERS = ("prefect", "distributed", "EventsWorker", "APILogWorker")


def configured_api() -> str | None:
    """The server that the environment or Prefect's profile names."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def ui_address() -> str:
    """That of the server in use, inside `prefect_api`."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    return settings.ui_url or str(settings.api.url).removesuffix("/api")


@contextmanager
def prefect_api(own: LocalServer | None) -> Iterator[None]:
    """Use the server that Prefect is set to, and otherwise our own."""
    url = configured_api()
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings

    with ExitStack() as stack:
        if url:
            if own:
                own.stop()
            stack.enter_context(proxy_bypassed(url))
            _check_health()
        else:
            assert own, "A server of our own is started unless the environment names one."
            url = own.url()
            stack.enter_context(proxy_bypassed(url))
            ui = url.removesuffix("/api")
            stack.enter_context(temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: ui}))
        stack.enter_context(_quiet_prefect())
        # What Prefect still has to send must go before the server does.
        stack.callback(APILogWorker.drain_all, timeout=5)
        stack.callback(EventsWorker.drain_all, timeout=5)
        yield


def _check_health() -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            raise MatricError(
                f"Cannot reach the Prefect server that PREFECT_API_URL names ({problem}). "
                "Start it, or unset that to use a local one."
            )


@contextmanager
def _quiet_prefect() -> Iterator[None]:
    """Keep Prefect's log off the terminal, unless its level is set. The server still gets it."""
    from prefect.logging.configuration import ensure_logging_setup

    ensure_logging_setup()

    def is_wanted(record: logging.LogRecord) -> bool:
        return "PREFECT_LOGGING_LEVEL" in os.environ or not record.name.startswith(_LOGGERS)

    handlers = [*logging.getLogger().handlers, *logging.getLogger("prefect._internal").handlers]
    for handler in handlers:
        handler.addFilter(is_wanted)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_wanted)
