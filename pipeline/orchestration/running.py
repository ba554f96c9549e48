"""Running the job as a flow in this process, and getting ready while Prefect's server starts."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from matric.pipeline.job import Job, Summary
from matric.pipeline.orchestration.connecting import configured_api, prefect_api
from matric.pipeline.orchestration.server import LocalServer
from matric.pipeline.progress import say
from matric.schema.store import Store


def run_job(job: Job, store: Store, server: LocalServer | None) -> Summary:
    """`server` comes from `server_if_needed`, which callers enter before their own imports."""
    job.check(store)
    if server:
        say("Starting Prefect")
    is_own = not configured_api()
    from matric.pipeline.orchestration import dead_runs, flows

    for prepare in _preparations(job):
        if not (is_own and server and server.is_starting):
            break
        prepare()
    with prefect_api(server):
        dead_runs.close_unscheduled(store)
        return flows.run_here(job, store)


def _preparations(job: Job) -> Iterator[Callable[[], object]]:
    """Short steps that the job would otherwise take later. None changes the store or the report."""
    yield partial(import_module, "prefect.flow_engine")
    yield partial(import_module, "prefect.task_engine")
    if job.out:
        yield partial(import_module, "matric.reports.site")
