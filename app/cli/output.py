"""Tables on standard output."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matric.hydraulics.errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd


def check_format(name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise unknown("--format", name, known)
    if name == "parquet" and sys.stdout.isatty():
        raise InputError("Parquet is binary; send it to a file with > results.parquet.")


def print_frame(frame: "pd.DataFrame", form: str = "table") -> None:
    """Every format but the table has the values exactly as they are."""
    if form == "table":
        print(as_table(frame))
    elif form == "csv":
        frame.to_csv(sys.stdout, index=False, lineterminator="\n")
    elif frame.columns.has_duplicates:
        raise InputError(f"For {form}, give the columns different names with AS.")
    elif form == "json":
        cells = frame.astype(object).where(
            frame.notna() & ~frame.isin([float("inf"), float("-inf")]), None
        )
        rows = (json.dumps(row, default=_plain) for row in cells.to_dict("records"))
        print("[" + ",\n ".join(rows) + "]")
    else:
        sys.stdout.buffer.write(frame.to_parquet(index=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return [None if item != item else item for item in value.tolist()]
    return str(value)


def as_table(frame: "pd.DataFrame") -> str:
    """Aligned columns, with nothing cut or wrapped; a narrow terminal can scroll it with less
    -S."""
    from matric.pipeline.progress import printable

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
