"""Finding a reading's tables in a file, which may be the lab's next one and not the same.

The headers must be those of the reading. They may have moved to other rows or columns.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from matric.hydraulics.errors import InputError
from matric.ingest.containers.books import Book
from matric.ingest.containers.grid import Grid, column_letters
from matric.ingest.containers.numbers import fold, is_missing
from matric.ingest.reading.header_cells import header_parts, joined
from matric.ingest.reading.model import NONE, OTHER, Column, Reading, TableReading
from matric.ingest.reading.rows import is_data
from matric.ingest.reading.tables import Table, cut

SAMPLE = "{sample}"
_SEARCHED_ROWS = 300


class MismatchError(InputError):
    """The file is not laid out as the reading says."""


@dataclass(frozen=True)
class Located:
    """A table with its reading, in which every row and column is where it is in this file."""

    reading: TableReading
    table: Table


def locate(book: Book, reading: Reading) -> list[Located]:
    placed: dict[Grid, list[TableReading]] = {}
    for own in reading.tables:
        if own.sheet in (*book.sheets, *book.hidden) and own.sheet is not None:
            sheets: Sequence[str | None] = [own.sheet]
        elif own.sheet is None or len(book.sheets) == 1:
            sheets = book.sheets
        else:
            raise MismatchError(f"{book.source.name}: it has no sheet {own.sheet!r}.")
        mismatches = []
        for sheet in sheets:
            grid = book.grid(sheet)
            grid = grid.transposed if own.transposed and grid.filled else grid
            try:
                found = _place(grid, own, placed.get(grid, []))
                placed.setdefault(grid, []).append(found)
            except MismatchError as mismatch:
                mismatches.append(mismatch)
        if len(mismatches) == len(sheets):
            raise (
                mismatches[0] if sheets else MismatchError(f"{book.source.name}: no visible sheet.")
            )
    return [one for grid, readings in placed.items() for one in _cut_each(grid, readings)]


def _share_columns(one: TableReading, other: TableReading) -> bool:
    used = [{c.index for c in own.columns if c.role not in (OTHER, NONE)} for own in (one, other)]
    return bool((used[0] & used[1]) - {-1})


def _cut_each(grid: Grid, readings: list[TableReading]) -> list[Located]:
    located: list[Located] = []
    for own in readings:
        later = [r.start for r in readings if r.start > own.start and _share_columns(own, r)]
        earlier = [one.table.lines[-1] for one in located if one.table.lines[-1] < own.start]
        table = cut(grid, own, max(earlier, default=-1), min(later, default=None))
        for column in own.columns:
            if column.index >= len(table.columns):
                raise MismatchError(f"{grid.title}: it has no column {column.at}.")
            if column.skip:
                table = table.without(column)
        located.append(Located(own, table))
    return located


def _place(grid: Grid, reading: TableReading, earlier: Sequence[TableReading]) -> TableReading:
    if not grid.filled:
        raise MismatchError(f"{grid.title}: it is empty.")
    if not reading.header_rows:
        headers = [""] * len(header_parts(grid, reading))
        return replace(reading, columns=_columns(grid, reading, headers))
    taken = {other.start for other in earlier if _share_columns(reading, other)}
    first_mismatch = None
    for start in _starts(grid, reading.start, taken):
        moved = _shifted(reading, start - reading.start)
        try:
            headers = [joined(parts) for parts in header_parts(grid, moved)]
            return replace(moved, columns=_columns(grid, moved, headers))
        except InputError as mismatch:
            first_mismatch = first_mismatch or mismatch
    raise MismatchError(str(first_mismatch or f"{grid.title}: it lacks a table of the reading."))


def _starts(grid: Grid, stated: int, taken: set[int]) -> Iterator[int]:
    """Where the header may begin: as stated, or else on a line of text below the earlier tables."""
    lowest = max(taken, default=-1)
    if stated > lowest:
        yield stated
    texts = (line for line, row in grid.filled.items() if line > lowest and not is_data(row))
    near = (line for line in islice(grid.filled, 30) if line > lowest)
    yield from sorted({*islice(texts, _SEARCHED_ROWS), *near} - {stated})


def _shifted(reading: TableReading, by: int) -> TableReading:
    def moved(lines: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(line + by for line in lines)

    return replace(
        reading,
        header_rows=moved(reading.header_rows),
        spanning_rows=moved(reading.spanning_rows),
        skip_rows=moved(reading.skip_rows),
        first_row=reading.first_row + by,
        last_row=reading.last_row and reading.last_row + by,
    )


def _sample_in(header: str, pattern: str) -> str | None:
    before, _, after = map(re.escape, pattern.partition(SAMPLE))
    found = re.fullmatch(f"{before}(.+){after}", header, re.IGNORECASE | re.DOTALL)
    return found[1].strip() if found else None


def _columns(grid: Grid, reading: TableReading, headers: list[str]) -> tuple[Column, ...]:
    folded, found = [fold(header) for header in headers], []
    for column in reading.columns:
        if column.at is None:
            found.append(column)
        elif column.every:
            found += _recurring(grid, reading, column, headers)
        elif not column.header or folded[column.index : column.index + 1] == [fold(column.header)]:
            if column.index < len(headers) or column.role not in (OTHER, NONE):
                found.append(column)
        elif folded.count(fold(column.header)) == 1:
            found.append(replace(column, at=column_letters(folded.index(fold(column.header)))))
        elif column.role not in (OTHER, NONE):
            shown = ", ".join(repr(header[:40]) for header in headers[:25] if header)
            raise MismatchError(
                f"{grid.title}: the reading has the header {column.header!r} in column "
                f"{column.at}, and this file does not. Its headers are: {shown or 'none'}."
            )
    # A column that is known by its place alone yields to one that has moved there.
    named = {column.at for column in found if column.header}
    return tuple(c for c in found if c.header or c.at not in named or c.role not in (OTHER, NONE))


def _recurring(
    grid: Grid, reading: TableReading, column: Column, headers: list[str]
) -> list[Column]:
    """One column for each time that it recurs. Those of the same turn form a group."""
    body = [row for line, row in grid.filled.items() if line >= reading.first_row]
    found = []
    for turn, index in enumerate(range(column.index, len(headers), column.every or 1), 1):
        header = headers[index]
        if not header and all(is_missing(row[index]) for row in body if index < len(row)):
            continue
        sample = _sample_in(header, column.header) if SAMPLE in column.header else str(turn)
        if sample is None or (SAMPLE not in column.header and fold(header) != fold(column.header)):
            raise MismatchError(
                f"{grid.title}: column {column_letters(index)} is headed {header!r}, which is not "
                f"like the reading's {column.header!r}."
            )
        is_value = column.role not in ("suction", "k_suction", "k_theta")
        own = {
            "at": column_letters(index),
            "header": header,
            "sample": sample if is_value else None,
        }
        found.append(replace(column, **own, group=turn, every=None))  # type: ignore[arg-type]
    if not found:
        raise MismatchError(f"{grid.title}: it has no column {column.at}.")
    return found
