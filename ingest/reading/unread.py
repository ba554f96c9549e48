"""Naming whatever a file holds outside its reading."""

from collections.abc import Sequence

from matric.ingest.containers.books import Book
from matric.ingest.containers.grid import Grid
from matric.ingest.reading.collector import Collector
from matric.ingest.reading.locating import Located
from matric.ingest.reading.rows import SECOND_TABLE, is_data
from matric.ingest.reading.tables import title_value


def report_unread(
    book: Book, located: Sequence[Located], collector: Collector, *, is_whole_book: bool
) -> None:
    name = book.source.name
    if book.encoding_note:
        collector.readings.append(book.encoding_note)
    read = {one.table.grid.sheet for one in located}
    for sheet in book.hidden:
        if sheet not in read:
            collector.readings.append(f"sheet {sheet!r} is hidden, and is passed over")
    for grid in book.opened:
        for cell in grid.strays:
            place = f"sheet {grid.sheet!r}, cell {cell}"
            collector.warn(name, place, "a stray cell, far from the rest; not read")
    for one in located:
        _report_set_aside(one, collector)
        if sum(other.table.grid is one.table.grid for other in located) == 1:
            _report_new_columns(one, collector)
    for grid in dict.fromkeys(one.table.grid for one in located):
        if is_whole_book:
            _report_rows(grid, [one for one in located if one.table.grid is grid], collector)


def _report_set_aside(located: Located, collector: Collector) -> None:
    table, columns = located.table, located.reading.columns
    name, location = table.grid.source.name, table.grid.location
    for line, what in table.set_aside:
        collector.issue(None, name, location(line), f"not read: {what}")
    for line in located.reading.skip_rows:
        if is_data(table.grid.filled.get(line) or [""]):
            collector.readings.append(f"{location(line)}: skipped, as the reading says")
    second = [line for line, what in table.set_aside if what == SECOND_TABLE]
    if len(second) > 3:
        message = f"the last {len(second)} rows stand under a header of their own; not read"
        collector.warn(name, location(second[0]), message)
    if table.skipped:
        marks = " or ".join(repr(text) for column in columns for text in column.skip)
        message = (
            f"this and all other rows marked {marks} are not read, {len(table.skipped):,} in all"
        )
        collector.warn(name, location(min(table.skipped)), message)
    titles = [column.title for column in columns if column.title is not None]
    used = {title_value(lines, title) for lines in table.titles for title in titles} - {""}
    for line, text in table.titles_with_numbers:
        if not text.endswith(tuple(used)):
            collector.issue(None, name, location(line), f"not read: the line {text[:60]!r}")


def _report_new_columns(located: Located, collector: Collector) -> None:
    table, listed = located.table, {column.index for column in located.reading.columns}
    for index, header in enumerate(table.headers):
        is_new = index not in listed and located.reading.layout != "properties"
        if is_new and not table.is_blank(index):
            place = f"column {header!r}" if header else f"column {index + 1}"
            collector.warn(
                table.grid.source.name, place, "it is not in the reading, and is not read"
            )


def _report_rows(grid: Grid, located: Sequence[Located], collector: Collector) -> None:
    known = set()
    for one in located:
        known |= {*one.table.lines, *one.reading.header_rows, *one.reading.skip_rows}
        known.update(one.table.skipped)
        known |= {line for line, _ in one.table.set_aside}
    headers = [grid.filled.get(line) for one in located for line in one.reading.header_rows]
    unread = [
        line
        for line, row in grid.filled.items()
        if line not in known and is_data(row) and row not in headers
    ]
    if unread:
        count = (
            "a row that holds" if len(unread) == 1 else f"{len(unread)} rows from here on that hold"
        )
        message = f"{count} numbers, outside the table; not read"
        collector.warn(grid.source.name, grid.location(unread[0]), message)
