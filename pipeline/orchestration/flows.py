"""The Prefect flow: the job, with tasks for ingest, for each batch, and for the report."""

import logging
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pandas as pd
from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.exceptions import TerminationSignal
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from matric.hydraulics.errors import MatricError
from matric.hydraulics.messages import copied_to, printable, say
from matric.pipeline.job import Job, Summary, carry_out
from matric.pipeline.orchestration import serving_process
from matric.pipeline.signals import repeat_if_lost
from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.loads.gathering import Ingested
from matric.pipeline.stages.loads.parsing import ReadAhead
from matric.pipeline.stages.predictions.predicting import SoilsToPredict, predict_batch
from matric.pipeline.workers import Pending
from matric.schema.store import Store
from matric.schema.tasks import Results

FLOW_NAME = "matric-run"
T = TypeVar("T")
Mishap = MatricError | OSError
"""An error that names its cause. Prefect would log its traceback, so it is passed as a value."""

_as_flow = flow(
    name=FLOW_NAME,
    description="Ingest, fit and predict what is missing, and report.",
    persist_result=False,
    validate_parameters=False,
)


class _Parcel(Generic[T]):
    """A task's result, which can be taken once. Prefect's record of a task refers to itself, and
    would keep every batch's rows until Python's next full garbage collection."""

    def __init__(self, value: T) -> None:
        self._contents = [value]

    def take(self) -> T:
        return self._contents.pop()


@dataclass(frozen=True)
class _Awaited(Generic[T]):
    parcel: Pending[_Parcel[T]]

    def result(self) -> T:
        return self.parcel.result().take()


@task(name="fit-batch", cache_policy=NO_CACHE, persist_result=False)
def fit_batch(batch: Batch) -> _Parcel[Results]:
    from matric.pipeline.stages.fits.compute import compute

    return _Parcel(compute(batch))


@task(name="predict-batch", cache_policy=NO_CACHE, persist_result=False)
def predict_soils(batch: SoilsToPredict) -> _Parcel[pd.DataFrame]:
    return _Parcel(predict_batch(batch))


@dataclass(frozen=True)
class _Tasks:
    fitting: TaskRunner[Any]
    predicting: TaskRunner[Any]

    def fit(self, batch: Batch) -> Pending[Results]:
        return _Awaited(self.fitting.submit(fit_batch, {"batch": batch}))

    def predict(self, batch: SoilsToPredict) -> Pending[pd.DataFrame]:
        return _Awaited(self.predicting.submit(predict_soils, {"batch": batch}))


def _as_task(name: str, stage: Callable[[], T]) -> T:
    """Run a stage that needs the store as a task, in this thread."""
    outcomes: list[T | Mishap] = []

    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def run_stage() -> State[Any]:
        outcomes.append(_attempt(stage))
        return _state_after(outcomes[0])

    logging.getLogger("prefect.task_runs").addFilter(_is_no_empty_traceback)
    state = run_stage(return_state=True)
    return _unwrapped(outcomes, state)


def _is_no_empty_traceback(record: logging.LogRecord) -> bool:
    """Prefect logs a failed state twice, once as an exception of NoneType."""
    return not record.getMessage().startswith("Task run failed with state")


def _attempt(action: Callable[[], T]) -> T | Mishap:
    with copied_to(get_run_logger()):
        try:
            return action()
        except (MatricError, OSError) as error:
            return error


def _state_after(outcome: object) -> State[Any]:
    if isinstance(outcome, Summary):
        outcome = outcome.ingested
    if isinstance(outcome, Mishap):
        return Failed(message=printable(str(outcome)))
    if isinstance(outcome, Ingested) and outcome.errors:
        return Failed(message=printable("\n".join(outcome.errors)))
    return Completed()


def _unwrapped(outcomes: list[T | Mishap], state: State[Any]) -> T:
    if not outcomes:
        state.result()
        raise MatricError(f"Prefect ended the run as {state.name}: {state.message}")
    if isinstance(outcomes[-1], Mishap):
        raise outcomes[-1]
    return outcomes[-1]


@contextmanager
def _workers(options: FitOptions) -> Iterator[tuple[_Tasks, int]]:
    """The task runners, started, and how many batches they can take at once."""
    if options.dask:
        from matric.pipeline.orchestration.dask_cluster import dask_runner

        with dask_runner(options.dask) as (runner, n_threads):
            yield _Tasks(runner, runner), options.workers or n_threads
    else:
        # One thread predicts, as in `workers.threads`.
        with (
            ThreadPoolTaskRunner[Any](max_workers=options.n_workers) as fitting,
            ThreadPoolTaskRunner[Any](max_workers=1) as predicting,
        ):
            yield _Tasks(fitting, predicting), options.n_workers


def _carry_out(job: Job, store: Store, read_ahead: ReadAhead | None = None) -> Summary | Mishap:
    def work() -> Summary:
        with _workers(job.fitting) as (tasks, n_workers):
            sized = replace(job, fitting=replace(job.fitting, workers=n_workers))
            return carry_out(sized, store, tasks, flow_run.id, _as_task, read_ahead)

    outcome = _attempt(work)
    if isinstance(outcome, Summary):
        get_run_logger().info("%s", printable(str(outcome)))
    # An indented block is literal text in Markdown, whatever the files are called.
    lines = f"Store: {store.location}\n{_described(outcome)}".splitlines()
    block = "\n".join(f"    {line}" for line in lines)
    create_markdown_artifact(f"# matric run\n\n{block}\n", key="matric-summary")
    return outcome


def _described(outcome: Summary | Mishap) -> str:
    if isinstance(outcome, Summary):
        return "\n".join([str(outcome), *outcome.ingested.errors])
    return f"Error: {outcome}"


@_as_flow
def matric_run(job: dict[str, Any], db: str) -> State[Any]:
    """A scheduled run, in a process of its own. Prefect is given the store's name without its
    password, and the whole location is in MATRIC_DB."""
    serving_process.end_with_it()
    repeat_if_lost(signal.SIGTERM, TerminationSignal)
    store = Store()
    if str(store.location) != db:
        store = Store(db)
    outcome = _carry_out(Job.from_dict(job), store)
    say(_described(outcome))
    return _state_after(outcome)


def run_here(wanted: Job, store: Store, read_ahead: ReadAhead | None = None) -> Summary:
    outcomes: list[Summary | Mishap] = []

    @_as_flow
    def run(job: dict[str, Any], db: str) -> State[Any]:
        """The parameters are for Prefect's record."""
        outcomes.append(_carry_out(wanted, store, read_ahead))
        return _state_after(outcomes[0])

    state = run(wanted.to_dict(), str(store.location), return_state=True)
    return _unwrapped(outcomes, state)
