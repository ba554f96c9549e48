"""A file as a book of grids. A sheet is read when it is first asked for."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from matric.hydraulics.errors import InputError
from matric.ingest.containers import limits, strays, text
from matric.ingest.containers.grid import Grid
from matric.ingest.containers.sources import Source, archive, is_zip

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass
class Book:
    source: Source
    sheets: Sequence[str | None]
    """The visible ones. A file that has no sheets has the one sheet None."""
    read: Callable[[Any], Grid]
    hidden: Sequence[str] = ()
    encoding: str | None = None
    """The legacy code page, if the text is in one."""
    encoding_note: str | None = None
    _grids: dict[str | None, Grid] = field(default_factory=dict)

    @property
    def opened(self) -> list[Grid]:
        return list(self._grids.values())

    def grid(self, sheet: str | None) -> Grid:
        if sheet not in self._grids:
            self._grids[sheet] = self.read(sheet)
        return self._grids[sheet]


def is_workbook(source: Source) -> bool:
    if not is_zip(source):
        return source.content.startswith(_OLD_EXCEL)
    with archive(source) as opened:
        return bool({"[Content_Types].xml", "content.xml"}.intersection(opened.namelist()))


def is_archive(source: Source) -> bool:
    """A zip of files, which a workbook is not taken for."""
    return is_zip(source) and not is_workbook(source)


def open_book(
    source: Source,
    encoding: str | None = None,
    delimiter: str | None = None,
    erase: str | None = None,
) -> Book:
    """The arguments after the source apply to text files."""
    if source.frame is not None:
        return _one(_frame_grid(source, source.frame))
    if is_workbook(source):
        return _workbook(source)
    if source.content.startswith(b"PAR1"):
        return _one(_parquet(source))
    if source.content.startswith(b"%PDF"):
        raise InputError(f"{source.name}: a PDF is not a table. Save the data as CSV or xlsx.")
    decoded, code_page, note = text.decode(source, encoding)
    if erase:
        decoded = "\n".join(re.sub(erase, "", line) for line in decoded.split("\n"))
    if re.match(r'\s*(\[\s*[\[{]|\{\s*")', decoded):
        raise InputError(
            f"{source.name}: this JSON is not a layout that matric reads; of JSON it reads only "
            "UNSODA. Save the points as a table, with a row for each."
        )
    book = _one(text.split(source, decoded, delimiter))
    book.encoding, book.encoding_note = code_page, note
    return book


def _one(grid: Grid) -> Book:
    return Book(grid.source, [None], lambda _: grid)


def _frame_grid(source: Source, frame: pd.DataFrame) -> Grid:
    limits.check_shape(source.name, *frame.shape)
    if frame.index.names == [None] and pd.api.types.is_string_dtype(frame.index):
        frame = frame.rename_axis("id")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    # Through text, a single-precision 0.1 stays 0.1.
    narrow = {name: "str" for name, kind in frame.dtypes.items() if kind == "float32"}
    cells = frame.astype(narrow).astype(object).where(frame.notna(), "").to_numpy().tolist()
    if isinstance(frame.columns, pd.RangeIndex):
        return Grid(source, cells, range(1, len(frame) + 1))
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    return Grid(source, [header, *cells], range(len(frame) + 1), has_header=True)


def _parquet(source: Source) -> Grid:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(source.content))
        limits.check_shape(source.name, file.metadata.num_rows, file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check(source.name, "bytes unpacked", unpacked, limits.UNPACKED_BYTES)
        return _frame_grid(source, file.read().to_pandas())
    except (ArrowException, OSError) as error:
        raise InputError(f"{source.name}: the file is damaged or cut short ({error}).") from None


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException of a class that cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{source.name}: not a readable workbook ({error}).") from None


def _workbook(source: Source) -> Book:
    # An ods file is laid out whole as it is opened, and an xlsx file sheet by sheet.
    content, far_cells = strays.trim_ods(source)
    with _explained(source):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = [one for one in workbook.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    members = strays.xlsx_members(source)

    def read(name: str) -> Grid:
        own, left_out = workbook, far_cells.get(workbook.sheet_names.index(name), [])
        with _explained(source):
            if members is not None and (trimmed := strays.trim_xlsx(source, name, members)):
                own, left_out = CalamineWorkbook.from_filelike(io.BytesIO(trimmed[0])), trimmed[1]
            sheet = own.get_sheet_by_name(name)
            if sheet.end:
                limits.check_shape(source.name, sheet.end[0] + 1, sheet.end[1] + 1)
            rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
        return Grid(source, rows, range(1, len(rows) + 1), name, strays=left_out)

    visible = [one.name for one in about if one.visible == SheetVisibleEnum.Visible]
    return Book(source, visible, read, [one.name for one in about if one.name not in visible])
