"""Finding a soil, showing it, and leaving its points out."""

import json
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Annotated

import pandas as pd
import sqlalchemy as sa
from fastapi import APIRouter, Query

import matric
from matric.hydraulics.errors import InputError
from matric.hydraulics.registry import definition_of
from matric.pipeline import refitting
from matric.reports.soil_data import FIELDS, legend, soil_data
from matric.schema import frames
from matric.schema.connections import kept_open
from matric.schema.excluding import Exclusion
from matric.schema.runs import recorded
from matric.workbench.bench import Bench
from matric.workbench.jobs import Job
from matric.workbench.routes import Asked, Json, TheBench
from matric.workbench.values import plain_rows

router = APIRouter()
_LISTED = "dataset, code, name, texture, is_synthetic"
_MOST_WORDS = 10


@router.get("/soils")
def find(
    bench: TheBench,
    dataset: str = "",
    search: str = "",
    most: Annotated[int, Query(ge=1)] = 200,
) -> Json:
    """Those that have each word in their code, name or texture."""
    if not bench.store.exists:
        return {"soils": [], "n_found": 0}
    words = {f"word{i}": word for i, word in enumerate(search.lower().split()[:_MOST_WORDS])}
    text = "lower(concat_ws(' ', code, name, texture))"
    conditions = [f"strpos({text}, :{name}) > 0" for name in words]
    conditions.append("dataset = :dataset" if dataset else "true")
    query = f"""SELECT {_LISTED}, count(*) OVER () AS n_found FROM soils
        WHERE {" AND ".join(conditions)} ORDER BY dataset, code LIMIT {most:d}"""
    with bench.store.reading() as connection:
        rows = frames.read(connection, query, **words, **({"dataset": dataset} if dataset else {}))
    n_found = int(rows.n_found[0]) if len(rows) else 0
    return {"soils": plain_rows(rows.drop(columns="n_found")), "n_found": n_found}


@router.get("/soil")
def show(bench: TheBench, dataset: str, code: str) -> Json:
    with bench.store.reading() as connection:
        return _soil(connection, dataset, code, bench.jobs.running((dataset, code)))


def _soil(connection: sa.Connection, dataset: str, code: str, refit: Job | None) -> Json:
    """No model is recommended while some are still to be fitted again."""
    query = f"SELECT soil_id, {_LISTED} FROM soils WHERE dataset = :dataset AND code = :code"
    rows = plain_rows(frames.read(connection, query, dataset=dataset, code=code))
    if not rows:
        raise InputError(f"The store has no soil {code!r} in dataset {dataset!r}.")
    no_reasons = pd.Series([], dtype="str") if refit else None
    data = json.loads(soil_data(connection, [rows[0]["soil_id"]], no_reasons)[0])
    model, status = FIELDS["fit"].index("model"), FIELDS["fit"].index("status")
    names = {fit[model] for fit in data["fits"] if fit[status] == "ok"}
    return {
        "about": rows[0],
        "data": data,
        "job": refit and refit.number,
        "legend": legend({name: definition_of(name) for name in sorted(names)}),
    }


class _Kind(Asked):
    model: str
    objective: str
    config: str


class _Change(Asked):
    shown: Sequence[_Kind] = ()
    """The fits that the user is looking at, which are made again first."""


class _Exclusion(_Change):
    dataset: str
    soil: str
    reason: str
    kind: str
    setting: str
    branch: str
    suction: float | None = None
    theta: float | None = None
    k_cm_day: float | None = None


@router.post("/exclusions")
def exclude(bench: TheBench, asked: _Exclusion) -> Json:
    point = asked.model_dump(exclude={"shown"})
    change = partial(matric.exclude, db=bench.db, refit=False, **point)
    return _refitted(bench, change, asked.shown)


@router.post("/exclusions/{number}/undo")
def undo(bench: TheBench, number: int, asked: _Change) -> Json:
    change = partial(matric.undo_exclusion, number, bench.db, refit=False)
    return _refitted(bench, change, asked.shown)


def _refitted(bench: Bench, change: Callable[[], Exclusion], shown: Sequence[_Kind]) -> Json:
    """The soil after the change, with the fits that are shown. A job makes its other results."""
    store, answer = bench.store, Future[Json]()
    if not store.exists:
        raise InputError("There is no store yet.")

    def work() -> None:
        try:
            # All is committed before the file is closed, so the answer need not wait for that.
            with kept_open(store.location):
                answer.set_result(_after(bench, change(), shown))
        except Exception as error:
            if answer.done():
                raise
            answer.set_exception(error)

    threading.Thread(target=work, daemon=False).start()
    return answer.result()


def _after(bench: Bench, change: Exclusion, shown: Sequence[_Kind]) -> Json:
    store, dataset, code = bench.store, change.dataset, change.code
    with recorded(store, "fit") as run:
        refitting.refit(run, dataset, code, only=[(k.model, k.objective, k.config) for k in shown])
        run.message = f"Fitted soil {code!r} again."
    rest = partial(_refit_the_rest, bench, dataset, code)
    job = bench.jobs.start(f"Fitting {code} again", rest, (dataset, code))
    with store.reading() as connection:
        return _soil(connection, dataset, code, job)


def _refit_the_rest(bench: Bench, dataset: str, code: str) -> str:
    with recorded(bench.store, "fit") as run:
        refitting.refit(run, dataset, code)
        refitting.predict_again(run, dataset, code)
        run.message = f"Made the other results of soil {code!r} again."
    return run.message
