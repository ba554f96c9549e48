"""Fitting a load directly, with the same batches and the same solver as a store's."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.infiltration import Conditions
from matric.hydraulics.messages import say
from matric.pipeline.stages.fits.batch import KEY, Batch
from matric.pipeline.stages.fits.compute import compute
from matric.pipeline.stages.fits.plan import FitOptions
from matric.schema.records import Load
from matric.schema.rules import CROWDED_POINTS
from matric.schema.stored_fits import fitted_models
from matric.schema.tasks import Task


def fit_loads(
    loads: Sequence[Load], wanted: FitOptions
) -> tuple[list[dict[Hashable, Any]], list[FittedModel]]:
    """Each fit's row as in the view `fits`, and the fits."""
    rows, fits = [], []
    for load in loads:
        retention = load.measurements[load.measurements.kind == "retention"]
        sizes = retention.groupby(["code", "setting", "branch"]).size()
        if wanted.is_default and (sizes >= CROWDED_POINTS).any():
            say("  Many close points can outvote a few dry ones; --balance evens them out.")
        frame, own = _fit_load(load, wanted.tasks(Conditions()), wanted.soils)
        rows += frame.to_dict("records")
        fits += own
    return rows, fits


def _fit_load(
    load: Load, tasks: Sequence[Task], codes: Sequence[str]
) -> tuple[pd.DataFrame, list[FittedModel]]:
    """A row for each task and curve of these soils, or of all, with the columns of the `fits` view;
    and each row's fit."""
    soils = load.soils.assign(
        soil_id=range(len(load.soils)), data_hash="", is_holtan=load.format == "holtan"
    )
    soils = soils[soils.code.isin(codes)] if codes else soils
    measurements = load.measurements.merge(soils[["code", "soil_id"]], on="code")
    with_retention = measurements[measurements.kind == "retention"]
    missing = [
        (with_retention if task.scope == "retention" else measurements)[KEY]
        .drop_duplicates()
        .assign(task=i)
        for i, task in enumerate(tasks)
    ]
    found = compute(Batch(tasks, soils, measurements, pd.concat(missing)))
    if found.fits.empty:
        return found.fits, []
    fits = found.fits.merge(soils[["soil_id", "code", "is_synthetic"]]).sort_values(
        [*KEY, "fit_id"]
    )
    return fits.assign(dataset=load.dataset), fitted_models(fits, found.parameters)
