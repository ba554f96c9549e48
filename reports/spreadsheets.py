"""CSV and Excel files in which text stays text."""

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


def write_excel(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, frame in sheets.items():
        if len(frame) > EXCEL_ROWS:
            raise InputError(
                f"{name} has more rows than Excel holds. Choose fewer soils, or export parquet."
            )
    workbook = Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = workbook.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        for number, column in enumerate(frame, 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(11, len(str(column)) + 3)
        header = [_text(sheet, str(column)) for column in frame]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
            sheet.append(
                [
                    _text(sheet, v) if isinstance(v, str) and not re.fullmatch(r"\w*", v) else v
                    for v in row
                ]
            )
    workbook.save(path)


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"
    return cell
