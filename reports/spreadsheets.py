"""CSV and Excel files in which text stays text."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from pyarrow import compute

from matric.hydraulics.errors import InputError

EXCEL_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?", re.ASCII)
_NEEDS_QUOTES = re.compile('[",\r\n]')


def to_csv(frame: pd.DataFrame, digits: int | None = None, *, has_header: bool = True) -> str:
    """As pandas writes it, in a quarter of the time. `digits` are the significant ones."""
    lines = [frame.head(0).to_csv(index=False).rstrip("\r\n")] if has_header else []
    if len(frame):
        columns = [_cells(column, digits).fill_null("") for _, column in frame.items()]
        lines += compute.binary_join_element_wise(*columns, ",").to_pylist()
    return "\n".join([*lines, ""])


def _cells(column: "pd.Series[Any]", digits: int | None) -> Any:
    if column.dtype.kind == "f":
        numbers = column.to_numpy(float, na_value=np.nan)
        spell = f"%.{digits}g".__mod__ if digits else repr
        return pa.array(list(map(spell, numbers.tolist())), pa.string(), mask=np.isnan(numbers))
    if column.dtype.kind == "i":
        return pa.array(column).cast(pa.string())
    places, values = pd.factorize(column)
    texts = pa.array(map(_cell, values.astype("str").tolist()), pa.string())
    return texts.take(pa.array(places, mask=places < 0))


def _cell(text: str) -> str:
    # Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text.
    if text.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def write_excel(
    sheets: Mapping[str, pd.DataFrame], path: Path, units: Mapping[str, Mapping[str, str]]
) -> None:
    """`units` are by sheet and column."""
    for name, frame in sheets.items():
        if len(frame) > EXCEL_ROWS:
            raise InputError(
                f"{name} has more rows than Excel holds. Choose fewer soils, or export parquet."
            )
    workbook = Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = workbook.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        header = []
        for number, column in enumerate(map(str, frame), 1):
            unit = units.get(name, {}).get(column, "")
            width = len(f"{column} [{unit}]" if unit else column) + 3
            sheet.column_dimensions[get_column_letter(number)].width = max(11, width)
            header.append(_header(sheet, column, unit))
        sheet.append(header)
        # Excel has no infinity, such as the pF of saturation. pandas reads these texts as one.
        frame = frame.replace({math.inf: "inf", -math.inf: "-inf"})
        for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
            sheet.append(
                [
                    _text(sheet, v) if isinstance(v, str) and not re.fullmatch(r"\w*", v) else v
                    for v in row
                ]
            )
    workbook.save(path)


def _header(sheet: Any, name: str, unit: str) -> Any:
    """The cell's format shows the unit, so that a program still finds the column by its name."""
    cell = _text(sheet, name)
    cell.font = Font(bold=True)
    if unit:
        cell.number_format = f'@" [{unit}]"'
    return cell


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"
    return cell
