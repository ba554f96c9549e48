"""Giving one soil, whose points have changed, the results that it had before."""

from collections.abc import Collection, Iterator

import pandas as pd
import sqlalchemy as sa

from matric.fitting import SOLVER_VERSION
from matric.pipeline import workers
from matric.pipeline.progress import Watch, watched_by
from matric.pipeline.stages.fits.batch import Batch
from matric.pipeline.stages.fits.compute import compute
from matric.pipeline.stages.fits.plan import FitOptions
from matric.pipeline.stages.predictions.predict_options import PredictOptions
from matric.pipeline.stages.predictions.predict_stage import PredictStage
from matric.schema import frames, results
from matric.schema.records import CURVE
from matric.schema.runs import Run
from matric.schema.tasks import Task

Kind = tuple[str, str, str]
"""A result's model, objective and config."""
_KIND = ["model", "objective", "config"]
_OF_ANY_VERSION = """NOT is_superseded AND data_hash IN (
    SELECT data_hash FROM soil_records JOIN load_records USING (load_id)
    WHERE dataset = :dataset AND code = :code)"""


def refit(run: Run, dataset: str, code: str, only: Collection[Kind] | None = None) -> int:
    """Every fit and analysis that any version of the soil has. Returns how many were missing."""
    with run.store.reading() as connection:
        batches = list(_batches(connection, dataset, code, only))
    found = [compute(batch) for batch in batches if len(batch.missing)]
    if not found:
        return 0
    run_id = run.id
    with run.store.writing() as connection:
        return sum(len(results.save(connection, one, run_id)) for one in found)


def predict_again(run: Run, dataset: str, code: str) -> None:
    """Only if the soil has been predicted before."""
    with run.store.reading() as connection:
        query = sa.text(f"SELECT 1 FROM prediction_records WHERE {_OF_ANY_VERSION} LIMIT 1")
        if not connection.scalar(query, {"dataset": dataset, "code": code}):
            return
    scope = FitOptions(dataset=dataset, soils=[code])
    # One soil needs no progress bar.
    with workers.threads(1) as threads, watched_by(Watch()):
        PredictStage(run, PredictOptions(), scope, threads).finish()


def _batches(
    connection: sa.Connection, dataset: str, code: str, only: Collection[Kind] | None
) -> Iterator[Batch]:
    """One for each config, as the fits of a batch share their settings."""
    soil = {"dataset": dataset, "code": code}
    query = "SELECT soil_id FROM soils WHERE dataset = :dataset AND code = :code"
    soil_ids = frames.read(connection, query, **soil).soil_id.tolist()
    query = f"""SELECT {", ".join([*CURVE, *_KIND])}, settings, is_analysis
        FROM result_records WHERE {_OF_ANY_VERSION} ORDER BY fit_id"""
    earlier = frames.read(connection, query, **soil)
    if not soil_ids or earlier.empty:
        return
    if only is not None:
        earlier = earlier[pd.MultiIndex.from_frame(earlier[_KIND]).isin(list(only))]
    for _, own in earlier.groupby("config"):
        kinds = own.drop_duplicates(_KIND, keep="last").drop(columns=CURVE)
        tasks = [
            Task(
                **{name: row[name] for name in (*_KIND, "settings", "is_analysis")},
                solver_version=SOLVER_VERSION,
                scope="every",
            )
            for row in kinds.to_dict("records")
        ]
        slots = own[[*CURVE, *_KIND]].drop_duplicates().merge(kinds.assign(task=range(len(tasks))))
        soils, measurements, missing = results.read_batch(connection, tasks, soil_ids)
        if len(missing):
            yield Batch(tasks, soils, measurements, missing.merge(slots[[*CURVE, "task"]]))
