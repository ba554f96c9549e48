"""CSV and Excel files in which text stays text."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from matric.hydraulics.errors import InputError

EXCEL_ROWS = 1_048_575
_ROWS_AT_ONCE = 50_000
_FORMULA = r"^([=+\-@\t\r])"
_NUMBER = r"[-+]?\d+(\.\d+)?"


def to_csv(frame: pd.DataFrame, digits: int | None = None, *, has_header: bool = True) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    guarded = frame.copy()
    for name in frame.select_dtypes(["object", "str"]):
        texts = frame[name].astype("str")
        is_risky = texts.str.match(_FORMULA) & ~texts.str.fullmatch(_NUMBER)
        guarded[name] = texts.mask(is_risky, "'" + texts)
    form = f"%.{digits}g" if digits else None
    return guarded.to_csv(index=False, header=has_header, lineterminator="\n", float_format=form)


def write_csv(frame: pd.DataFrame, path: Path, digits: int | None) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, max(1, len(frame)), _ROWS_AT_ONCE):
            file.write(
                to_csv(frame.iloc[start : start + _ROWS_AT_ONCE], digits, has_header=not start)
            )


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
