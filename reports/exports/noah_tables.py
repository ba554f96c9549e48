"""Where the numbers stand in the soil tables of Noah and Noah-MP, to replace only them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from matric.hydraulics import texture
from matric.hydraulics.errors import InputError, unknown

CLASSES = (
    "sand", "loamy sand", "sandy loam", "silt loam", "silt", "loam", "sandy clay loam",
    "silty clay loam", "clay loam", "sandy clay", "silty clay", "clay",
)  # fmt: skip
"""The first twelve categories of both models. The rest are no textures."""
STAS, RUC = "STAS", "STAS-RUC"
_HYDRAULIC = ("BB", "DRYSMC", "MAXSMC", "REFSMC", "SATPSI", "SATDK", "SATDW", "WLTSMC")
_ROW = ("BB", "DRYSMC", "F11", "MAXSMC", "REFSMC", "SATPSI", "SATDK", "SATDW", "WLTSMC")
"""The models read a row by position. In STAS-RUC the third is a heat capacity."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_ITEM = re.compile(r"'[^'\n]*'|\"[^\"\n]*\"|[^\s,]+")
_LINE = re.compile(r"[^\r\n]*\S[^\r\n]*")


@dataclass(frozen=True)
class Cell:
    start: int
    end: int
    value: float


@dataclass(frozen=True)
class Block:
    name: str
    rows: Mapping[str, Mapping[str, Cell]]
    """By texture class, and then by the name of the column."""
    label_at: int
    """A place where a comment can be added without adding a line."""


def block_name(given: str) -> str:
    """Noah writes STAS-RUC, and Noah-MP STAS_RUC."""
    name = given.strip().upper().replace("_", "-")
    if name not in (STAS, RUC):
        raise unknown("--block", given, (STAS, RUC))
    return name


def _cell(text: str, item: re.Match[str], source: str) -> Cell:
    if not _NUMBER.fullmatch(item[0]):
        remedy = " Write the repeated values out." if "*" in item[0] else ""
        raise InputError(f"{_place(text, item, source)}: {item[0][:40]!r} is no number.{remedy}")
    return Cell(item.start(), item.end(), float(item[0].lower().replace("d", "e")))


def _place(text: str, found: re.Match[str], source: str) -> str:
    return f"{source}, line {len(text[: found.start() + 1].splitlines())}"


def _items(text: str, start: int, end: int, source: str) -> list[re.Match[str]]:
    """To Fortran two commas in a row are a value that is left out, which would shift ours."""
    if gap := re.compile(r"\A\s*,|,\s*,").search(text, start, end):
        raise InputError(f"{_place(text, gap, source)}: a value is missing between two commas.")
    return list(_ITEM.finditer(text, start, end))


def soilparm_block(text: str, name: str | None, source: str) -> Block:
    """A title, the block's name, a line that begins with the number of rows, and the rows."""
    name = name or STAS
    lines = list(_LINE.finditer(text))
    heads = [i for i, line in enumerate(lines) if line[0].strip(" \t'\"").upper() == name]
    if not heads or heads[0] == 0:
        hint = " For Noah-MP's namelist, export noah-mp." if "&noahmp" in text.lower() else ""
        raise InputError(f"{source} has no block {name} under a title, as SOILPARM.TBL has.{hint}")
    head = heads[0]
    listed = lines[head + 2 : head + 2 + len(CLASSES)]
    if len(listed) < len(CLASSES):
        raise InputError(f"{source}: block {name} ends before its twelfth texture class.")
    rows = {}
    for usual, line in zip(CLASSES, listed, strict=True):
        items = _items(text, line.start(), line.end(), source)
        if len(items) < len(_ROW) + 2:
            raise InputError(
                f"{_place(text, line, source)}: a row needs its index and ten numbers, from BB "
                "to QTZ."
            )
        _, *cells = (_cell(text, item, source) for item in items[: len(_ROW) + 2])
        quoted = next((item[0][1:-1] for item in items if item[0][0] in "'\""), usual)
        # A row that was given to a soil of the user's own is no longer that of a class.
        if texture.normalise(quoted) == usual:
            row = dict(zip(_ROW, cells, strict=False))
            rows[usual] = {key: cell for key, cell in row.items() if key != "F11" or name == STAS}
    return Block(name, rows, lines[head - 1].end())


def namelist_block(text: str, name: str | None, source: str) -> Block:
    """By default the block that the table's own SLTYPE chooses."""
    code = re.sub(r"![^\r\n]*", lambda comment: " " * len(comment[0]), text)
    chosen = re.search(r"\bSLTYPE\s*=\s*['\"](STAS(?:_RUC)?)\s*['\"]", code, re.IGNORECASE)
    name = name or (block_name(chosen[1]) if chosen else STAS)
    group = f"&noahmp_soil_{name.lower().replace('-', '_')}_parameters"
    found = re.search(rf"{group}\b([^/]*)/", code, re.IGNORECASE)
    if not found:
        raise InputError(
            f"{source} has no namelist {group}, as NoahmpTable.TBL has. A Noah-MP that comes with "
            "MPTABLE.TBL reads its soils from SOILPARM.TBL: export noah, with that as --table."
        )
    keys = list(re.compile(r"([A-Za-z]\w*)\s*(\([^)]*\))?\s*=").finditer(code, *found.span(1)))
    ends = [*(key.start() for key in keys[1:]), found.end(1)]
    columns: dict[str, list[Cell]] = {}
    for key, end in zip(keys, ends, strict=False):
        column, place = key[1].upper(), _place(text, key, source)
        if column not in _HYDRAULIC:
            continue
        if key[2] or column in columns:
            raise InputError(f"{place}: give all the values of {column} in one list.")
        items = _items(code, key.end(), end, source)[: len(CLASSES)]
        columns[column] = [_cell(text, item, source) for item in items]
        if len(items) < len(CLASSES):
            raise InputError(f"{place}: {column} has fewer values than the twelve texture classes.")
    if missing := [column for column in _HYDRAULIC if column not in columns]:
        raise InputError(f"{source}: {group} has no {', '.join(missing)}.")
    rows = {
        texture_class: {column: cells[i] for column, cells in columns.items()}
        for i, texture_class in enumerate(CLASSES)
    }
    line_end = re.compile(r"[\r\n]|\Z").search(text, found.start())
    return Block(name, rows, line_end.start() if line_end else len(text))


def rewritten(text: str, values: Mapping[Cell, str], comments: Mapping[int, str]) -> str:
    """Each value ends where the old one did, as far as the spaces before it allow."""
    edits = [(at, at, f"  ! {comment}") for at, comment in comments.items()]
    for cell, new in values.items():
        start = cell.start
        while cell.end - start < len(new) and text[start - 2 : start] == "  ":
            start -= 1
        edits.append((start, cell.end, new.rjust(cell.end - start)))
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text
