"""The Prefect flow: the job, with a task for each batch of fits or predictions."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import pandas as pd
from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run
from prefect.states import Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from matric.hydraulics.errors import InputError, MatricError
from matric.pipeline.job import Job, Summary, carry_out
from matric.pipeline.progress import say
from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.predictions.predicting import SoilsToPredict, predict_batch
from matric.pipeline.workers import Pending
from matric.schema.store import Store
from matric.schema.tasks import Results

_stores: dict[str, Store] = {}
"""Stores by their names without a password, which is all that Prefect is given."""
_summaries: dict[str, Summary] = {}


@task(name="fit-batch", cache_policy=NO_CACHE, persist_result=False)
def fit_batch(batch: Batch) -> Results:
    from matric.pipeline.stages.fits.compute import compute

    return compute(batch)


@task(name="predict-batch", cache_policy=NO_CACHE, persist_result=False)
def predict_soils(batch: SoilsToPredict) -> pd.DataFrame:
    return predict_batch(batch)


@dataclass(frozen=True)
class _Tasks:
    runner: TaskRunner[Any]

    def fit(self, batch: Batch) -> Pending[Results]:
        pending: Pending[Results] = self.runner.submit(fit_batch, {"batch": batch})
        return pending

    def predict(self, batch: SoilsToPredict) -> Pending[pd.DataFrame]:
        pending: Pending[pd.DataFrame] = self.runner.submit(predict_soils, {"batch": batch})
        return pending


@contextmanager
def _workers(options: FitOptions) -> Iterator[tuple[TaskRunner[Any], int]]:
    """The task runner, started, and how many batches it can take at once."""
    if not options.dask:
        with ThreadPoolTaskRunner[Any](max_workers=options.n_workers) as threads:
            yield threads, options.n_workers
        return
    if not find_spec("prefect_dask"):
        raise InputError("--dask needs the dask extra: pip install '.[dask]'.")
    from prefect_dask import DaskTaskRunner

    with DaskTaskRunner(address=options.dask, client_kwargs={"timeout": 15}) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError) as error:
            raise MatricError(
                f"No Dask scheduler with workers at {options.dask}: {error}"
            ) from None
        yield runner, options.workers or sum(runner.client.nthreads().values())


@flow(name="matric-run", persist_result=False, validate_parameters=False)
def matric_run(job: dict[str, Any], db: str) -> Any:
    """Ingest, fit and predict what is missing, and report."""
    # A scheduled run is a new process, which finds the whole location in MATRIC_DB.
    store, wanted = _stores.get(db) or Store(), Job.from_dict(job)
    if str(store.location) != db:
        store = Store(db)
    try:
        with _workers(wanted.fitting) as (runner, n_workers):
            wanted = replace(wanted, fitting=replace(wanted.fitting, workers=n_workers))
            summary = carry_out(wanted, store, _Tasks(runner), flow_run.id)
    except (MatricError, OSError) as error:
        _leave_summary(db, [f"Failed: {error}"])
        if wanted.command != "schedule":
            raise
        say(f"Error: {error}")
        return Failed(message=str(error))
    lines = [*str(summary).splitlines(), *summary.ingested.errors]
    _leave_summary(db, lines)
    if wanted.command == "schedule":
        say("\n".join(lines))
    else:
        _summaries[str(flow_run.id)] = summary
    return Failed(message="\n".join(summary.ingested.errors)) if summary.ingested.errors else None


def _leave_summary(db: str, lines: list[str]) -> None:
    # An indented block is literal text in Markdown, whatever the files are called.
    block = "\n".join(f"    {line}" for line in "\n".join([f"Store: {db}", *lines]).splitlines())
    create_markdown_artifact(f"# matric run\n\n{block}\n", key="matric-summary")


def run_here(job: Job, store: Store) -> Summary:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    _stores[str(store.location)] = store
    state = matric_run(job.to_dict(), str(store.location), return_state=True)
    summary = _summaries.pop(str(state.state_details.flow_run_id), None)
    if summary is None:
        state.result()
        raise MatricError(f"The flow ended as {state.name}: {state.message}")
    return summary
