"""Any kind of file as grids of cells, before anything is known about their meaning."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pyarrow import ArrowException, parquet
from python_calamine import CalamineError, CalamineWorkbook

from matric.hydraulics.errors import InputError, unknown
from matric.ingest import limits, text
from matric.ingest.options import ReadOptions
from matric.ingest.sources import Source, archive, is_zip

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """A cell is text, a number that the file stores as one, or "" if it is empty."""

    source: Source
    rows: list[list[Any]]
    lines: Sequence[int]
    """The number by which the user knows each row."""
    sheet: str | None = None
    delimiter: str | None = None
    ends_mid_line: bool = False
    guessed_encoding: str | None = None
    has_header: bool = False
    """Whether the container itself says that the first row is the header."""

    @property
    def title(self) -> str:
        return f"{self.source.name}, sheet {self.sheet!r}" if self.sheet else self.source.name

    def location(self, line: int) -> str:
        return f"sheet {self.sheet!r}, row {line}" if self.sheet else f"row {line}"


def is_workbook(source: Source) -> bool:
    if not is_zip(source):
        return source.content.startswith(_OLD_EXCEL)
    with archive(source) as opened:
        return bool({"[Content_Types].xml", "content.xml"}.intersection(opened.namelist()))


def read_grids(source: Source, options: ReadOptions) -> list[Grid]:
    if is_workbook(source):
        return _sheets(source, options.sheet)
    if source.content.startswith(b"PAR1"):
        return [_parquet(source)]
    if source.content.startswith(b"%PDF"):
        raise InputError(f"{source.name}: a PDF is not a table. Save the data as CSV or xlsx.")
    decoded, guess = text.decode(source, options.encoding)
    rows, lines, delimiter = text.split(source, decoded)
    return [Grid(source, rows, lines, None, delimiter, not decoded.endswith("\n"), guess)]


def frame_grid(source: Source, frame: pd.DataFrame) -> Grid:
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
    try:
        file = parquet.ParquetFile(io.BytesIO(source.content))
        limits.check_shape(source.name, file.metadata.num_rows, file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check(source.name, "bytes unpacked", unpacked, limits.UNPACKED_BYTES)
        return frame_grid(source, file.read().to_pandas())
    except (ArrowException, OSError) as error:
        raise InputError(f"{source.name}: the file is damaged or cut short ({error}).") from None


def _sheets(source: Source, only: str | None) -> list[Grid]:
    if is_zip(source):
        _check_extent(source)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        if only is not None and only not in workbook.sheet_names:
            raise unknown(f"sheet of {source.name}:", only, workbook.sheet_names)
        grids = []
        for name in workbook.sheet_names if only is None else [only]:
            sheet = workbook.get_sheet_by_name(name)
            if sheet.end:
                limits.check_shape(source.name, sheet.end[0] + 1, sheet.end[1] + 1)
                rows = sheet.to_python(skip_empty_area=False)
                grids.append(Grid(source, rows, range(1, len(rows) + 1), name))
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException of a class that cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{source.name}: not a readable workbook ({error}).") from None
    if not grids:
        raise InputError(f"{source.name}: the workbook is empty.")
    return grids


def _check_extent(source: Source) -> None:
    """The reader lays out a sheet's whole rectangle, so one far cell could take all the memory."""
    with archive(source) as opened:
        for name in opened.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                filled = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>'
                rows, letters = 0, b""
                for found in re.finditer(filled, opened.read(name)):
                    rows, letters = max(rows, int(found[2])), max(letters, found[1].rjust(3))
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters.strip())))
                limits.check_shape(source.name, rows, columns)
