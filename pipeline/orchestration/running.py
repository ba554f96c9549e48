"""Running the job as a flow in this process, and getting ready while Prefect's server starts."""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

from matric.hydraulics.messages import say
from matric.pipeline.job import Job, Summary
from matric.pipeline.orchestration.connecting import configured_api, prefect_api
from matric.pipeline.orchestration.server import LocalServer
from matric.pipeline.stages.loads.parsing import ReadAhead
from matric.schema.store import Store

NEEDED_BY_PREFECT = ("fastapi.encoders", "prefect.utilities.visualization")
NEEDED_TO_FIT = ("matric.pipeline.stages.fits.compute",)
NEEDED_TO_REPORT = ("jinja2", "matplotlib", "matplotlib.figure", "matric.reports.pages")
"""Modules that a run imports on its way, in steps short enough to leave off when Prefect is up."""


def run_job(
    job: Job,
    store: Store,
    server: LocalServer | None,
    when_ready: Callable[[], None] = lambda: None,
) -> Summary:
    """`server` comes from `server_if_needed`, which callers enter before their own imports.
    `when_ready` is called when this has made its own."""
    job.check(store)
    if server:
        say("Starting Prefect")
    is_own = not configured_api()
    from matric.pipeline.orchestration import dead_runs, flows

    # On one core there is no idle time, and a run with nothing to do needs few of them.
    if server and is_own and (os.cpu_count() or 1) > 1:
        _import_while_starting(job, server)
    when_ready()
    read_ahead = None
    if server and is_own and server.is_starting and job.paths:
        read_ahead = ReadAhead(store, job.paths, job.reading)
    with prefect_api(server):
        dead_runs.close_unscheduled(store)
        return flows.run_here(job, store, read_ahead)


def _import_while_starting(job: Job, server: LocalServer) -> None:
    modules = [*NEEDED_BY_PREFECT, *NEEDED_TO_FIT]
    if job.out:
        modules += NEEDED_TO_REPORT
    for module in modules:
        if not server.is_starting:
            return
        # Another version of Prefect may do without one.
        with suppress(ImportError):
            import_module(module)
