"""Saving readings so that they serve for the lab's next files.

Detection names every sheet and sample that it saw. Here these become patterns, wherever the file
then still reads the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PurePosixPath

from matric.hydraulics.errors import InputError
from matric.ingest.attempts import Document
from matric.ingest.containers.books import Book
from matric.ingest.containers.grid import column_letters
from matric.ingest.containers.numbers import fold, is_missing
from matric.ingest.detection.side_by_side import distinguishing
from matric.ingest.options import ReadOptions
from matric.ingest.reading.applying import apply
from matric.ingest.reading.header_cells import data_width
from matric.ingest.reading.locating import SAMPLE, locate
from matric.ingest.reading.model import NONE, OTHER, Column, Reading, TableReading
from matric.ingest.reading.quantities import Recorded
from matric.ingest.reading.rows import is_data

Previews = Mapping[tuple[int, str | None], str]


@dataclass(frozen=True)
class Template:
    reading: Reading
    previews: Previews
    problem: str | None


def template(
    document: Document,
    options: ReadOptions,
    elsewhere: Recorded,
    taken: Reading | None,
    problem: InputError | None,
) -> Template | None:
    """From the reading that was taken, or else as much as was found. None if there are no cells."""
    try:
        book, proposal = document.proposal(options)
    except InputError:
        return None
    reading = taken or proposal.reading
    if not reading.tables:
        reading = outlined(book, reading)
    elif taken and not document.saved:
        reading = generalised(book, reading, elsewhere)
    return template_of(book, reading, problem)


def template_of(book: Book, reading: Reading, problem: InputError | None = None) -> Template:
    named = replace(reading, file=PurePosixPath(book.source.name).name)
    return Template(named, _previews(book, reading), str(problem) if problem else None)


def generalised(book: Book, reading: Reading, elsewhere: Recorded) -> Reading:
    for widened in (_with_recurring_columns, _for_every_sheet):
        general = widened(reading)
        if general == reading:
            continue
        content = _content(book, general, elsewhere)
        if content is not None and content == _content(book, reading, elsewhere):
            reading = general
    return reading


def outlined(book: Book, reading: Reading) -> Reading:
    """For a reading without tables: the outline of the first sheet, as a start."""
    return replace(reading, tables=tuple(outline(book, sheet) for sheet in book.sheets[:1]))


def outline(book: Book, sheet: str | None) -> TableReading:
    """For a sheet in which no table was found: its columns, from the first row of numbers."""
    grid = book.grid(sheet)
    first = next((line for line, row in grid.filled.items() if is_data(row)), 1)
    width = data_width(grid, first) or max(map(len, grid.rows), default=0)
    return TableReading(
        sheet, first_row=first, columns=tuple(Column(column_letters(c)) for c in range(width))
    )


def _content(book: Book, reading: Reading, elsewhere: Recorded) -> list[str] | None:
    try:
        collector = apply([(book, reading)], elsewhere).collector
        load = collector.finish("trial", "trial", "table", keeps_empty=True, needs_points=False)
        return load.data_hashes
    except InputError:
        return None


def _for_every_sheet(reading: Reading) -> Reading:
    tables = [replace(table, sheet=None) for table in reading.tables]
    if all(table == tables[0] and table.header_rows for table in tables):
        return replace(reading, tables=(tables[0],))
    return reading


def _with_recurring_columns(reading: Reading) -> Reading:
    return replace(reading, tables=tuple(map(_recurring, reading.tables)))


def _recurring(table: TableReading) -> TableReading:
    """The columns of the samples, said once for the first of them."""
    by_role: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.sample or column.group:
            by_role.setdefault(column.role, []).append(column)
    firsts = []
    for own in by_role.values():
        steps = {b.index - a.index for a, b in pairwise(own)}
        if len(steps) != 1 or 0 in steps:
            return table
        before, names, after = distinguishing([column.header for column in own])
        if [column.sample for column in own] == [column.header for column in own]:
            before = after = ""
        header = f"{before}{SAMPLE}{after}" if any(names) else own[0].header
        firsts.append(replace(own[0], header=header, sample=None, group=None, every=steps.pop()))
    others = [column for column in table.columns if not (column.sample or column.group)]
    return replace(table, columns=(*others, *firsts))


def _previews(book: Book, reading: Reading) -> Previews:
    previews: dict[tuple[int, str | None], str] = {}
    for number, own in enumerate(reading.tables):
        try:
            table = locate(book, replace(reading, tables=(own,)))[0].table
        except InputError:
            continue
        for column in own.columns:
            if column.at and column.index < len(table.columns):
                texts = [
                    text[:14] for text in table.texts(column.index)[:200] if not is_missing(text)
                ]
                previews[number, column.at] = ", ".join(list(dict.fromkeys(texts))[:3])
    return previews


def _is_served(reading: Reading, earlier: Sequence[Reading]) -> bool:
    """A file that no reading names gets the first whose headers it has, which must be its own."""

    def headers(of: Reading, *but: str) -> set[str]:
        columns = (column for table in of.tables for column in table.columns)
        plain = (c for c in columns if c.role not in but and SAMPLE not in c.header)
        return {fold(column.header) for column in plain} - {""}

    first = next((one for one in earlier if headers(one, OTHER, NONE) <= headers(reading)), None)
    return first is not None and replace(first, file=None) == replace(reading, file=None)


def save(path: Path, templates: Sequence[Template]) -> None:
    """Files that are read alike share one reading."""
    from matric.ingest.reading import saved

    distinct: list[Template] = []
    for one in templates:
        if not _is_served(one.reading, [other.reading for other in distinct]):
            distinct.append(one)
    readings = [
        (replace(one.reading, file=None) if len(distinct) == 1 else one.reading, one.previews)
        for one in distinct
    ]
    title = ", ".join(str(one.reading.file) for one in distinct[:5])
    saved.write(
        path, readings, title, [f"Refused: {one.problem}" for one in distinct if one.problem]
    )
