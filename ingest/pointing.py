"""Correcting a reading by pointing at the rows and columns of its file."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from matric.hydraulics.errors import InputError, unknown
from matric.ingest.containers import text
from matric.ingest.containers.books import Book, open_book
from matric.ingest.containers.grid import Grid, column_index, column_letters
from matric.ingest.containers.sources import Source
from matric.ingest.detection.columns import assign
from matric.ingest.detection.proposal import propose
from matric.ingest.detection.sketch import Sketch
from matric.ingest.options import ReadOptions
from matric.ingest.reading.locating import locate
from matric.ingest.reading.model import MEASURED_ROLES, NONE, Column, Reading, TableReading
from matric.ingest.reading.rows import is_data
from matric.ingest.reading.tables import Table, cut
from matric.ingest.templates import outline, outlined

RowUse = Literal["header", "more_header", "first", "last", "skip", "read"]
Reach = Literal["one", "alike", "rightward"]
"""The column alone; all that have its role; or it and all to its right."""
_SHARED_BY_ALIKE = ("unit", "basis", "sign", "suction_unit", "factor")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e[-+]?\d+)?", re.IGNORECASE)
_VOLUME = re.compile(r"(?<![a-z])c?m\^?-?3", re.IGNORECASE)


def opened(source: Source, reading: Reading) -> Book:
    encoding = text.page_for(source, reading.encoding)
    return open_book(source, encoding, reading.delimiter, reading.erase)


def exact(book: Book, reading: Reading) -> Reading:
    """With a table for each sheet and a column for each sample, so that each can be changed."""
    if not reading.tables:
        return outlined(book, reading)
    try:
        located = locate(book, reading)
    except InputError:
        return reading
    tables = (replace(one.reading, sheet=one.table.grid.sheet) for one in located)
    return replace(reading, tables=tuple(tables))


def detected(book: Book, sheet: str | None, form: str | None = None) -> tuple[TableReading, ...]:
    """The tables that are found on one sheet, or else its bare columns."""
    with suppress(InputError):
        if tables := propose(book, ReadOptions(sheet=sheet, format=form)).reading.tables:
            return tables
    bare = outline(book, sheet)
    return (replace(bare, transposed=True, columns=()) if form == "transposed" else bare,)


def with_sheet(book: Book, reading: Reading, sheet: str) -> Reading:
    known = [str(name) for name in (*book.sheets, *book.hidden)]
    if sheet not in known:
        raise unknown("sheet", sheet, known)
    others = (table for table in reading.tables if table.sheet != sheet)
    return replace(reading, tables=(*others, *detected(book, sheet)))


def split_anew(source: Source, encoding: str | None, delimiter: str | None) -> Reading:
    ReadOptions(encoding=encoding)  # It refuses an unknown one.
    reading = Reading(encoding=encoding, delimiter=delimiter)
    book = opened(source, reading)
    return replace(reading, tables=detected(book, book.sheets[0]))


def layout_alone(corrected: Reading, before: Reading) -> Reading:
    """Without the corrections that hold for one file's data: its rows, its constants, and the
    checks that it fails."""
    constants = {pair for table in before.tables for pair in table.constants.items()}
    tables = (
        replace(
            table,
            first_row=_usual_first_row(table, before),
            skip_rows=(),
            last_row=None,
            constants={
                role: value
                for role, value in table.constants.items()
                if (role, value) in constants or "{" in str(value)
            },
        )
        for table in corrected.tables
    )
    return replace(corrected, file=None, accept=before.accept, tables=tuple(tables))


def _usual_first_row(table: TableReading, before: Reading) -> int:
    """To begin later than was found under the same header is to skip rows."""
    alike = (one for one in before.tables if one.header_rows == table.header_rows)
    return min([table.first_row, *(one.first_row for one in alike)])


@dataclass(frozen=True)
class Pointer:
    """At one table of an exact reading. Each change gives the whole new reading."""

    book: Book
    reading: Reading
    number: int

    def __post_init__(self) -> None:
        if not 0 <= self.number < len(self.reading.tables):
            raise InputError(f"{self.book.source.name}: its reading has no such table.")

    @property
    def own(self) -> TableReading:
        return self.reading.tables[self.number]

    @property
    def grid(self) -> Grid:
        is_there = self.own.sheet in (*self.book.sheets, *self.book.hidden)
        grid = self.book.grid(self.own.sheet if is_there else self.book.sheets[0])
        return grid.transposed if self.own.transposed and grid.filled else grid

    def table(self, own: TableReading | None = None) -> Table:
        own = own or self.own
        used = {column.at for column in own.having(*MEASURED_ROLES)}
        starts = [
            other.start
            for other in self.reading.tables
            if other is not self.own
            and other.sheet == own.sheet
            and (not used or used & {column.at for column in other.columns})
        ]
        return cut(
            self.grid, own, before=min((s for s in starts if s > own.first_row), default=None)
        )

    def with_column(self, at: str, given: Mapping[str, Any], reach: Reach = "one") -> Reading:
        """`given` are fields of `Column`. The others stay, unless the role changes."""
        table, index = self.table(), column_index(Column(at).at or "")
        if index >= len(table.columns):
            raise InputError(f"{self.grid.title}: it has no column {at}.")
        changes = {index: dict(given)}
        if reach == "alike":
            shared = {name: given[name] for name in _SHARED_BY_ALIKE if name in given}
            alike = (c.index for c in self.own.having(given["role"]) if c.at)
            changes = dict.fromkeys(alike, shared) | changes
        elif reach == "rightward":
            filled = (c for c in range(index + 1, len(table.columns)) if not table.is_blank(c))
            changes |= {c: _from_header(table, c, given) for c in filled}
        columns = list(self.own.columns)
        for place, fields in changes.items():
            columns = _changed(columns, Column(column_letters(place), table.headers[place]), fields)
        own = replace(self.own, columns=tuple(columns))
        if own.layout == "properties" and own.having(*MEASURED_ROLES):
            constants = {role: v for role, v in own.constants.items() if v != "{row}"}
            own = replace(own, layout="points", constants=constants)
        return self._in_place(own)

    def with_row(self, line: int, use: RowUse) -> Reading:
        own = self.own
        if line not in self.grid.filled:
            raise InputError(f"{self.grid.title}: row {line} is empty.")
        skipped = set(own.skip_rows) - {line}
        if use == "header":
            own = self._under((line,))
        elif use == "more_header":
            own = self._under(tuple(sorted({*own.header_rows, line})))
        elif use == "first" or (use == "read" and line < own.first_row):
            above = tuple(row for row in own.header_rows if row < line)
            own = replace(own, header_rows=above, first_row=line)
        elif line < own.first_row:
            raise InputError(f"Row {line} is above the data, which begin in row {own.first_row}.")
        elif use == "last":
            own = replace(own, last_row=line)
        elif use == "skip":
            skipped.add(line)
        elif line not in own.skip_rows:
            # Only with a last row is none taken for a footer or a mean.
            own = replace(own, last_row=max(line, self.table().lines[-1]))
        own = replace(own, skip_rows=tuple(sorted(skipped)))
        if own.header_rows != self.own.header_rows:
            own = self._with_roles_detected(own)
        return self._in_place(own)

    def with_layout(
        self,
        layout: str,
        blocks: str | None,
        constants: Mapping[str, str | float | None],
        *,
        is_for_all: bool = False,
    ) -> Reading:
        """A constant that is None is taken away. Those that change may do so in every table."""
        changes = {role: v for role, v in constants.items() if v != self.own.constants.get(role)}

        def changed(table: TableReading) -> TableReading:
            merged = {**table.constants, **changes}
            return replace(table, constants={r: v for r, v in merged.items() if v is not None})

        reading = self._in_place(changed(replace(self.own, layout=layout, blocks=blocks)))
        return (
            replace(reading, tables=tuple(map(changed, reading.tables))) if is_for_all else reading
        )

    def turned(self) -> Reading:
        """The sheet with its rows and columns exchanged, or exchanged back."""
        form = "table" if self.own.transposed else "transposed"
        others = (table for table in self.reading.tables if table.sheet != self.own.sheet)
        return replace(self.reading, tables=(*detected(self.book, self.own.sheet, form), *others))

    def without_table(self) -> Reading:
        if len(self.reading.tables) == 1:
            raise InputError("This is the file's only table. Remove the file instead.")
        return self._in_place()

    def _in_place(self, *own: TableReading) -> Reading:
        tables = self.reading.tables
        return replace(
            self.reading, tables=(*tables[: self.number], *own, *tables[self.number + 1 :])
        )

    def _under(self, header_rows: tuple[int, ...]) -> TableReading:
        below = (
            line
            for line, row in self.grid.filled.items()
            if line > header_rows[-1] and is_data(row)
        )
        first = next(below, header_rows[-1] + 1)
        last = self.own.last_row if (self.own.last_row or 0) >= first else None
        return replace(self.own, header_rows=header_rows, first_row=first, last_row=last)

    def _with_roles_detected(self, own: TableReading) -> TableReading:
        spanning = tuple(row for row in own.spanning_rows if row in own.header_rows)
        bare = replace(own, columns=(), spanning_rows=spanning, header_shift=0)
        sketch = Sketch(bare, self.table(bare), ReadOptions())
        assign(sketch)
        found = sketch.finish()
        return replace(found, constants={**found.constants, **own.constants})


def _from_header(table: Table, index: int, given: Mapping[str, Any]) -> dict[str, Any]:
    """What is given for one column, with the sample or the suction that heads this one."""
    fields, header = dict(given), table.headers[index]
    if given.get("sample") is not None:
        fields["sample"] = header or column_letters(index)
    if given.get("suction") is not None:
        numbers = _NUMBER.findall(_VOLUME.sub("", header))
        # 1,500 may be a thousand times 1.5, and in 1/3 bar neither number is meant.
        if len(numbers) != 1 or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", numbers[0]):
            raise InputError(
                f"The header {header!r} of column {column_letters(index)} does not plainly give "
                "one suction. Correct the columns one by one."
            )
        fields["suction"] = float(numbers[0].replace(",", "."))
    return fields


def _changed(columns: list[Column], bare: Column, fields: Mapping[str, Any]) -> list[Column]:
    """A column may be listed with two roles. The last is its main one."""
    main = next((column for column in reversed(columns) if column.at == bare.at), None)
    keeps_role = main is not None and fields.get("role", main.role) == main.role
    new = replace(main if main and keeps_role else bare, **fields, doubt=None)
    if new.role == NONE:
        columns = [column for column in columns if column.at != bare.at or column is main]
    return [new if column is main else column for column in columns] if main else [*columns, new]
