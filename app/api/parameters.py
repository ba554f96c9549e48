"""Tables of parameters, with a store and without, and one model as another."""

import os
from typing import TYPE_CHECKING, Any

import pandas as pd

from matric.api import options as parse
from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.hydraulics.model import Model
from matric.ingest.parameters.options import ParameterOptions
from matric.pipeline.stages.loads import parameters
from matric.pipeline.stages.loads.describing import describe
from matric.schema.given import given_models
from matric.schema.records import GIVEN_MODEL
from matric.schema.runs import recorded
from matric.schema.store import Store

if TYPE_CHECKING:
    from matric.pipeline.stages.loads.gathering import Ingested

_Table = str | os.PathLike[str] | pd.DataFrame


def parameter_options(given: dict[str, Any]) -> ParameterOptions:
    parse.check_names(given, ParameterOptions)
    own = {name: value for name, value in given.items() if value is not None}
    own["columns"] = parse.pairs("columns", own.get("columns", ()), "{'alpha': 'a_vg'}")
    for base in ("log10", "ln"):
        texts = map(str, parse.listed(own.get(base)))
        own[base] = tuple(name.strip() for text in texts for name in text.split(","))
    return ParameterOptions(**own)


def read_parameters(table: _Table, **options: Any) -> dict[str, Model]:
    """The models of a file or DataFrame with a row of parameters for each soil, by its code.

    The options are those of `matric ingest-parameters`, such as alpha_unit="1/kPa", k_unit="m/s",
    log10=["alpha", "n", "ks"], model="brooks_corey" and columns={"n": "npar"}. How the table
    was read, the rows that are set aside, and other doubts are told on standard error.
    """
    load = parameters.read_load(table, parameter_options(options))
    say(describe(load, most_issues=len(load.issues)))
    found: dict[str, Model] = {}
    for about, model in given_models(load.given, GIVEN_MODEL):
        if found.setdefault(about["code"], model) is not model:
            raise InputError(
                f"Soil {about['code']!r} has several models in the table. Choose with model=, or "
                "name one model's columns with columns=, or its rows with columns={'soil': [...]}."
            )
    return found


def ingest_parameters(
    tables: _Table | list[_Table], db: str | os.PathLike[str] | None = None, **options: Any
) -> "Ingested":
    """Load tables of parameters, as `matric ingest-parameters` does, with the same options.

    `load_model` and `export` then take them with config="given", or unasked for a soil that has no
    points. If some files are bad, the good ones are loaded before InputError is raised.
    """
    chosen = parameter_options(options)
    with recorded(Store(db), "ingest-parameters") as run:
        done = parameters.ingest_parameters(run, parse.listed(tables), chosen)
        run.message = str(done)
        done.raise_errors()
    return done
