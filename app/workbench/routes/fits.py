"""Fitting, watching it and cancelling it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial

from fastapi import APIRouter

import matric
from matric.api.options import fit_options
from matric.hydraulics.registry import definition_of
from matric.workbench.routes import Asked, Json, TheBench
from matric.workbench.values import plain

router = APIRouter()


class _Fit(Asked):
    dataset: str | None = None
    soils: Sequence[str] = ()
    models: Sequence[str] = ()
    objectives: Sequence[str] = ()
    fix: Mapping[str, float | str] = {}
    bounds: Mapping[str, tuple[float | None, float | None]] = {}
    config: str | None = None
    loss: str | None = None
    balance: bool | None = None
    cross_validate: bool | None = None


@router.post("/fits")
def fit(bench: TheBench, asked: _Fit) -> Json:
    given = asked.model_dump()
    options = fit_options(given)  # It refuses a contradiction while the form is still open.
    subject = ", ".join(asked.soils[:3]) or asked.dataset or "every dataset"
    job = bench.jobs.start(f"Fitting {subject}", partial(matric.fit_store, bench.db, **given))
    config = options.config or options.settings.label()
    kinds = [{"model": m, "objective": o, "config": config} for m, o in options.pairs()]
    return {"job": job.number, "kinds": kinds}


@router.get("/jobs/{number}")
def watch(bench: TheBench, number: int) -> Json:
    return asdict(bench.jobs[number])


@router.post("/jobs/{number}/cancel")
def cancel(bench: TheBench, number: int) -> None:
    bench.jobs[number].watch.is_cancelled = True


@router.get("/parameters")
def parameters(model: str) -> list[Json]:
    definition = definition_of(model)
    return [
        {
            **{name: plain(getattr(one, name)) for name in ("name", "unit", "low", "high")},
            "description": one.description,
            "is_of_conductivity": one in definition.conductivity_parameters,
        }
        for one in (*definition.parameters, *definition.conductivity_parameters)
    ]
