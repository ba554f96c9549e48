"""Tables on standard output."""

import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.messages import printable

if TYPE_CHECKING:
    import pandas as pd


def check_format(name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise unknown("--format", name, known)
    if name == "parquet" and sys.stdout.isatty():
        raise InputError("Parquet is binary; send it to a file with > results.parquet.")


def print_frame(frame: "pd.DataFrame", form: str = "table") -> None:
    """Every format but the table has the values exactly as they are."""
    if form == "table" and list(frame.columns) == ["explain_key", "explain_value"]:
        print(printable("\n".join(frame.explain_value)))
    elif form == "table":
        print(as_table(frame))
    elif form == "csv":
        _with_lists_spelled(frame).to_csv(sys.stdout, index=False, lineterminator="\n")
    elif frame.columns.has_duplicates:
        raise InputError(f"For {form}, give the columns different names with AS.")
    elif form == "json":
        rows = (json.dumps(_plain(row)) for row in frame.astype(object).to_dict("records"))
        print("[" + ",\n ".join(rows) + "]")
    else:
        sys.stdout.buffer.write(_as_parquet(frame))


def _as_parquet(frame: "pd.DataFrame") -> bytes:
    from pyarrow import ArrowException

    try:
        return frame.to_parquet(index=False)
    except (ArrowException, OverflowError) as error:
        raise InputError(f"Parquet cannot hold a column ({error}). Cast it to text.") from None


def _plain(value: Any) -> Any:
    """As JSON can hold it: what is missing or infinite is null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    import pandas as pd

    return None if pd.isna(value) else str(value)


def _with_lists_spelled(frame: "pd.DataFrame") -> "pd.DataFrame":
    """As JSON. NumPy would round the numbers of a list, and leave out the middle of a long one."""
    spelled = frame.copy(deep=False)
    for i, (_, values) in enumerate(frame.items()):
        if values.dtype.type is list:
            lists = map(_plain, values)
            texts: Any = [None if items is None else json.dumps(items) for items in lists]
            spelled.isetitem(i, texts)
    return spelled


def as_table(frame: "pd.DataFrame") -> str:
    """Aligned columns, with nothing cut or wrapped; a narrow terminal can scroll it with less
    -S."""
    columns = []
    for name, values in frame.items():
        texts = (f"{v:.6g}" if isinstance(v, float) else str(v) for v in values.astype(object))
        cells = [
            "" if gap else printable(t).replace("\n", "\\n")
            for t, gap in zip(texts, values.isna(), strict=True)
        ]
        width = max(map(len, [str(name), *cells]))
        align = str.rjust if values.dtype.kind in "fiu" else str.ljust
        columns.append([align(cell, width) for cell in (str(name), "-" * width, *cells)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
