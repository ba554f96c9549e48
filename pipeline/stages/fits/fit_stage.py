"""The second stage: the missing fits, in batches that are each stored whole."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.fitting.settings import BALANCED, Settings
from matric.hydraulics.errors import InputError
from matric.hydraulics.infiltration import Conditions
from matric.hydraulics.messages import say
from matric.pipeline.progress import counted, progress
from matric.pipeline.retries import retrying
from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.fits.plan import DEFAULT, FitOptions
from matric.pipeline.stages.predictions.predict_stage import Predicted
from matric.pipeline.workers import Workers, in_order
from matric.schema import frames, results
from matric.schema.results import Outstanding
from matric.schema.runs import Run
from matric.schema.tasks import Results, Task

BATCH_WORK = 250_000
"""Points × results in a batch: a few seconds, beside which the cost of a task and a commit is
small."""
SMALLEST_BATCH_WORK = 20_000
MOST_SOILS = 10_000
_MOST_REASONS = 3


@dataclass(frozen=True)
class Fitted:
    """How many fits and analyses a run stored, by status."""

    ok: int = 0
    skipped: int = 0
    failed: int = 0
    config: str = DEFAULT
    predicted: Predicted = field(default_factory=Predicted)
    """What the stage that follows the fits stored."""

    def __str__(self) -> str:
        named = "" if self.config == DEFAULT else f" under config {self.config!r}"
        fits = (
            f"Stored {counted(self.ok, 'result')}{named}; {self.skipped:,} skipped, "
            f"{self.failed:,} failed."
        )
        if not self.ok + self.skipped + self.failed:
            fits = "Nothing to fit: 0 results are missing."
        return f"{fits} {self.predicted}" if self.predicted else fits


def fit(
    run: Run,
    options: FitOptions,
    workers: Workers,
    *,
    is_unattended: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
) -> Fitted:
    """`meanwhile` may give the workers other work. It is called if several batches are to be fitted
    at once."""
    store, retry = run.store, partial(retrying, is_unattended=is_unattended)
    retry(store.open_existing)
    tasks = retry(partial(_settle, run, options))

    def plan() -> Outstanding:
        with store.reading() as connection:
            return results.outstanding(connection, tasks, options.dataset, options.soils)

    wanted, counts = retry(plan), Counter[str]()
    soils, exchange = wanted.soils, _Exchange(run, tasks, wanted)
    if len(soils):
        retry(lambda: run.id)
    elif options.models or options.objectives:
        retry(partial(_say_why_none, run, options, tasks))
    batches = list(_batches(soils, options.n_workers))
    if min(len(batches), options.n_workers) > 1:
        meanwhile()
    submitted = (workers.fit(retry(partial(exchange.read, soil_ids))) for soil_ids in batches)
    with progress("Fitting", int(soils.n_missing.sum())) as advance:
        for found in in_order(submitted, options.n_workers):
            counts.update(retry(partial(exchange.save, found)))
            advance(len(found.fits))
    return Fitted(counts["ok"], counts["skipped"], counts["failed"], tasks[0].config)


class _Exchange:
    """Batches out of the store and into it.

    Each time the store is asked what it has of the batch's soils, as another run may be at work. To
    search all results for that would make a large load ever slower. So for soils that were new it
    passes over those that were there at the start, and those that this run has added in a row.
    """

    def __init__(self, run: Run, tasks: Sequence[Task], wanted: Outstanding) -> None:
        self._run, self._tasks = run, tasks
        self._known_up_to = wanted.last_fit_id
        self._not_new = pd.Index(wanted.soils.soil_id[~wanted.soils.is_new.astype(bool)])

    def read(self, soil_ids: list[int]) -> Batch:
        with self._run.store.reading() as connection:
            rows = results.read_batch(connection, self._tasks, soil_ids, self._after(soil_ids))
        return Batch(self._tasks, *rows)

    def save(self, found: Results) -> list[str]:
        """Returns the status of each result that was stored."""
        if found.fits.empty:
            return []
        run_id, after = self._run.id, self._after(found.fits.soil_id.tolist())
        with self._run.store.writing() as connection:
            saved = results.save(connection, found, run_id, after)
        if len(saved) and saved.fit_id.min() == self._known_up_to + 1:
            self._known_up_to = int(saved.fit_id.max())
        return saved.status.tolist()

    def _after(self, soil_ids: list[int]) -> int:
        return 0 if self._not_new.isin(soil_ids).any() else self._known_up_to


def _settle(run: Run, options: FitOptions) -> list[Task]:
    """Square the options with the store's configs and conditions, and return the tasks."""
    with run.store.reading() as connection:
        results.check_selection(connection, options.dataset, options.soils)
        configs, stored = results.stored_settings(connection), _conditions(connection)
    name, conditions = options.config, options.conditions(stored)
    if name not in (None, DEFAULT) and options.settings == Settings():
        if name not in configs:
            known = ", ".join(map(repr, configs)) or "none"
            raise InputError(
                f"The store has no config {name!r} (it has {known}). To make one, give it settings "
                "such as --fix or --bound."
            )
        options = replace(options, settings=Settings.from_json(configs[name]))
    is_redefined = name in configs and configs[name] != options.settings.to_json()
    if is_redefined or conditions != stored:
        with run.store.writing() as connection:
            if name and is_redefined:
                say(f"Config {name!r} had other settings; its earlier fits become history.")
                results.retire_config(connection, name)
            for key, value in vars(conditions).items():
                frames.set_option(connection, key, value)
    balanced = options.balanced_tasks()
    if balanced and configs.get(BALANCED, balanced[0].settings) != balanced[0].settings:
        say(f"warning: config {BALANCED!r} has settings of your own, so no curve is balanced.")
        balanced = []
    return options.tasks(conditions) + balanced


def _say_why_none(run: Run, options: FitOptions, tasks: Sequence[Task]) -> None:
    """A fit that was skipped is not missing, but the user who asks for it has none."""
    with run.store.reading() as connection:
        reasons = results.reasons_against(connection, tasks, options.dataset, options.soils)
    if reasons:
        listed = "; ".join(reasons[:_MOST_REASONS])
        say(f"warning: these fits were tried before, and none could be made: {listed}")


def _conditions(connection: sa.Connection) -> Conditions:
    stored = {name: frames.option(connection, name) for name in vars(Conditions())}
    return Conditions(**{name: float(value) for name, value in stored.items() if value})


def _batches(soils: pd.DataFrame, n_workers: int) -> Iterator[list[int]]:
    """Batches of about equal work, as many for each worker."""
    work = np.maximum(soils.work.to_numpy(float), BATCH_WORK / MOST_SOILS)
    total = work.sum()
    count = n_workers * np.ceil(total / BATCH_WORK / n_workers)
    count = max(1, min(count, total // SMALLEST_BATCH_WORK))
    number = (np.cumsum(work) - work) * count // max(total, 1)
    for _, batch in soils.soil_id.groupby(number):
        yield batch.tolist()
