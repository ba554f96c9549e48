"""Array types, and the conversion of what users pass."""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matric.hydraulics.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]


def as_floats(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}") from None


def as_suction(values: ArrayLike) -> Floats:
    suction_cm = as_floats(values, "suction_cm")
    if (suction_cm < 0).any():
        raise InputError(
            f"Suction is positive, in cm of water, but got {np.nanmin(suction_cm):g}. "
            "Change the sign of pressure heads."
        )
    return suction_cm


def shaped_like(result: Floats, argument: ArrayLike) -> Any:
    """A float for a scalar argument, a Series with its index for a Series, else an array."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(argument, pandas.Series):
        return pandas.Series(result, index=argument.index)
    return float(result) if np.ndim(result) == 0 else result
