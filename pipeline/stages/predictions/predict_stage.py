"""The third stage: a prediction for every soil that lacks one, in batches that are stored whole."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from matric.hydraulics.flags import FIELD_CAPACITY_CM
from matric.pipeline.progress import counted, progress, say
from matric.pipeline.retries import retrying
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.predictions.predict_options import BUILT_IN, Choice, PredictOptions
from matric.pipeline.stages.predictions.predicting import SoilsToPredict
from matric.pipeline.workers import Workers, in_order
from matric.prediction import Prior
from matric.schema import predictions
from matric.schema.predictions import Basis
from matric.schema.runs import Run

MOST_SOILS, MOST_POINTS = 2_000, 200_000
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


def predict(
    run: Run,
    options: PredictOptions,
    scope: FitOptions,
    workers: Workers,
    *,
    is_unattended: bool = False,
) -> Predicted:
    """`scope` chooses the soils, and says how many batches are worked on at once."""
    store, retry = run.store, partial(retrying, is_unattended=is_unattended)
    plan = retry(partial(_plan, run, options, scope))
    choice, counts = plan.choice, Counter[str]()

    def keep_choice() -> None:
        with store.writing() as connection:
            choice.keep(connection)

    def read(soil_ids: list[int]) -> SoilsToPredict:
        with store.reading() as connection:
            soils, measurements = predictions.read_batch(connection, soil_ids)
        return SoilsToPredict(soils, measurements, plan.prior, choice.field_capacity_cm)

    def save(rows: pd.DataFrame) -> list[str]:
        run_id, named = run.id, rows.assign(prior=choice.prior)
        with store.writing() as connection:
            saved = predictions.save(connection, named, plan.basis, run_id)
        return saved.get("status", pd.Series()).tolist()

    if choice != plan.stored:
        retry(keep_choice)
        say(
            f"From now on the store predicts with the prior {choice.prior} and field capacity at "
            f"{choice.field_capacity_cm:g} cm."
        )
    if len(plan.soils):
        retry(lambda: run.id)
    submitted = (workers.predict(retry(partial(read, ids))) for ids in _batches(plan.soils))
    with progress("Predicting", len(plan.soils)) as advance:
        for rows in in_order(submitted, scope.n_workers):
            counts.update(retry(partial(save, rows)))
            advance(len(rows))
    return Predicted(**counts, prior=choice.prior, field_capacity_cm=choice.field_capacity_cm)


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
