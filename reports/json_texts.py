"""Columns as JSON texts, one for each row. They stay in Arrow, with no Python object for a cell."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from matric.hydraulics.arrays import Floats

Texts = Any
"""An Arrow array of strings."""


def of_column(column: "pd.Series[Any]", digits: int) -> Texts:
    """Of texts, truths, numbers or lists of whole numbers. `digits` are the significant ones."""
    if column.dtype.kind == "f":
        return of_numbers(_rounded(column.to_numpy(float, na_value=np.nan), digits))
    values = as_array(column)
    if pa.types.is_list(values.type):
        owners = compute.list_parent_indices(values).to_numpy()
        return lists(values.flatten().cast(pa.string()), owners, len(values))
    if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        coded = values.dictionary_encode()
        spelled = pa.array(map(json.dumps, coded.dictionary.to_pylist()), pa.string())
        values = spelled.take(coded.indices)
    return values.cast(pa.string()).fill_null("null")


def as_array(column: "pd.Series[Any]") -> Any:
    values = pa.array(column)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def of_numbers(values: Floats) -> Texts:
    return pa.array(values, mask=~np.isfinite(values)).cast(pa.string()).fill_null("null")


def rows(columns: Sequence[Texts]) -> Texts:
    """An array of the columns' values."""
    return _between("[", compute.binary_join_element_wise(*columns, ","), "]")


def objects(columns: Mapping[str, Texts]) -> Texts:
    members = (_between(f'"{name}":', texts, "") for name, texts in columns.items())
    return _between("{", compute.binary_join_element_wise(*members, ","), "}")


def lists(texts: Texts, owners: Any, n_owners: int) -> Texts:
    """For each owner an array of its texts, in their order. An owner below zero is none."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(n_owners + 1))
    own = pa.ListArray.from_arrays(starts, texts.take(order))
    return _between("[", compute.binary_join(own, ","), "]")


def _between(before: str, texts: Texts, after: str) -> Texts:
    return compute.binary_join_element_wise(before, texts, after, "")


def _rounded(values: Floats, digits: int) -> Floats:
    with np.errstate(all="ignore"):
        scale = 10 ** np.minimum(digits - 1 - np.floor(np.log10(np.abs(values))), 30)
        rounded: Floats = np.round(values * scale) / scale
    return rounded
