"""Dropping files, looking at them, and loading them."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.concurrency import run_in_threadpool

from matric.hydraulics.errors import InputError
from matric.workbench import loading, previews
from matric.workbench.drops import Drop
from matric.workbench.routes import Asked, Json, TheBench
from matric.workbench.routes.downloads import offered
from matric.workbench.sheets import sheet
from matric.workbench.uploads import write_readings

router = APIRouter(prefix="/drops")


@router.post("")
def begin(bench: TheBench) -> Json:
    return {"key": bench.drops.add(Drop)}


@router.put("/{key}/files")
async def add(bench: TheBench, key: str, name: str, request: Request) -> None:
    content = await request.body()

    def keep() -> None:
        with bench.drop(key) as drop:
            drop.add(name, content)

    await run_in_threadpool(keep)


@router.get("/{key}")
def look(
    bench: TheBench,
    key: str,
    file: int | None = None,
    table: int = 0,
    rows: Annotated[int, Query(ge=1)] = 10,
    first: Annotated[int, Query(ge=0)] = 0,
) -> Json:
    """All the files, one's sheet, and what they give. By default the first that has a problem."""
    with bench.drop(key) as drop:
        files = dict(zip(drop.files, drop.inspection.files, strict=True))
        if file not in files:
            troubled = (number for number, one in files.items() if one.problem)
            file = next(troubled, min(files, default=None))
        return {
            "files": [
                {
                    "number": number,
                    "name": one.candidate.path.name,
                    "stem": one.candidate.path.stem,
                    "problem": previews.problem_of(one),
                    "is_blocking": one.problem is not None and not one.needs_points,
                    "is_corrected": one.candidate.correction is not None,
                    "is_shared": drop.files[number].shared is not None,
                    "has_reading": one.reading is not None,
                }
                for number, one in files.items()
            ],
            "file": file,
            "saved": drop.saved_name,
            "sheet": _sheet(drop, file, table, rows) if file else None,
            "preview": previews.preview(drop.inspection, first),
        }


def _sheet(drop: Drop, file: int, table: int, n_rows: int) -> Json | None:
    """None for a file without cells, whose problem then says why."""
    try:
        pointer = drop.pointer(file, 0)
        last = len(pointer.reading.tables) - 1
        return sheet(replace(pointer, number=max(0, min(table, last))), n_rows)
    except InputError:
        return None


class _Saved(Asked):
    name: str | None = None


@router.post("/{key}/saved")
def read_as(bench: TheBench, key: str, asked: _Saved) -> None:
    with bench.drop(key) as drop:
        drop.read_as(asked.name, bench.uploads.readings(asked.name) if asked.name else ())


@router.delete("/{key}/files/{number}")
def remove(bench: TheBench, key: str, number: int) -> None:
    with bench.drop(key) as drop:
        drop.remove(number)


@router.post("/{key}/reading")
def download_reading(bench: TheBench, key: str) -> Json:
    def write(folder: Path) -> Path:
        with bench.drop(key) as drop:
            templates = [t for one in drop.inspection.files if one.reading for t in one.templates()]
        write_readings(folder / "reading.toml", templates)
        return folder / "reading.toml"

    return offered(bench, write)


class _Load(Asked):
    dataset: str
    replace: bool = False


@router.post("/{key}/load")
def load(bench: TheBench, key: str, asked: _Load) -> Json:
    with bench.drop(key) as drop:
        loaded = loading.load(bench, drop.inspection, asked.dataset, replaces=asked.replace)
    bench.drops.discard(key)
    return vars(loaded)
