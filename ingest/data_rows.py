"""Telling rows of data from comments, footers and broken lines."""

import re
from itertools import filterfalse
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest.containers import Grid
from matric.ingest.headers import fold
from matric.ingest.numbers import as_text, is_missing, is_number
from matric.ingest.text import WHITESPACE

_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|sd|std|stdev|std\.? ?dev\.?|standard deviation|min|max"
    r"|minimum|maximum|count|media|mittelwert|summe)s?:?"
)
_STATISTIC = re.compile(r"(cv|c\.v\.|se|sem|n|range|var|variance)\b.{0,5}")
"""Could be a soil's code, unless it follows a summary."""
COMMENT = re.compile(r"\s*(#|//|%|!)(?!n/a|nv$|na$|div/|value!|ref!|num!|name\?)", re.IGNORECASE)


def is_filled(row: list[Any]) -> bool:
    return not all(map(is_missing, row))


def is_comment(row: list[Any]) -> bool:
    return isinstance(row[0], str) and bool(COMMENT.match(row[0]))


def data_rows(
    rows: list[tuple[int, list[Any]]], header: list[Any] | None
) -> tuple[list[tuple[int, list[Any]]], list[tuple[int, str]]]:
    firsts = {row[0] for _, row in rows}
    body, set_aside = [], []
    for line, row in rows:
        if row == header:
            continue
        if is_comment(row):
            # A soil may be called #1; a row that was commented out has its twin without the sign.
            bare = COMMENT.sub("", row[0])
            is_code = (
                re.fullmatch(r"#\S+", row[0]) and bare not in firsts and any(map(is_number, row))
            )
            if not is_code or len(row) < 3:
                if any(map(is_number, row)):
                    set_aside.append((line, "a comment that holds numbers"))
                continue
        body.append((line, row))
    has_numbers = any(not _is_footer(row) for _, row in body)
    while has_numbers and (_is_footer(body[-1][1]) or _ends_in_statistics(body)):
        line, row = body.pop()
        set_aside.append((line, f"a footer, {' '.join(map(as_text, row)).strip()[:60]!r}"))
    return body, sorted(set_aside)


def _ends_in_statistics(body: list[tuple[int, list[Any]]]) -> bool:
    labels = (fold(as_text(row[0])) for _, row in reversed(body))
    return bool(_SUMMARY.fullmatch(next(filterfalse(_STATISTIC.fullmatch, labels), "")))


def _is_footer(row: list[Any]) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    if not cells:
        return False
    first = fold(as_text(cells[0]))
    is_prose = bool(re.match(r"(notes?|source|end|generated|exported|printed)\b.*|.*:$", first))
    return not any(map(is_number, cells)) or bool(_SUMMARY.fullmatch(first)) or is_prose


def check_widths(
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
        if len(row) > width and is_filled(row[width:]):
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
