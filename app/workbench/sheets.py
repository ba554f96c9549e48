"""A table of a dropped file as the page shows it: its cells, and what each is taken for."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest.containers.grid import column_letters
from matric.ingest.containers.numbers import as_text
from matric.ingest.pointing import Pointer
from matric.ingest.reading.model import TableReading
from matric.ingest.reading.tables import Table

_ROWS_ABOVE, _LAST_ROWS = 30, 4
_MOST_CELLS, _MOST_LETTERS = 60_000, 120


def sheet(pointer: Pointer, n_rows: int) -> dict[str, Any]:
    """The rows above the data, the first `n_rows` of the data, and those around their end."""
    own, grid, book = pointer.own, pointer.grid, pointer.book
    table = None
    with suppress(InputError):
        table = pointer.table()
    lines = list(grid.filled)
    first = next((i for i, line in enumerate(lines) if line >= own.first_row), len(lines))
    last = lines.index(table.lines[-1]) if table else len(lines) - 1
    near_top = lines[max(first - _ROWS_ABOVE, 0) : first + n_rows]
    width = max((len(grid.filled[line]) for line in near_top), default=0)
    near_end = lines[max(last + 1 - _LAST_ROWS, 0) : last + 1 + _LAST_ROWS]
    shown = sorted({*near_top[: _MOST_CELLS // max(width, 1)], *near_end})
    uses, places = _uses(own, table), {line: place for place, line in enumerate(lines)}
    width = max(width, len(table.columns) if table else 0)
    read_sheets = {one.sheet for one in pointer.reading.tables}
    return {
        "number": pointer.number,
        "tables": [_title(one) for one in pointer.reading.tables],
        "other_sheets": [s for s in (*book.sheets, *book.hidden) if s and s not in read_sheets],
        "is_text": book.sheets == [None] and not grid.has_header,
        "file": {
            key: getattr(pointer.reading, key) for key in ("encoding", "delimiter", "decimal")
        },
        "table": asdict(own),
        "is_one_soil": pointer.reading.format == "hyprop",
        "without_points": pointer.reading.keeps_soils_without_points,
        "columns": [
            {"at": column_letters(c), "header": table.headers[c] if table else ""}
            for c in range(len(table.columns) if table else width)
        ],
        "width": width,
        "rows": [
            {
                "line": line,
                "cells": [text[:_MOST_LETTERS] for text in _cells(pointer, table, line)[:width]],
                "use": uses.get(line, "not read"),
                "n_hidden_before": places[line] - places[before] - 1,
            }
            for before, line in zip([shown[0], *shown], shown, strict=False)
        ]
        if shown
        else [],
    }


def _title(table: TableReading) -> str:
    start = f"from row {table.start}"
    return f"{table.sheet}, {start}" if table.sheet else f"The table {start}"


def _uses(own: TableReading, table: Table | None) -> dict[int, str]:
    uses = dict.fromkeys(own.skip_rows, "skipped")
    if table:
        uses |= dict(table.set_aside) | dict.fromkeys(table.skipped, "skipped")
        uses |= dict.fromkeys(table.lines, "data")
    return uses | dict.fromkeys(own.header_rows, "header")


def _cells(pointer: Pointer, table: Table | None, line: int) -> list[str]:
    """A header is split as it was for reading, which may be otherwise than by the delimiter."""
    header_rows = pointer.own.header_rows
    if table and line in header_rows:
        return [parts[header_rows.index(line)] if parts else "" for parts in table.parts]
    return list(map(as_text, pointer.grid.filled[line]))
