"""The cells of a table as values that JSON can hold."""

import math
from typing import Any

import numpy as np
import pandas as pd

_EXACT_IN_JAVASCRIPT = 2**53


def plain(value: Any) -> bool | int | float | str | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, int) and abs(value) > _EXACT_IN_JAVASCRIPT:
        return str(value)
    return value if isinstance(value, bool | int | float) else str(value)


def plain_cells(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(map(plain, row)) for row in frame.itertuples(index=False, name=None)]


def plain_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(map(str, frame), row, strict=True)) for row in plain_cells(frame)]
