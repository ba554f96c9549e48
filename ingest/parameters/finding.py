"""Finding the table of parameters in a file, which may hold other things too."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice

from matric.hydraulics.errors import InputError, unknown
from matric.ingest.containers.books import Book
from matric.ingest.containers.grid import Grid, Row
from matric.ingest.containers.numbers import as_text, fold, is_missing, is_number
from matric.ingest.containers.text import WHITESPACE
from matric.ingest.detection.header_rows import find_header
from matric.ingest.parameters.names import read_header
from matric.ingest.parameters.options import ParameterOptions
from matric.ingest.questions import Remedy
from matric.ingest.reading.locating import Located
from matric.ingest.reading.rows import is_comment, is_data
from matric.ingest.reading.tables import cut

_SEARCHED_ROWS = 2_000
_FEWEST_NAMES = 3
_HEADER_ROWS_ABOVE = 2


def find_table(book: Book, options: ParameterOptions) -> Located:
    """Its reading has no columns yet."""
    named = {fold(header) for _, header in options.columns} - {"none"}
    sheets: Sequence[str | None] = book.sheets
    if options.sheet is not None and book.sheets != [None]:
        sheets = [options.sheet]
        every = [str(sheet) for sheet in (*book.sheets, *book.hidden)]
        if options.sheet not in every:
            raise unknown(f"sheet of {book.source.name}:", options.sheet, every)
    grids = [_upright(book.grid(sheet), named) for sheet in sheets]
    found = {grid: line for grid in grids if (line := _header_line(grid, named)) is not None}
    if len(found) > 1:
        choices = " or ".join(f"`{Remedy({'sheet': grid.sheet})}`" for grid in found)
        raise InputError(f"{book.source.name}: several sheets hold parameters. Choose {choices}.")
    if found:
        return _cut(*found.popitem(), named)
    if len(grids) == 1 and any(header.isdecimal() for header in named):
        reading = find_header(grids[0], min(grids[0].filled, default=0), named)
        return Located(reading, cut(grids[0], reading))
    raise InputError(
        f"{book.source.name}: no header names the parameters of a model, such as theta_r, theta_s, "
        "alpha and n, above rows of numbers. "
        "Name each column by its header or its number, as in --column theta_r=1."
    )


def _names(row: Row, named: Collection[str]) -> set[str]:
    texts = (as_text(cell) for cell in row if not is_missing(cell) and not is_number(cell))
    return {fold(text) for text in texts if fold(text) in named or read_header(text)}


def _upright(grid: Grid, named: Collection[str]) -> Grid:
    """The parameters' names may stand down the first column."""
    rows = list(islice(grid.filled.values(), 60))
    if grid.has_header or len(grid.filled) > len(rows):
        return grid
    down = _names([row[0] for row in rows if any(map(is_number, row[1:]))], named)
    across = max((len(_names(row, named)) for row in rows), default=0)
    return grid.transposed if len(down) >= _FEWEST_NAMES > across else grid


def _header_line(grid: Grid, named: Collection[str]) -> int | None:
    """The row with most names, of those that have numbers just below."""
    lines = list(islice(grid.filled, _SEARCHED_ROWS))
    has_numbers = [is_data(grid.filled[line]) for line in lines]
    counts = {}
    for i, line in enumerate(lines):
        row = grid.filled[line]
        is_legend = grid.delimiter == WHITESPACE and re.match(r"\s*[*!]", as_text(row[0]))
        if not has_numbers[i] and not is_legend and any(has_numbers[i + 1 : i + 4]):
            counts[line] = len(_names(row, named))
    best = max(counts, key=lambda line: counts[line], default=None)
    return best if best is not None and counts[best] >= _FEWEST_NAMES else None


def _cut(grid: Grid, line: int, named: Collection[str]) -> Located:
    start = line
    if grid.delimiter != WHITESPACE:
        while start > line - _HEADER_ROWS_ABOVE and start - 1 in grid.filled:
            start -= 1
    names = _names(grid.filled[line], named)
    reading = find_header(grid, start, names)
    body = ((i, row) for i, row in grid.filled.items() if i >= reading.first_row)
    for following, row in body:
        if is_data(row) or is_comment(row) or row == grid.filled[line]:
            continue
        # A simulator's input goes on with other things, and a sheet perhaps with another table.
        if grid.delimiter == WHITESPACE or len(_names(row, named)) >= _FEWEST_NAMES:
            reading = replace(reading, last_row=following - 1)
            break
    return Located(reading, cut(grid, reading))
