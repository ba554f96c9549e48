"""Correcting how one dropped file is read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from matric.hydraulics.errors import InputError
from matric.ingest import pointing
from matric.ingest.inspection import Inspected
from matric.ingest.pointing import Pointer, Reach, RowUse
from matric.ingest.questions import Remedy
from matric.ingest.reading.model import Reading
from matric.workbench.routes import Asked, Json, TheBench

router = APIRouter(prefix="/drops/{key}/files/{number}")


@router.post("/undo")
def undo(bench: TheBench, key: str, number: int) -> None:
    with bench.drop(key) as drop:
        drop.undo(number)


@router.post("/share")
def share(bench: TheBench, key: str, number: int) -> Json:
    with bench.drop(key) as drop:
        return {"names": drop.share(number)}


class _Answers(Asked):
    answers: Mapping[str, str | float] = {}


@router.post("/offers/{place}")
def take_offer(bench: TheBench, key: str, number: int, place: int, asked: _Answers) -> None:
    with bench.drop(key) as drop:
        drop.take(number, _answered(drop.inspected(number), place, asked.answers))


def _answered(file: Inspected, place: int, answers: Mapping[str, str | float]) -> Remedy:
    """An offer was tried with stand-ins for what only the user knows, such as a unit."""
    if not 0 <= place < len(file.offers):
        raise InputError("That suggestion no longer holds.")
    remedy = file.offers[place].remedy
    for name in remedy.placeholders:
        is_number = isinstance(remedy.options[name], float)
        if not isinstance(answers.get(name), float if is_number else str):
            raise InputError(f"Give the {name.replace('_', ' ')}.")
    return Remedy({**remedy.options, **{name: answers[name] for name in remedy.placeholders}})


class _Text(Asked):
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None


@router.post("/text")
def split(bench: TheBench, key: str, number: int, asked: _Text) -> None:
    with bench.drop(key) as drop:
        file = drop.inspected(number)
        drop.correct(number, file.with_text(asked.encoding, asked.delimiter, asked.decimal))


class _Sheet(Asked):
    sheet: str


@router.post("/tables")
def add_sheet(bench: TheBench, key: str, number: int, asked: _Sheet) -> None:
    with bench.drop(key) as drop:
        pointer = drop.pointer(number, 0)
        drop.correct(number, pointing.with_sheet(pointer.book, pointer.reading, asked.sheet))


class _Column(Asked):
    change: Literal["column"]
    at: str
    reach: Reach = "one"
    role: str
    unit: str | None = None
    factor: float | None = None
    basis: str | None = None
    sign: str | None = None
    suction: float | None = None
    suction_unit: str | None = None
    sample: str | None = None
    setting: str | None = None
    branch: str | None = None
    group: int | None = None


class _Row(Asked):
    change: Literal["row"]
    line: int
    use: RowUse


class _Layout(Asked):
    change: Literal["layout"]
    layout: str
    blocks: str | None = None
    constants: Mapping[str, str | float | None] = {}
    without_points: bool = False
    is_for_all: bool = False


class _Whole(Asked):
    change: Literal["turn", "remove"]


_Change = Annotated[_Column | _Row | _Layout | _Whole, Field(discriminator="change")]


@router.post("/tables/{table}")
def point(bench: TheBench, key: str, number: int, table: int, asked: _Change) -> None:
    with bench.drop(key) as drop:
        drop.correct(number, _changed(drop.pointer(number, table), asked))


def _changed(pointer: Pointer, asked: _Change) -> Reading:
    if isinstance(asked, _Column):
        given = asked.model_dump(exclude={"change", "at", "reach"}, exclude_unset=True)
        return pointer.with_column(asked.at, given, asked.reach)
    if isinstance(asked, _Row):
        return pointer.with_row(asked.line, asked.use)
    if isinstance(asked, _Layout):
        reading = pointer.with_layout(
            asked.layout, asked.blocks, asked.constants, is_for_all=asked.is_for_all
        )
        return replace(reading, keeps_soils_without_points=asked.without_points)
    return pointer.turned() if asked.change == "turn" else pointer.without_table()
