"""Cutting a table out of its grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from matric.hydraulics.arrays import Integers
from matric.ingest.containers import numbers
from matric.ingest.containers.grid import Grid
from matric.ingest.containers.numbers import as_text, fold, is_missing, is_number
from matric.ingest.questions import NoPointsError, Question, Remedy
from matric.ingest.reading import rows
from matric.ingest.reading.header_cells import Parts, data_width, header_cells, header_parts, joined
from matric.ingest.reading.model import MEASURED_ROLES, Column, TableReading

_NAMES = re.compile(r"soil|sample|code|core|\bid\b|name|horizon|probe|amostra|muestra|series")


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    parts: list[Parts]
    columns: list[Sequence[Any]]
    lines: list[int]
    set_aside: rows.SetAside
    blocks: Integers
    """Each row's block, from 0."""
    titles: list[list[str]]
    """The lines of text above each block."""
    titles_with_numbers: Sequence[tuple[int, str]] = ()
    """Lines between the blocks that hold one number, and so may be spoilt rows of data."""
    skipped: Sequence[int] = ()
    """Lines that were left out for what a cell says, such as `fitted`."""
    _texts: dict[int, list[str]] = field(default_factory=dict)

    @cached_property
    def headers(self) -> list[str]:
        """Empty texts if there is no header."""
        return [joined(parts) for parts in self.parts]

    @cached_property
    def row_locations(self) -> Any:
        return np.array([self.grid.location(line) for line in self.lines], dtype=object)

    def location(self, row: int, column: Column | None = None) -> str:
        return self.grid.location(self.lines[row]) + self.column_suffix(column)

    def column_suffix(self, column: Column | None) -> str:
        word = "row" if self.grid.is_transposed else "column"
        return f", {word} {column.label}" if column else ""

    def question(
        self,
        problem: str,
        column: Column | None = None,
        row: int | None = None,
        remedies: Sequence[Remedy] = (),
    ) -> Question:
        if row is None:
            return Question(f"{self.grid.title}{self.column_suffix(column)}: {problem}", remedies)
        return Question(
            f"{self.grid.source.name}, {self.location(row, column)}: {problem}", remedies
        )

    def cells(self, column: Column) -> Sequence[Any]:
        if column.title is None:
            cells = self.columns[column.index]
        else:
            by_block = [title_value(lines, column.title) for lines in self.titles]
            cells = [by_block[block] for block in self.blocks]
        if column.values:
            return [column.values.get(as_text(cell), cell) for cell in cells]
        return cells

    def texts(self, column: Column | int) -> list[str]:
        if isinstance(column, Column):
            is_plain = column.title is None and not column.values
            return self.texts(column.index) if is_plain else list(map(as_text, self.cells(column)))
        if column not in self._texts:
            known = {cell: as_text(cell) for cell in set(self.columns[column])}
            self._texts[column] = [known[cell] for cell in self.columns[column]]
        return self._texts[column]

    def without(self, column: Column) -> "Table":
        """Without the rows that the column says to skip."""
        keeps = [text not in column.skip for text in self.texts(column)]
        if not any(keeps):
            raise self.question("every row is one that the reading skips.", column)
        skipped = [line for line, is_kept in zip(self.lines, keeps, strict=True) if not is_kept]
        return replace(
            self,
            columns=[list(compress(cells, keeps)) for cells in self.columns],
            lines=list(compress(self.lines, keeps)),
            blocks=self.blocks[keeps],
            skipped=[*self.skipped, *skipped],
            _texts={},
        )

    def is_blank(self, column: int) -> bool:
        return all(map(is_missing, self.columns[column]))

    def spelled(self, column: int) -> str:
        """How --column names it."""
        header = self.headers[column]
        is_plain = header and "\n" not in header and len(header) < 60
        is_unique = [fold(other) for other in self.headers].count(fold(header)) == 1
        return header if is_plain and is_unique else str(column + 1)

    @cached_property
    def decimal_signs(self) -> set[str]:
        """What the columns of numbers prove. A code such as 1.1 among text proves nothing."""
        proven: set[str] = set()
        for header, column in zip(self.headers, self.columns, strict=True):
            is_name = _NAMES.search(fold(header)) and not re.search(r"[\d(\[%]|water|moist", header)
            sample = [
                cell for cell in column[:2000] if isinstance(cell, str) and not is_missing(cell)
            ]
            if not is_name and sum(map(is_number, sample)) > len(sample) / 2:
                proven |= numbers.decimal_signs(sample)
        # Semicolons go with decimal commas, so there 15.000 is in doubt too.
        return proven or ({".", ","} if self.grid.delimiter == ";" else set())


def title_value(lines: Sequence[str], title: str | int) -> str:
    if isinstance(title, int):
        return lines[-title] if 0 < title <= len(lines) else ""
    pattern = re.compile(re.escape(title) + r"\s*[:=\s]\s*(.*)", re.IGNORECASE)
    return next((found[1] for line in reversed(lines) if (found := pattern.fullmatch(line))), "")


def _title(grid: Grid, line: int) -> str:
    """A line of text, without the signs that decorate it."""
    return re.sub(r"^[\s#*!%/=_~-]+|[\s#*=_~:-]+$", "", grid.text(line).replace("\xa0", " "))


def cut(grid: Grid, reading: TableReading, after: int = -1, before: int | None = None) -> Table:
    """The table that lies between these lines, which belong to other tables."""
    measured = (
        [c.index for c in reading.having(*MEASURED_ROLES)] if reading.blocks == "gaps" else []
    )
    # Detection, the reading and each trial of advice mostly ask for the same cut.
    place = replace(reading, sheet=None, layout="points", constants={}, columns=())
    key = repr((place, measured, after, before))
    if key not in grid.cuts:
        grid.cuts[key] = _cut(grid, reading, measured, after, before)
    table: Table = grid.cuts[key]
    return table


def _cut(
    grid: Grid, reading: TableReading, measured: Sequence[int], after: int, before: int | None
) -> Table:
    parts = header_parts(grid, reading)
    last = reading.last_row if reading.last_row is not None else (before or np.inf) - 1
    width = data_width(grid, reading.first_row) - reading.header_shift
    repeats = [grid.filled[line] for line in reading.header_rows if line in grid.filled]
    repeats += [header_cells(grid, line, width) for line in reading.header_rows]
    skipped = set(reading.skip_rows)
    within = [
        (line, row)
        for line, row in grid.filled.items()
        if reading.first_row <= line <= last and row not in repeats and line not in skipped
    ]
    start = reading.start
    above = [line for line in range(max(after + 1, start - 100), start) if line in grid.filled]
    titles = [[_title(grid, line) for line in above if not rows.is_data(grid.filled[line])]]
    if reading.blocks == "gaps":
        measured = measured or range(len(parts))
        body, blocks = _blocks(grid, within, measured, skipped, titles)
        counts = {
            line: sum(map(is_number, row))
            for line, row in within
            if rows.is_text_line(row, measured)
        }
        set_aside = [(i, "a line of text that holds numbers") for i, n in counts.items() if n > 1]
        with_number = [(line, _title(grid, line)) for line, n in counts.items() if n == 1]
    else:
        body, set_aside = rows.without_comments(within)
        footers: rows.SetAside = []
        if reading.last_row is None:
            body, footers = rows.without_summaries(body)
        set_aside += [
            (line, what)
            for line, what in footers
            if before is None or any(map(is_number, grid.filled[line]))
        ]
        blocks, with_number = [0] * len(body), []
    if not body:
        raise NoPointsError(f"{grid.title}: there is a header, but no row of data under it.")
    set_aside += rows.check_widths(grid, len(parts), body)
    width = len(parts) if grid.delimiter else max(len(parts), len(body[0][1]))
    padded = (row if len(row) == width else (row + [""] * width)[:width] for _, row in body)
    return Table(
        grid,
        parts + [()] * (width - len(parts)),
        list(zip(*padded, strict=True)),
        [line for line, _ in body],
        sorted(set_aside),
        np.array(blocks, dtype=np.int64),
        [list(filter(None, lines)) for lines in titles],
        with_number,
    )


def _blocks(
    grid: Grid,
    within: rows.Lines,
    measured: Sequence[int],
    skipped: set[int],
    titles: list[list[str]],
) -> tuple[rows.Lines, list[int]]:
    """The rows of data and their blocks. Each block's lines of text are added to `titles`."""
    body: rows.Lines = []
    blocks: list[int] = []
    pending: list[str] = []
    for line, row in within:
        if rows.is_text_line(row, measured):
            pending.append(_title(grid, line))
            continue
        if not body:
            titles[0] += pending
        elif not skipped.issuperset(range(body[-1][0] + 1, line)):
            titles.append(pending)
        body.append((line, row))
        blocks.append(len(titles) - 1)
        pending = []
    return body, blocks
