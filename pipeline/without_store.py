"""Fitting a load directly, with the same batches and the same solver as a store's."""

from collections.abc import Sequence

import pandas as pd

from matric.hydraulics.fitted import FittedModel
from matric.pipeline.stages.fits.batch import KEY, Batch
from matric.pipeline.stages.fits.compute import compute
from matric.schema.records import Load
from matric.schema.stored_fits import fitted_models
from matric.schema.tasks import Task


def fit_load(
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
