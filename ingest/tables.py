"""Finding the table in a grid: its header, its units and its rows of data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest import numbers
from matric.ingest.containers import Grid
from matric.ingest.headers import POINT_ROLES, fold, interpret
from matric.ingest.numbers import as_text, is_missing, is_number
from matric.ingest.text import WHITESPACE

SEARCHED_ROWS = 100
_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|sd|std|stdev|std\.? ?dev\.?|standard deviation|min|max"
    r"|minimum|maximum|count|media|mittelwert|summe)s?:?"
)
_COMMENT = re.compile(r"\s*(#|//|%|!)(?!n/a|nv$|na$|div/|value!|ref!|num!|name\?)", re.IGNORECASE)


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
        sheet = f"sheet {self.grid.sheet!r}, " if self.grid.sheet else ""
        cell = "" if column is None else f", column {self.label(column)}"
        return f"{sheet}row {self.lines[row]}{cell}"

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
        return numbers.decimal_signs(
            cell
            for sample, is_name in zip(samples, named, strict=True)
            if not is_name and sum(map(is_number, sample)) > len(sample) / 2
            for cell in sample
        )


def find_table(grid: Grid, named: Sequence[str] = ()) -> Table:
    """`named` are headers that the user has named, which mark the header row."""
    rows = [(n, row) for n, row in zip(grid.lines, grid.rows, strict=True) if _is_filled(row)]
    head = [row for _, row in rows[:SEARCHED_ROWS]]
    at = 0 if grid.has_header else _header_row(head, {fold(name) for name in named})
    if at is None:
        start = next((i for i, row in enumerate(head) if _is_data(row)), None)
        if start is None:
            raise NoTableError(f"{grid.title}: no table of numbers in the first {len(head)} rows.")
        headers = [""] * len(head[start])
    else:
        headers, start = [as_text(cell) for cell in head[at]], at + 1
        headers[0] = _COMMENT.sub("", headers[0]).strip() if headers[0][:1] != "%" else headers[0]
        if start < len(head) and not grid.has_header and _is_units_row(head[start], headers):
            headers, start = _with_units(grid, headers, head[start]), start + 1
    body, set_aside = _data_rows(rows[start:], head[at] if at is not None else None)
    if not body:
        raise NoTableError(f"{grid.title}: there is a header, but no row of data under it.")
    set_aside += _check_widths(grid, headers, body)
    width = len(headers) if grid.delimiter else max(len(headers), len(body[0][1]))
    padded = (row if len(row) == width else (row + [""] * width)[:width] for _, row in body)
    columns: list[Sequence[Any]] = list(zip(*padded, strict=True))
    return Table(grid, (headers + [""] * width)[:width], columns, [n for n, _ in body], set_aside)


def _is_filled(row: list[Any]) -> bool:
    return not all(map(is_missing, row))


def _is_comment(row: list[Any]) -> bool:
    return isinstance(row[0], str) and bool(_COMMENT.match(row[0]))


def _is_data(row: list[Any]) -> bool:
    count = sum(map(is_number, row))
    return (
        count >= 2
        and count >= sum(not is_missing(cell) for cell in row) / 4
        and not _is_comment(row)
    )


def _header_score(row: list[Any], named: set[str]) -> int:
    cells = [as_text(cell) for cell in row if not is_missing(cell)]
    if len(cells) < 2:
        return 0
    meanings = [interpret(cell) for cell in cells if not is_number(cell)]
    roles = {meaning.role for meaning in meanings if meaning.role and meaning.name}
    labelled = sum(bool(m.label and m.suction_unit) for m in meanings)
    score = len(roles) + 2 * len(roles.intersection(POINT_ROLES)) + 2 * labelled * (labelled > 1)
    return score + 5 * len(named.intersection(map(fold, cells)))


def _header_row(head: list[list[Any]], named: set[str]) -> int | None:
    """The row that reads most like a header; else the row of text just above the numbers."""
    first = next((i for i, row in enumerate(head) if _is_data(row)), len(head))
    # A header of suctions or depths looks like data, and a preamble may hold pairs of numbers.
    runs = (i for i in range(first, len(head) - 3) if all(map(_is_data, head[i : i + 4])))
    end = next(runs, first) + 1
    widest = max(map(len, head[first : first + 3]), default=0)
    scores = [
        _header_score(row, named) / (1 if len(row) == widest else 2)
        if i + 1 < len(head) or i == 0
        else 0
        for i, row in enumerate(head[:end])
    ]
    above = [i for i in range(first) if sum(not is_missing(c) for c in head[i]) >= 2][-2:]
    if max(scores, default=0) >= 3:
        return max(range(len(scores)), key=lambda i: (scores[i], -abs(first - i)))
    if first < len(head) and scores[first]:
        return first
    above = [i for i in above if len(head[i]) == widest or not _is_comment(head[i])]
    if len(above) == 2 and _is_units_row(head[above[1]]) and len(head[above[0]]) == widest:
        return above[0]
    return above[-1] if above else None


def _is_units_row(row: list[Any], headers: Sequence[str] = ()) -> bool:
    """Whether it has no number, and either a known unit or words where measurements belong."""
    cells = [as_text(cell) for cell in row if not is_missing(cell)]
    is_known = any(
        re.fullmatch(r"[(\[].*[)\]]", cell) or (interpret(f"t {cell}").has_unit and len(cell) < 25)
        for cell in cells
    )
    is_measured = [interpret(h).role in POINT_ROLES or bool(interpret(h).label) for h in headers]
    are_words = sum(m and not is_missing(c) for m, c in zip(is_measured, row, strict=False)) > 1
    return (is_known or are_words) and not any(map(is_number, cells))


def _with_units(grid: Grid, headers: list[str], units: list[Any]) -> list[str]:
    if grid.delimiter == WHITESPACE and len(units) != len(headers):
        raise InputError(
            f"{grid.title}: the units do not line up with the header. Write - for none."
        )
    cells = [as_text(cell) for cell in units] + [""] * len(headers)
    return [
        header if is_missing(unit) else f"{header} ({unit.strip('()[]')})".strip()
        for header, unit in zip(headers, cells, strict=False)
    ]


def _data_rows(
    rows: list[tuple[int, list[Any]]], header: list[Any] | None
) -> tuple[list[tuple[int, list[Any]]], list[tuple[int, str]]]:
    firsts = {row[0] for _, row in rows}
    body, set_aside = [], []
    for line, row in rows:
        if row == header:
            continue
        if _is_comment(row):
            # A soil may be called #1; a row that was commented out has its twin without the sign.
            bare = _COMMENT.sub("", row[0])
            is_code = (
                re.fullmatch(r"#\S+", row[0]) and bare not in firsts and any(map(is_number, row))
            )
            if not is_code or len(row) < 3:
                if any(map(is_number, row)):
                    set_aside.append((line, "a comment that holds numbers"))
                continue
        body.append((line, row))
    has_numbers = any(not _is_footer(row) for _, row in body)
    while has_numbers and _is_footer(body[-1][1]):
        line, row = body.pop()
        set_aside.append((line, f"a footer, {' '.join(map(as_text, row)).strip()[:60]!r}"))
    return body, sorted(set_aside)


def _is_footer(row: list[Any]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    if not cells:
        return False
    first = fold(as_text(cells[0]))
    is_prose = bool(re.match(r"(notes?|source|end|generated|exported|printed)\b.*|.*:$", first))
    return not any(map(is_number, cells)) or bool(_SUMMARY.fullmatch(first)) or is_prose


def _check_widths(
    grid: Grid, headers: list[str], body: list[tuple[int, list[Any]]]
) -> list[tuple[int, str]]:
    """A line of another length has lost or gained a cell, and its other cells may have moved.

    A comma or a space can split a number in two, so there a longer row is an error. After other
    delimiters the extra cells are returned as set aside.
    """
    if not grid.delimiter:
        return []
    width, extras = len(headers), []
    for line, row in body:
        if len(row) == width or not any(map(is_number, row)):
            continue
        place = f"{grid.title}, row {line}, column {min(len(row), width) + 1}"
        count = f"the row has {len(row)} cells where {width} are expected"
        if len(row) > width and _is_filled(row[width:]):
            if grid.delimiter in (",", WHITESPACE):
                hint = "A number with a comma or a space in it needs quotes."
                raise InputError(f"{place}: {count}. {hint}")
            extras.append((line, f"{' '.join(row[width:])[:40]!r} after the last column"))
        if len(row) < width and grid.delimiter == WHITESPACE:
            raise InputError(
                f"{place}: {count}. With spaces between cells, write NA for a missing value, and "
                "put a header of several words in quotes."
            )
        is_last = line == grid.lines[-1] and grid.ends_mid_line
        if len(row) < width and is_last and all(len(other) >= width for _, other in body[:-1]):
            raise InputError(f"{place}: {count}. The file seems to be cut short.")
    return extras
