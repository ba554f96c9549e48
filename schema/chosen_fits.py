"""Choosing one of each soil's stored fits, or of the models that were given for it."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError
from matric.hydraulics.fitted import STATISTICS, FittedModel
from matric.hydraulics.registry import definition_of
from matric.schema import frames
from matric.schema.given import as_fit, given_models
from matric.schema.records import GIVEN
from matric.schema.results import check_selection
from matric.schema.stored_fits import fitted_models, with_measured_ks

_SOIL = ["dataset", "code"]
_OF_SOIL = "s.ks_cm_day, s.bulk_density_g_cm3, s.soil_id"
_FOUND = "found"
"""The column that holds each row's model while the rows are sorted."""


class NoFitError(InputError):
    """The choice is sound, but a soil has nothing that meets it."""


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

    Given parameters are chosen by their config or by the objective 'given', and unasked for a soil
    that has no θ(h) points. Their rows have that objective and no `fit_id`.
    """
    check_selection(connection, dataset, soils)
    model = None if model is None else definition_of(model).name
    wanted = {"dataset": dataset, "model": model, "config": config, "branch": branch}
    if objective == GIVEN or _is_only_given(connection, config):
        objective, rows = GIVEN, _given(connection, soils, wanted, setting)
    else:
        rows = _fitted(connection, soils, wanted | {"objective": objective, "setting": setting})
        if objective == "retention" and config is None:
            given = _given(connection, soils, wanted, setting, only_unmeasured=True)
            if len(given):
                both = pd.concat([given, rows]) if len(rows) else given
                rows = both.drop_duplicates(_SOIL).sort_values(_SOIL)
    for code in soils:
        datasets = rows.dataset[rows.code == code].tolist()
        if len(datasets) > 1:
            raise InputError(
                f"Soil {code!r} is in {' and '.join(datasets)}; choose with --dataset."
            )
    lacking = [code for code in soils if code not in set(rows.code)]
    if lacking or rows.empty:
        raise _nothing_found(connection, lacking[:1], objective, wanted)
    if soils:
        rows = rows.set_index("code", drop=False).loc[list(soils)]
    models = list(map(with_measured_ks, rows.pop(_FOUND), rows.ks_cm_day))
    return rows.reset_index(drop=True), models


def _conditions(
    soils: Sequence[str], wanted: Mapping[str, str | None]
) -> tuple[list[str], dict[str, str]]:
    """On the rows `f`, with their parameters."""
    stated = {name: value for name, value in wanted.items() if value is not None}
    codes = {f"code{i}": code for i, code in enumerate(soils)}
    conditions = ["true", *(f"f.{name} = :{name}" for name in stated)]
    if codes:
        conditions.append(f"f.code IN ({', '.join(f':{name}' for name in codes)})")
    return conditions, stated | codes


def _fitted(
    connection: sa.Connection, soils: Sequence[str], wanted: dict[str, str | None]
) -> pd.DataFrame:
    if wanted["model"] is None:
        if wanted["objective"] != "retention" or wanted["config"] not in (None, "default"):
            raise InputError(
                "Recommendations are among the standard retention fits; name a --model."
            )
        wanted = wanted | {"config": None}
    conditions, values = _conditions(soils, wanted)
    if wanted["model"] is None:
        conditions.append("fit_id IN (SELECT fit_id FROM best_fits)")
    view = "fits" if wanted["config"] else "preferred_fits"
    chosen = f"FROM {view} f JOIN soils s USING (dataset, code) WHERE {' AND '.join(conditions)}"
    fits = frames.read(
        connection,
        f"""SELECT f.*, {_OF_SOIL} {chosen}
        ORDER BY dataset, code, f.status <> 'ok', f.branch, f.setting DESC""",
        **values,
    ).drop_duplicates(_SOIL)
    query = f"SELECT * FROM parameter_records WHERE fit_id IN (SELECT fit_id {chosen})"
    return _with_models(fits, fitted_models(fits, frames.read(connection, query, **values)))


def _with_models(rows: pd.DataFrame, models: list[Any]) -> pd.DataFrame:
    return rows.assign(**{_FOUND: pd.Series(models, rows.index, dtype=object)})


def _is_only_given(connection: sa.Connection, config: str | None) -> bool:
    """Where fits have the same config, it means them."""
    query = """SELECT EXISTS (SELECT 1 FROM given_parameters WHERE config = :config)
        AND NOT EXISTS (SELECT 1 FROM fits WHERE config = :config)"""
    return config is not None and (
        config == GIVEN or bool(connection.scalar(sa.text(query), {"config": config}))
    )


def _given(
    connection: sa.Connection,
    soils: Sequence[str],
    wanted: Mapping[str, str | None],
    setting: str | None,
    *,
    only_unmeasured: bool = False,
) -> pd.DataFrame:
    conditions, values = _conditions(soils, wanted)
    if only_unmeasured:
        conditions.append(
            "NOT EXISTS (SELECT 1 FROM measurement_records m"
            " WHERE m.soil_id = s.soil_id AND m.kind = 'retention')"
        )
    parameters = frames.read(
        connection,
        f"""SELECT f.*, {_OF_SOIL} FROM given_parameters f JOIN soils s USING (dataset, code)
        WHERE {" AND ".join(conditions)} ORDER BY dataset, code, branch, config, model, position""",
        **values,
    )
    drying_first = parameters.groupby(_SOIL).branch.transform("first")
    parameters = parameters[parameters.branch == drying_first]
    key = [*_SOIL, "config", "model"]
    rows = parameters.drop_duplicates(key).drop(columns=["name", "value", "unit", "position"])
    for (_, code), own in rows[rows.duplicated(_SOIL, keep=False)].groupby(_SOIL):
        raise InputError(
            f"Soil {code!r} has several sets of given parameters. Choose one: {_choices(own)}."
        )
    fits = [as_fit(model) for _, model in given_models(parameters, key)]
    as_in_fits = ("objective", "status", "reason", *STATISTICS)
    rows = rows.assign(
        fit_id=pd.Series(pd.NA, rows.index, dtype="Int64"),
        setting=setting or "lab",
        flags=[",".join(fit.flags) for fit in fits],
        n_serious_flags=[len(fit.flags) for fit in fits],
        **{name: [getattr(fit, name) for fit in fits] for name in as_in_fits},
    )
    return _with_models(rows.drop(columns="origin"), fits)


def _choices(given: pd.DataFrame) -> str:
    pairs = given[["config", "model"]].drop_duplicates().to_numpy()
    return ", or ".join(f"--config {config} --model {model}" for config, model in pairs[:6])


def _other_fits(
    connection: sa.Connection, soil: Sequence[str], wanted: Mapping[str, str | None]
) -> str:
    """The options under which the wanted model has been fitted to that curve."""
    if not wanted["model"]:
        return ""
    kept = {name: wanted.get(name) for name in ("dataset", "model", "setting", "branch")}
    conditions, values = _conditions(soil, kept)
    found = frames.read(
        connection,
        f"""SELECT DISTINCT objective, config FROM fits f
        WHERE status = 'ok' AND {" AND ".join(conditions)} ORDER BY config, objective LIMIT 4""",
        **values,
    )
    return ", or ".join(
        f"--objective {objective} --config {shlex.quote(config)}"
        for objective, config in found.to_numpy()
    )


def _nothing_found(
    connection: sa.Connection, soil: Sequence[str], objective: str, wanted: Mapping[str, str | None]
) -> NoFitError:
    subject = f"Soil {soil[0]!r} has" if soil else "The store has"
    model, config = wanted["model"], wanted["config"]
    if objective == GIVEN:
        problem = f"{subject} no such given parameters. `matric ingest-parameters` loads them."
    else:
        what = f"{model} fit with the objective {objective}" if model else "recommended fit"
        problem = (
            f"{subject} no {what} for that curve and config {config or 'default'!r}. The view "
            "`fits` shows which were made or skipped, and `matric fit` adds what is missing."
        )
        if others := _other_fits(connection, soil, wanted):
            problem += f" It has that model with {others}."
    conditions, values = _conditions(soil, {"dataset": wanted["dataset"]})
    given = frames.read(
        connection,
        f"""SELECT DISTINCT config, model FROM given_parameters f
        WHERE {" AND ".join(conditions)} ORDER BY config, model""",
        **values,
    )
    if len(given):
        problem += f" For the parameters that were given: {_choices(given)}."
    return NoFitError(problem)
