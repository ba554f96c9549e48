"""The page, its scripts and its style, and what it must know of the store and the models."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from matric.fitting.pairings import DEFAULT_MODELS
from matric.hydraulics import units
from matric.hydraulics.registry import MODELS, definition_of
from matric.ingest.containers import limits
from matric.ingest.reading import model
from matric.reports.javascript import equations_script
from matric.schema import frames, results
from matric.workbench.routes import Json, TheBench
from matric.workbench.values import plain_rows

router = APIRouter()
_OF_REPORT = ("elements.js", "sorting.js", "plot.js", "prediction.js", "soil.js")
_OWN = (
    "requests.js", "forms.js", "jobs.js", "corrections.js", "sheet.js", "preview.js", "files.js",
    "fitting.js", "points.js", "soils.js", "query.js", "downloads.js", "start.js",
)  # fmt: skip


def _joined(of_report: Iterable[str], own: Iterable[str]) -> str:
    paths = [files("matric.reports") / "templates" / name for name in of_report]
    paths += [files("matric.workbench") / "page" / name for name in own]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@router.get("/")
def page() -> HTMLResponse:
    return HTMLResponse(_joined([], ["page.html"]))


@router.get("/workbench.js")
def script() -> Response:
    return Response(_joined(_OF_REPORT, _OWN), media_type="text/javascript")


@router.get("/workbench.css")
def style() -> Response:
    return Response(_joined(["report.css"], ["workbench.css"]), media_type="text/css")


@router.get("/equations.js")
def equations(name: Annotated[list[str], Query(max_length=200)]) -> Response:
    """Adds these models to those that the page can draw."""
    own = equations_script(map(definition_of, name))
    text = f"Object.assign(MODELS, (() => {{\n{own}return MODELS;\n}})());\n"
    return Response(text, media_type="text/javascript")


@router.get("/vocabulary")
def vocabulary() -> Json:
    rates = [f"{length}/{time}" for time in units.TIMES for length in ("cm", "m", "mm")]
    return {
        "models": {name: definition.title for name, definition in MODELS.items()},
        "objectives": list(DEFAULT_MODELS),
        "roles": model.ROLES,
        "share_roles": model.SHARE_ROLES,
        "units": {
            "suction": list(units.SUCTIONS),
            "rate": rates,
            "share": list(model.SHARES),
            "density": list(model.DENSITIES),
            "length": list(units.LENGTHS),
            "time": list(units.TIMES),
        },
        "most_bytes": limits.FILE_BYTES,
    }


@router.get("/store")
def contents(bench: TheBench) -> Json:
    store, job = bench.store, bench.jobs.running()
    datasets, configs = [], []
    if store.exists:
        with store.open_existing().reading() as connection:
            query = """SELECT dataset, bool_or(is_synthetic) AS is_synthetic
                FROM soils GROUP BY dataset ORDER BY dataset"""
            datasets = plain_rows(frames.read(connection, query))
            configs = sorted(results.stored_settings(connection))
    return {
        "name": store.location.path.name if store.location.path else str(store.location),
        "datasets": datasets,
        "configs": configs,
        "readings": bench.uploads.reading_names(),
        "job": job and job.number,
    }
