"""Tables of models for the terminal: as they were read, and converted."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from matric.api.conversions import convert
from matric.api.parameters import parameter_options
from matric.cli.output import as_table
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import FIELD_CAPACITY_CM, WILTING_POINT_CM
from matric.hydraulics.messages import printable, say
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.pipeline.progress import counted
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.parameters import read_load
from matric.schema.chosen_fits import choose_fits
from matric.schema.given import given_models
from matric.schema.records import GIVEN_MODEL, Load
from matric.schema.store import Store

_OF_STORE = ("db", "dataset", "objective", "config", "setting", "branch")
_SUFFIXES = {"cm": "_cm", "1/cm": "_per_cm", "cm/day": "_cm_day"}
_ERRORS = ("rmse_theta", "max_error_theta", "rmse_log10_k")


def _parameters(models: Sequence[Model]) -> pd.DataFrame:
    """The headers state the units, so `ingest-parameters` reads the table without options."""
    rows = []
    for one in models:
        definition = definition_of(one.name)
        own = (*definition.parameters, *definition.conductivity_parameters)
        values = {
            p.name + _SUFFIXES.get(p.unit, ""): one.parameters[p.name]
            for p in own
            if p.name in one.parameters
        }
        rows.append({"model": one.name, **values})
    return pd.DataFrame(rows)


def _models_of(load: Load) -> tuple[pd.DataFrame, list[Model]]:
    about, models = zip(*given_models(load.given, GIVEN_MODEL), strict=True)
    soils = pd.DataFrame(about).merge(load.soils[["code", "is_synthetic"]], how="left")
    return soils, list(models)


def _telling(soils: pd.DataFrame) -> pd.DataFrame:
    """The columns that tell the rows apart."""
    others = [name for name in ("config", "setting", "branch") if name in soils]
    named = [name for name in ("dataset", "code") if name in soils]
    return soils[[*named, *(name for name in others if soils[name].nunique() > 1)]]


def preview(path: str, options: dict[str, Any]) -> None:
    load = read_load(path, parameter_options(options))
    print(printable(describe(load, most_issues=len(load.issues))))
    soils, models = _models_of(load)
    water = pd.DataFrame(
        [one.theta([FIELD_CAPACITY_CM, WILTING_POINT_CM]) for one in models],
        columns=["field_capacity", "wilting_point"],
    )
    print(f"\n{as_table(pd.concat([_telling(soils), _parameters(models), water], axis=1))}\n")


def converted(
    path: str | None, to: str, suction_range: str, keep: list[str], options: dict[str, Any]
) -> pd.DataFrame:
    definition_of(to)
    try:
        low, high = map(float, suction_range.split(":"))
    except ValueError:
        raise InputError(f"--range takes LOW:HIGH in cm, not {suction_range!r}.") from None
    soils, models = _from_store(options) if path is None else _from_file(path, options)
    found = convert(models, to, suction_range_cm=(low, high), keep=keep)
    errors = pd.DataFrame([{name: getattr(one, name) for name in _ERRORS} for one in found])
    say(f"The errors are from {low:g} to {high:g} cm of suction, evenly in its logarithm.")
    origin = soils[["model", "is_synthetic"]].rename(columns={"model": "converted_from"})
    return pd.concat([_telling(soils), _parameters(found), errors, origin], axis=1)


def _from_file(path: str, options: dict[str, Any]) -> tuple[pd.DataFrame, list[Model]]:
    for name in options.keys() & _OF_STORE:
        raise InputError(f"--{name} chooses from the store, so it does not go with a file.")
    codes = options.pop("soils", None)
    load = read_load(path, parameter_options(options))
    say(describe(load))
    soils, models = _models_of(load)
    for code in set(codes or ()).difference(load.codes):
        raise unknown("soil", code, load.codes)
    chosen = soils[soils.code.isin(codes)] if codes else soils
    return chosen.reset_index(drop=True), [models[i] for i in chosen.index]


def _from_store(options: dict[str, Any]) -> tuple[pd.DataFrame, list[Model]]:
    for name in options.keys() - {*_OF_STORE, "soils", "model"}:
        flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
        raise InputError(f"{flag} says how to read a table of parameters, and no file is named.")
    with Store(options.pop("db", None)).open_existing().reading() as connection:
        rows, fits = choose_fits(connection, **options)
    if (lacking := rows[rows.status != "ok"]).size:
        first = lacking.iloc[0]
        problem = f"the {first.model} fit of soil {first.code!r} was {first.status}: {first.reason}"
        if len(lacking) == len(rows) or options.get("soils"):
            raise InputError(f"There is nothing to convert, since {problem}.")
        say(f"Left out {counted(len(lacking), 'soil')} without a fit. For example, {problem}.")
    usable = rows[rows.status == "ok"]
    return usable.reset_index(drop=True), [fits[i] for i in usable.index]
