"""The scale on which parameters are searched: the logarithm, wherever one has an origin."""

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import Parameter
from matric.hydraulics.symbolic.expression import Expr, exp, variable


def to_search(parameter: Parameter, value: ArrayLike) -> Floats:
    values = np.asarray(value, dtype=np.float64)
    if parameter.origin is None:
        return values
    return np.log(np.maximum(parameter.sign * (values - parameter.origin), 1e-300))


def from_search(parameter: Parameter, u: Floats) -> Floats:
    return u if parameter.origin is None else parameter.origin + parameter.sign * np.exp(u)


def stretch(parameter: Parameter, value: Floats) -> Floats:
    """d value / d u"""
    return np.ones_like(value) if parameter.origin is None else value - parameter.origin


def symbol(parameter: Parameter, slot: int) -> Expr:
    u = variable(f"u{slot}")
    return u if parameter.origin is None else parameter.origin + parameter.sign * exp(u)
