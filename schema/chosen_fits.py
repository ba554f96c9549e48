"""Choosing one of each soil's stored fits."""

from collections.abc import Sequence

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.registry import definition_of
from matric.schema import frames
from matric.schema.results import check_selection
from matric.schema.stored_fits import fitted_models, with_measured_ks


def choose_fits(
    connection: sa.Connection,
    *,
    soils: Sequence[str] = (),
    dataset: str | None = None,
    model: str | None = None,
    objective: str = "retention",
    config: str | None = None,
    setting: str | None = None,
    branch: str | None = None,
) -> tuple[pd.DataFrame, list[FittedModel]]:
    """One fit for each soil, in the order given: of the model, or else the recommended one.

    Unless told, it is that of the lab drying curve where a soil has several, and balanced where
    that is densely measured. A retention fit gets the soil's measured Ks. Returns the rows of
    `fits`, with the soils' properties, and the models.
    """
    check_selection(connection, dataset, soils)
    if model is not None:
        model = definition_of(model).name
    elif objective != "retention" or config not in (None, "default"):
        raise InputError("Recommendations are among the standard retention fits; name a --model.")
    else:
        config = None
    wanted = {"dataset": dataset, "model": model, "objective": objective, "config": config}
    wanted = {
        k: v for k, v in (wanted | {"setting": setting, "branch": branch}).items() if v is not None
    }
    codes = {f"code{i}": code for i, code in enumerate(soils)}
    conditions = [f"f.{name} = :{name}" for name in wanted]
    if codes:
        conditions.append(f"f.code IN ({', '.join(f':{name}' for name in codes)})")
    if model is None:
        conditions.append("fit_id IN (SELECT fit_id FROM best_fits)")
    view = "fits" if config else "preferred_fits"
    chosen = f"FROM {view} f JOIN soils s USING (dataset, code) WHERE {' AND '.join(conditions)}"
    fits = frames.read(
        connection,
        f"""SELECT f.*, s.ks_cm_day, s.bulk_density_g_cm3, s.soil_id {chosen}
        ORDER BY dataset, code, f.status <> 'ok', f.branch, f.setting DESC""",
        **wanted,
        **codes,
    ).drop_duplicates(["dataset", "code"])
    for code in soils:
        datasets = fits.dataset[fits.code == code].tolist()
        if len(datasets) > 1:
            raise InputError(
                f"Soil {code!r} is in {' and '.join(datasets)}; choose with --dataset."
            )
    lacking = [code for code in soils if code not in set(fits.code)]
    if lacking or fits.empty:
        subject = f"Soil {lacking[0]!r} has" if lacking else "The store has"
        what = f"{model} fit with the objective {objective}" if model else "recommended fit"
        raise InputError(
            f"{subject} no {what} for that curve and config {config or 'default'!r}. The view "
            "`fits` shows which were made or skipped, and `matric fit` adds what is missing."
        )
    if soils:
        fits = fits.set_index("code", drop=False).loc[list(soils)]
    query = f"SELECT * FROM parameter_records WHERE fit_id IN (SELECT fit_id {chosen})"
    models = fitted_models(fits, frames.read(connection, query, **wanted, **codes))
    return fits.reset_index(drop=True), list(map(with_measured_ks, models, fits.ks_cm_day))
