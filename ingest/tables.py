"""Finding the table in a grid: its header, its units and its rows of data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest import numbers
from matric.ingest.containers import Grid
from matric.ingest.data_rows import COMMENT, check_widths, data_rows, is_filled
from matric.ingest.header_rows import (
    count_suctions,
    header_row,
    header_score,
    is_data,
    is_units_row,
    with_units,
    with_upper_row,
)
from matric.ingest.headers import fold, interpret
from matric.ingest.numbers import as_text, is_missing, is_number

SEARCHED_ROWS = 100


class NoTableError(InputError):
    """There are no soil data here, as on a sheet of notes."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    """Empty texts if there is no header."""
    columns: list[Sequence[Any]]
    lines: list[int]
    set_aside: list[tuple[int, str]]
    """What stands among or after the data and is not read: its line and what it is."""

    def label(self, column: int) -> str:
        return repr(self.headers[column]) if self.headers[column] else str(column + 1)

    def location(self, row: int, column: int | None = None) -> str:
        cell = "" if column is None else f", column {self.label(column)}"
        return self.grid.location(self.lines[row]) + cell

    def error(self, problem: str, column: int | None = None, row: int | None = None) -> InputError:
        if row is not None:
            return InputError(f"{self.grid.source.name}, {self.location(row, column)}: {problem}")
        place = "" if column is None else f", column {self.label(column)}"
        return InputError(f"{self.grid.title}{place}: {problem}")

    def texts(self, column: int) -> list[str]:
        known = {cell: as_text(cell) for cell in set(self.columns[column])}
        return [known[cell] for cell in self.columns[column]]

    def is_blank(self, column: int) -> bool:
        return all(map(is_missing, self.columns[column]))

    @cached_property
    def decimal_signs(self) -> set[str]:
        """What the columns of numbers prove. A code such as 1.1 among text proves nothing."""
        samples = [[c for c in column[:2000] if not is_missing(c)] for column in self.columns]
        named = [interpret(header).role in ("soil", "name", "horizon") for header in self.headers]
        proven = numbers.decimal_signs(
            cell
            for sample, is_name in zip(samples, named, strict=True)
            if not is_name and sum(map(is_number, sample)) > len(sample) / 2
            for cell in sample
        )
        # Semicolons go with decimal commas, so there 15.000 is in doubt too.
        return proven or ({".", ","} if self.grid.delimiter == ";" else set())


def find_table(grid: Grid, named: Sequence[str] = ()) -> Table:
    """`named` are headers that the user has named, which mark the header row."""
    rows = [(n, row) for n, row in zip(grid.lines, grid.rows, strict=True) if is_filled(row)]
    head = [row for _, row in rows[:SEARCHED_ROWS]]
    texts = {fold(name) for name in named if not name.isdecimal()}
    at = 0 if grid.has_header else header_row(head, texts)
    below = head[at + 1] if at is not None and at + 1 < len(head) else []
    if at is not None and count_suctions(below) > 1 and not any(map(is_number, below)):
        at += 1
    if at is None:
        start = next((i for i, row in enumerate(head) if is_data(row)), None)
        if start is None:
            raise NoTableError(f"{grid.title}: no table of numbers in the first {len(head)} rows.")
        headers = [""] * len(head[start])
    else:
        headers, start = [as_text(cell) for cell in head[at]], at + 1
        headers[0] = COMMENT.sub("", headers[0]).strip() if headers[0][:1] != "%" else headers[0]
        headers = with_upper_row(headers, head[at - 1]) if at else headers
        if start < len(head) and not grid.has_header and is_units_row(head[start], headers):
            headers, start = with_units(grid, headers, head[start]), start + 1
    body, set_aside = data_rows(rows[start:], head[at] if at is not None else None)
    set_aside += _cut_second_table(grid, body)
    if not body:
        raise NoTableError(f"{grid.title}: there is a header, but no row of data under it.")
    set_aside += check_widths(grid, headers, body)
    width = len(headers) if grid.delimiter else max(len(headers), len(body[0][1]))
    padded = (row if len(row) == width else (row + [""] * width)[:width] for _, row in body)
    columns: list[Sequence[Any]] = list(zip(*padded, strict=True))
    return Table(grid, (headers + [""] * width)[:width], columns, [n for n, _ in body], set_aside)


def _cut_second_table(grid: Grid, body: list[tuple[int, list[Any]]]) -> list[tuple[int, str]]:
    """Removes a short table of something else from under the data. Measurements under another
    header are an error, since their units may differ."""
    for i, (line, row) in enumerate(body[1:5000], 1):
        if any(map(is_number, row)) or sum(not is_missing(cell) for cell in row) < 2:
            continue
        if header_score(row, set()) >= 6:
            raise InputError(
                f"{grid.title}, row {line}: a second, different header. Give each table its own "
                "sheet or file."
            )
        is_apart = line - body[max(i - 2, 0)][0] > min(i, 2)
        if is_apart and len(body) - i <= 10 and all(row[0] != other[0] for _, other in body[:i]):
            below, body[i:] = body[i:], []
            return [(number, "a second table under the data") for number, _ in below]
    return []
