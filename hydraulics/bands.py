"""Confidence bands of fitted curves, by linear propagation of the parameters' covariance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from matric.hydraulics.arrays import Floats
from matric.hydraulics.symbolic.calculus import derivative
from matric.hydraulics.symbolic.expression import Expr, variable
from matric.hydraulics.symbolic.numeric import evaluate


def student_t(degrees_of_freedom: ArrayLike, level: float = 0.95) -> Any:
    return special.stdtrit(np.asarray(degrees_of_freedom, dtype=np.float64), (1 + level) / 2)


def curve_error(
    curve: Expr, values: Mapping[str, Any], std_errors: Mapping[str, float], correlation: Floats
) -> Floats:
    """The curve's standard error; NaN where it depends on a parameter that has none.

    `correlation` is in the order of `std_errors`.
    """
    shares = np.zeros((*np.shape(values["x"]), len(std_errors)))
    for i, (name, error) in enumerate(std_errors.items()):
        slope = evaluate(derivative(curve, variable(name)), values)
        shares[..., i] = np.where(np.abs(slope) < 1e-12, 0.0, slope * error)
    variance = np.einsum("...i,ij,...j->...", shares, np.nan_to_num(correlation), shares)
    result: Floats = np.sqrt(np.maximum(variance, 0))
    return result
