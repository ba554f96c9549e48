"""Fitting a batch. It needs no store, so it can run on any worker."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from matric.fitting.analyses import ANALYSES
from matric.fitting.analyses.definition import Quantities, Request, Study
from matric.fitting.fits import fit_table
from matric.fitting.settings import Settings
from matric.fitting.solve import Solver
from matric.hydraulics.registry import definition_of
from matric.pipeline.progress import stop_if_cancelled
from matric.pipeline.stages.fits import rows
from matric.pipeline.stages.fits.batch import KEY, Batch
from matric.pipeline.stages.fits.rows import Columns, Rows
from matric.schema.tasks import Results, Task

_IDENTITY = ("model", "objective", "config", "settings", "solver_version", "is_analysis")
_KEPT_AS = {
    pa.bool_(): pd.BooleanDtype(),
    pa.int64(): pd.Int64Dtype(),
    pa.list_(pa.float64()): pd.ArrowDtype(pa.list_(pa.float64())),
}
"""Left to itself, pandas would make objects or floats of such columns where a value is missing."""


def compute(batch: Batch) -> Results:
    """Every result that the batch lacks. An error costs only the soil and the task that raise
    it."""
    fits, parameters, count = [], [], 0
    for own, values in _parts(batch):
        fits.append(pa.table(own | {"fit_id": count + np.arange(len(own["status"]))}))
        if values:
            parameters.append(pa.table(values | {"fit_id": count + values["fit_id"].to_numpy()}))
        count += len(fits[-1])
    return Results(_joined(fits), _joined(parameters))


def _joined(tables: list[Any]) -> pd.DataFrame:
    none = pa.table({"fit_id": pa.array([], pa.int64())})
    whole = pa.concat_tables([none, *tables], promote_options="permissive")
    rows: pd.DataFrame = whole.to_pandas(types_mapper=_KEPT_AS.get)
    return rows


def _parts(batch: Batch) -> list[tuple[Columns, Columns]]:
    """The fits and the parameters of each task."""
    if batch.missing.empty:
        return []
    missing = batch.missing.assign(curve=batch.curve_numbers(batch.missing)).sort_values("curve")
    curves = batch.curves()
    solver = Solver(curves, Settings.from_json(_fit_settings(batch)))
    study = Study(solver, batch.keys.setting.tolist(), batch.other_setting(), batch.main_branch)
    keys, parts = {name: pa.array(batch.keys[name]) for name in (*KEY, "data_hash")}, []
    crowded = [number for number, task in enumerate(batch.tasks) if task.scope == "crowded"]
    is_crowded = np.isin(range(len(curves)), missing.curve[missing.task.isin(crowded)])
    balancing = Solver(curves.only(is_crowded), Settings(balance=True))
    for number, task in enumerate(batch.tasks):
        wanted = missing[missing.task == number]
        if wanted.empty:
            continue
        stop_if_cancelled()
        try:
            found = _result(task, balancing if number in crowded else solver, study)
        except (ArithmeticError, ValueError, LookupError) as error:
            if len(batch.soils) > 1:
                alone = Batch(batch.tasks, batch.soils, batch.measurements, wanted)
                parts += [part for half in alone.halves() for part in _parts(half)]
                continue
            found = Rows(
                ["failed"] * len(batch.keys), [f"{type(error).__name__}: {error}"] * len(batch.keys)
            )
        own = wanted.curve.to_numpy()
        labels = {name: column.take(own) for name, column in keys.items()}
        labels |= {name: pa.repeat(getattr(task, name), len(own)) for name in _IDENTITY}
        parts.append((labels | found.fit_columns(own), found.parameter_columns(own)))
    return parts


def _fit_settings(batch: Batch) -> str:
    """The tasks of a run share their settings, but for the analyses that hold their conditions
    there, and for the balanced fits, which come last."""
    own = {name for name, analysis in ANALYSES.items() if analysis.conditions}
    return next((task.settings for task in batch.tasks if task.objective not in own), "{}")


def _result(task: Task, solver: Solver, study: Study) -> Rows:
    if task.is_analysis:
        found = ANALYSES[task.objective].run(study, Request(task.model, json.loads(task.settings)))
        return rows.of_quantities(found) if isinstance(found, Quantities) else rows.of_fits(found)
    return rows.of_fits(fit_table(solver, definition_of(task.model), task.objective))
