"""Finding the header, and joining the rows above and below that belong to it."""

import re
from collections.abc import Sequence
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest.containers import Grid
from matric.ingest.data_rows import is_comment
from matric.ingest.headers import POINT_ROLES, fold, interpret
from matric.ingest.numbers import as_text, is_missing, is_number
from matric.ingest.text import WHITESPACE


def is_data(row: list[Any]) -> bool:
    count = sum(map(is_number, row))
    return (
        count >= 2
        and count >= sum(not is_missing(cell) for cell in row) / 4
        and not is_comment(row)
    )


def count_suctions(row: list[Any]) -> int:
    """The cells like `33 kPa`."""
    meanings = (interpret(as_text(cell)) for cell in row if not is_number(cell))
    return sum(bool(meaning.label and meaning.suction_unit) for meaning in meanings)


def header_score(row: list[Any], named: set[str]) -> int:
    cells = [as_text(cell) for cell in row if not is_missing(cell)]
    if len(cells) < 2:
        return 0
    meanings = [interpret(cell) for cell in cells if not is_number(cell)]
    roles = {meaning.role for meaning in meanings if meaning.role and meaning.name}
    labelled = count_suctions(row)
    score = len(roles) + 2 * len(roles.intersection(POINT_ROLES)) + 2 * labelled * (labelled > 1)
    return score + 5 * len(named.intersection(map(fold, cells)))


def header_row(head: list[list[Any]], named: set[str]) -> int | None:
    """The row that reads most like a header; else the row of text just above the numbers."""
    first = next((i for i, row in enumerate(head) if is_data(row)), len(head))
    # A header of suctions or depths looks like data, and a preamble may hold pairs of numbers.
    runs = (i for i in range(first, len(head) - 3) if all(map(is_data, head[i : i + 4])))
    end = next(runs, first) + 1
    widest = max(map(len, head[first : first + 3]), default=0)
    scores = [
        header_score(row, named) / (1 if len(row) == widest else 2)
        if i + 1 < len(head) or i == 0
        else 0
        for i, row in enumerate(head[:end])
    ]
    above = [i for i in range(first) if sum(not is_missing(c) for c in head[i]) >= 2][-2:]
    if max(scores, default=0) >= 3:
        return max(range(len(scores)), key=lambda i: (scores[i], -abs(first - i)))
    if first < len(head) and scores[first]:
        return first
    above = [i for i in above if len(head[i]) == widest or not is_comment(head[i])]
    if len(above) == 2 and is_units_row(head[above[1]]) and len(head[above[0]]) == widest:
        return above[0]
    return above[-1] if above else None


def is_units_row(row: list[Any], headers: Sequence[str] = ()) -> bool:
    """Whether it has no number, and either a known unit or words where measurements belong."""
    cells = [as_text(cell) for cell in row if not is_missing(cell)]
    is_known = any(
        re.fullmatch(r"[(\[].*[)\]]", cell) or (interpret(f"t {cell}").has_unit and len(cell) < 25)
        for cell in cells
    )
    is_measured = [interpret(h).role in POINT_ROLES or bool(interpret(h).label) for h in headers]
    are_words = sum(m and not is_missing(c) for m, c in zip(is_measured, row, strict=False)) > 1
    return (is_known or are_words) and not any(map(is_number, cells))


def with_upper_row(headers: list[str], above: list[Any]) -> list[str]:
    """A cell such as `Water content (g/g)` may span the suctions under it."""
    upper = [as_text(cell) for cell in above] + [""] * len(headers)
    spanning = [cell for cell in upper if interpret(cell).role == "theta"]
    if not spanning or sum(bool(interpret(header).label) for header in headers) < 2:
        return headers
    joined, current = [], spanning[0]
    for header, cell in zip(headers, upper, strict=False):
        current = cell if cell in spanning else current
        is_bare = interpret(header).label and not interpret(header).stem
        joined.append(f"{current} {header}" if is_bare else header or cell)
    return joined


def with_units(grid: Grid, headers: list[str], units: list[Any]) -> list[str]:
    if grid.delimiter == WHITESPACE and len(units) != len(headers):
        raise InputError(
            f"{grid.title}: the units do not line up with the header. Write - for none."
        )
    cells = [as_text(cell) for cell in units] + [""] * len(headers)
    return [
        header if is_missing(unit) else f"{header} ({unit.strip('()[]')})".strip()
        for header, unit in zip(headers, cells, strict=False)
    ]
