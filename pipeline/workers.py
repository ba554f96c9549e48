"""Handing batches to whatever computes them: threads here, or Prefect's tasks in `flows`."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from typing import Protocol, TypeVar

import pandas as pd

from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.predictions.predicting import SoilsToPredict, predict_batch
from matric.schema.tasks import Results

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Pending(Protocol[T_co]):
    def result(self) -> T_co: ...


class Workers(Protocol):
    def fit(self, batch: Batch) -> Pending[Results]: ...

    def predict(self, batch: SoilsToPredict) -> Pending[pd.DataFrame]: ...


@dataclass(frozen=True)
class _Threads:
    fitting: ThreadPoolExecutor
    predicting: ThreadPoolExecutor

    def fit(self, batch: Batch) -> Pending[Results]:
        from matric.pipeline.stages.fits.compute import compute

        # The context says whether the work has been cancelled.
        return self.fitting.submit(copy_context().run, compute, batch)

    def predict(self, batch: SoilsToPredict) -> Pending[pd.DataFrame]:
        return self.predicting.submit(predict_batch, batch)


@contextmanager
def threads(n_workers: int) -> Iterator[Workers]:
    """The solver releases the interpreter's lock, so its threads use every core. Predicting holds
    the lock, and more threads would only contend for it."""
    pools = ThreadPoolExecutor(n_workers), ThreadPoolExecutor(1)
    try:
        yield _Threads(*pools)
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


def in_order(submitted: Iterable[Pending[T]], n_workers: int) -> Iterator[T]:
    """The results. Only a few batches are asked for ahead, so memory does not grow with the
    collection."""
    pending: deque[Pending[T]] = deque()
    for one in submitted:
        pending.append(one)
        if len(pending) > n_workers + 1:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
