"""The third stage: a prediction for every soil that lacks one, in batches that are stored whole."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from matric.hydraulics.errors import InputError
from matric.hydraulics.flags import FIELD_CAPACITY_CM
from matric.hydraulics.messages import say
from matric.pipeline.progress import counted, progress
from matric.pipeline.retries import retrying
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.predictions.predict_options import BUILT_IN, Choice, PredictOptions
from matric.pipeline.stages.predictions.predicting import SoilsToPredict
from matric.pipeline.workers import Pending, Workers, in_order
from matric.prediction import Prior
from matric.schema import predictions
from matric.schema.predictions import Basis
from matric.schema.runs import Run

MOST_SOILS, MOST_POINTS = 1_000, 100_000
"""In a batch: a few seconds, beside which the cost of a task and a commit is small."""


@dataclass(frozen=True)
class Predicted:
    """How many predictions a run stored, by status, and with what."""

    ok: int = 0
    skipped: int = 0
    failed: int = 0
    prior: str = BUILT_IN
    field_capacity_cm: float = FIELD_CAPACITY_CM

    def __bool__(self) -> bool:
        return self.ok + self.skipped + self.failed > 0

    def __str__(self) -> str:
        if not self:
            return "Nothing to predict."
        prior = "the built-in prior" if self.prior == BUILT_IN else f"the prior {self.prior}"
        return (
            f"Predicted {counted(self.ok, 'soil')} with {prior} and field capacity at "
            f"{self.field_capacity_cm:g} cm; {self.skipped:,} skipped, {self.failed:,} failed."
        )


@dataclass(frozen=True)
class _Plan:
    stored: Choice
    choice: Choice
    prior: Prior
    basis: Basis
    soils: pd.DataFrame


@dataclass(frozen=True)
class _HeadStart:
    basis: Basis
    soil_ids: list[int]
    rows: Pending[pd.DataFrame]


class PredictStage:
    """`scope` chooses the soils, and says how many batches are worked on at once."""

    def __init__(
        self,
        run: Run,
        options: PredictOptions,
        scope: FitOptions,
        workers: Workers,
        *,
        is_unattended: bool = False,
    ) -> None:
        self._run, self._workers, self._n_workers = run, workers, scope.n_workers
        self._retry = partial(retrying, is_unattended=is_unattended)
        self._plan = partial(_plan, run, options, scope)
        self._head_start: _HeadStart | None = None

    def start_early(self) -> None:
        """Have the first batch computed, and store nothing. A prediction needs no fit, and it needs
        the interpreter, which the solver leaves idle."""
        # A prior that cannot be read must not cost the fits. `finish` will tell of it.
        with suppress(InputError):
            plan = self._retry(self._plan)
            if soil_ids := next(_batches(plan.soils), None):
                self._head_start = _HeadStart(plan.basis, soil_ids, self._submit(plan, soil_ids))

    def finish(self) -> Predicted:
        """It plans anew, as another run may have changed the store since `start_early`."""
        plan, counts = self._retry(self._plan), Counter[str]()
        choice = plan.choice
        if choice != plan.stored:
            self._retry(partial(self._keep, choice))
            say(
                f"From now on the store predicts with the prior {choice.prior} and field capacity "
                f"at {choice.field_capacity_cm:g} cm."
            )
        if len(plan.soils):
            self._retry(lambda: self._run.id)
        submitted = (self._submit(plan, soil_ids) for soil_ids in _batches(plan.soils))
        with progress("Predicting", len(plan.soils)) as advance:
            for rows in in_order(submitted, self._n_workers):
                counts.update(self._retry(partial(self._save, plan, rows)))
                advance(len(rows))
        return Predicted(**counts, prior=choice.prior, field_capacity_cm=choice.field_capacity_cm)

    def _submit(self, plan: _Plan, soil_ids: list[int]) -> Pending[pd.DataFrame]:
        early = self._head_start
        if early and (early.basis, early.soil_ids) == (plan.basis, soil_ids):
            return early.rows
        return self._workers.predict(self._retry(partial(self._read, plan, soil_ids)))

    def _keep(self, choice: Choice) -> None:
        with self._run.store.writing() as connection:
            choice.keep(connection)

    def _read(self, plan: _Plan, soil_ids: list[int]) -> SoilsToPredict:
        with self._run.store.reading() as connection:
            soils, measurements = predictions.read_batch(connection, soil_ids)
        return SoilsToPredict(soils, measurements, plan.prior, plan.choice.field_capacity_cm)

    def _save(self, plan: _Plan, rows: pd.DataFrame) -> list[str]:
        """Returns the status of each prediction that was stored."""
        run_id, named = self._run.id, rows.assign(prior=plan.choice.prior)
        with self._run.store.writing() as connection:
            saved = predictions.save(connection, named, plan.basis, run_id)
        return saved.get("status", pd.Series()).tolist()


def _plan(run: Run, options: PredictOptions, scope: FitOptions) -> _Plan:
    with run.store.reading() as connection:
        stored = Choice.stored(connection)
        choice = options.applied_to(stored)
        prior = choice.load_prior()
        basis = Basis(prior.digest, choice.field_capacity_cm)
        soils = predictions.outstanding(connection, basis, scope.dataset, scope.soils)
    return _Plan(stored, choice, prior, basis, soils)


def _batches(soils: pd.DataFrame) -> Iterator[list[int]]:
    work = np.maximum(soils.n_points.to_numpy(float), MOST_POINTS / MOST_SOILS)
    for _, batch in soils.soil_id.groupby((np.cumsum(work) - work) // MOST_POINTS):
        yield batch.tolist()
