"""Exports, figures and the report, as files to download."""

import shutil
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from fastapi import APIRouter
from fastapi.responses import FileResponse

import matric
from matric.api.store_figures import plot_store
from matric.hydraulics.errors import unknown
from matric.schema.grouping import groupable_properties
from matric.workbench.bench import Bench
from matric.workbench.messages import collected
from matric.workbench.routes import Asked, Json, TheBench

router = APIRouter()
_drawing = threading.Lock()
"""matplotlib's style is one for the whole process."""
FILE_NAMES = {
    "parameters": "parameters.xlsx",
    "curves": "curves.csv",
    "excel": "results.xlsx",
    "parquet": "results",
    "hydrus": "hydrus.txt",
    "hydrus-table": "Mater.in",
    "hydrus-project": "hydrus-project",
    "swap": "swap.txt",
    "swap-table": "swap-tables",
    "swap-project": "swap-project",
    "dssat": "soils.SOL",
    "noah": "SOILPARM.TBL",
    "noah-mp": "NoahmpTable.TBL",
}
"""By format. A name without an ending is a folder's, which is zipped."""
_ENSEMBLES_IN_FOLDERS = ("hydrus", "hydrus-table", "swap")


def offered(bench: Bench, write: Callable[[Path], Path]) -> Json:
    """`write` makes a file or a folder within the folder that it is given."""

    def make(folder: Path) -> Path:
        path = write(folder)
        if path.is_dir():
            return Path(shutil.make_archive(str(path), "zip", folder, path.name))
        return path

    messages: list[str] = []
    with collected(messages):
        key = bench.downloads.add(make)
    return {"link": f"downloads/{key}", "name": bench.downloads[key].name, "messages": messages}


@router.get("/downloads/{key}")
def fetch(bench: TheBench, key: str) -> FileResponse:
    path = bench.downloads[key]
    return FileResponse(path, filename=path.name)


def _given(asked: Asked, but: str = "") -> Json:
    return {name: value for name, value in asked if name != but and value not in (None, [], ())}


class _Choice(Asked):
    dataset: str | None = None
    soils: Sequence[str] = ()
    profile: str | None = None
    objective: str | None = None
    config: str | None = None
    setting: str | None = None
    branch: str | None = None
    predicted: bool | None = None
    suction_unit: str | None = None
    theta_unit: str | None = None
    k_unit: str | None = None


class _Export(_Choice):
    format: str
    model: str | None = None
    recommended: bool | None = None
    samples: int | None = None
    seed: int | None = None
    ks: float | None = None
    bulk_density: float | None = None
    tabulated: bool | None = None
    unchanged: bool | None = None
    suctions: Sequence[str] = ()
    depths: Mapping[str, tuple[float, float]] = {}
    block: str | None = None
    table_text: str | None = None
    """Noah's table itself, with a character for each of its bytes."""


@router.post("/exports")
def export(bench: TheBench, asked: _Export) -> Json:
    if asked.format not in FILE_NAMES:
        raise unknown("export format", asked.format, FILE_NAMES)

    def write(folder: Path) -> Path:
        options = asked.model_dump(exclude={"format", "table_text"})
        if asked.table_text is not None:
            options["table"] = folder / "your-table.TBL"
            options["table"].write_bytes(asked.table_text.encode("latin-1", "replace"))
        is_folder = asked.samples and asked.format in _ENSEMBLES_IN_FOLDERS
        out = folder / (f"{asked.format}-samples" if is_folder else FILE_NAMES[asked.format])
        matric.export(asked.format, out, bench.db, **options)
        is_one_table = asked.format == "swap-table" and out.is_file()
        return out.rename(folder / "swap-table.csv") if is_one_table else out

    return offered(bench, write)


class _Figure(_Choice):
    format: Literal["png", "svg", "pdf"] = "png"
    models: Sequence[str] = ()
    of: str | None = None
    band: bool | None = None


@router.post("/figures")
def figure(bench: TheBench, asked: _Figure) -> Json:
    def write(folder: Path) -> Path:
        given = _given(asked, but="format")
        path = folder / f"figure.{asked.format}"
        with _drawing:
            plot_store(str(path), {**given, "db": bench.db})
        return path

    return offered(bench, write)


@router.get("/groupable")
def groupable(bench: TheBench, dataset: str | None = None) -> list[str]:
    with bench.store.open_existing().reading() as connection:
        return groupable_properties(connection, [dataset] if dataset else [])


class _Report(Asked):
    dataset: str | None = None
    group_by: Sequence[str] = ()


@router.post("/report")
def report(bench: TheBench, asked: _Report) -> Json:
    def write(folder: Path) -> Path:
        with _drawing:
            return matric.report(folder / "matric-report", bench.db, **_given(asked)).parent

    return offered(bench, write)
