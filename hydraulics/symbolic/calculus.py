"""Derivatives, roots and integrals of expressions."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from matric.hydraulics.arrays import Floats
from matric.hydraulics.symbolic.expression import (
    ONE,
    ZERO,
    Expr,
    absolute,
    exp,
    in_order,
    maximum,
    minimum,
    node,
    sigmoid,
    variable,
    where,
)

_serial = itertools.count()


@dataclass(frozen=True, eq=False)
class Iteration:
    """A `root` node's loop. Its arguments are the residual, then the next value of each name.

    The first name is the unknown. The loop ends when it moves by less than TOLERANCE (1 + |x|).
    """

    names: tuple[str, ...]
    START = (0.0, -1e12, 1e12, 1e12)
    TOLERANCE = 1e-11
    MOST_STEPS = 120


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A `sum` node's loop: its one argument is added up over the rows of the table."""

    names: tuple[str, ...]
    table: Floats


def root(residual: Callable[[Expr], Expr]) -> Expr:
    """Where a decreasing function is zero: Newton's method inside a shrinking bracket."""
    names = tuple(f"_{part}{next(_serial)}" for part in ("x", "low", "high", "move"))
    x, low, high, last_move = map(variable, names)
    value = residual(x)
    slope = minimum(derivative(value, x), -1e-300)
    reach = 4 + 4 * absolute(x)
    move = maximum(minimum(-value / slope, reach), -reach)
    low, high = where(value > 0, x, low), where(value > 0, high, x)
    middle = (low + high) / 2
    following = where(absolute(x + move - middle) > (high - low) * 0.5001, middle, x + move)
    # Newton's method can swing across an inflection for ever; bisect when it does not settle.
    is_swinging = move * last_move < 0
    is_slow = absolute(move) > 0.5 * absolute(last_move)
    bisected = where(high - low < 1e11, middle, following)
    following = where(is_swinging, where(is_slow, bisected, following), following)
    return node(
        "root", value, following, low, high, following - x, value=Iteration(names), binds=names
    )


@cache
def _tanh_sinh(step: float, limit: float) -> Floats:
    """Rows of ln t and weight for the unit interval (Takahasi and Mori 1974)."""
    tau = step * np.arange(-round(limit / step), round(limit / step) + 1)
    logit = np.pi * np.sinh(tau)
    log_t, log_rest = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
    return np.column_stack([log_t, step * np.pi * np.cosh(tau) * np.exp(log_t + log_rest)])


def integral(integrand: Callable[[Expr], Expr], step: float = 0.05, limit: float = 4.0) -> Expr:
    """The integral over t from 0 to 1. The integrand may be singular or steep at either end."""
    names = (f"_log_t{next(_serial)}", f"_weight{next(_serial)}")
    log_t, weight = map(variable, names)
    return _total(weight * integrand(exp(log_t)), Quadrature(names, _tanh_sinh(step, limit)))


def _total(term: Expr, loop: Quadrature) -> Expr:
    return ZERO if term is ZERO else node("sum", term, value=loop, binds=loop.names)


def substitute(expression: Expr, old: Expr, new: Expr) -> Expr:
    """The expression with the variable `old` replaced."""
    replaced = {old: new}
    for part in in_order([expression]):
        if old.value in part.free and part is not old:
            args = (replaced.get(arg, arg) for arg in part.args)
            binds = getattr(part.value, "names", ())
            replaced[part] = node(part.op, *args, value=part.value, binds=binds)
    return replaced.get(expression, expression)


_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda a, result: result,
    "expm1": lambda a, result: exp(a),
    "sqrt": lambda a, result: 0.5 / result,
    "softplus": lambda a, result: sigmoid(a),
    "sigmoid": lambda a, result: result * sigmoid(-a),
    "erfcx": lambda a, result: 2 * a * result - 2 / math.sqrt(math.pi),
}


@cache
def derivative(expression: Expr, by: Expr) -> Expr:
    slopes = {by: ONE}
    for part in in_order([expression]):
        if by.value in part.free and part is not by:
            slopes[part] = _chain_rule(part, [slopes.get(arg, ZERO) for arg in part.args])
    return slopes.get(expression, ZERO)


def slope_at(function: Callable[[Expr], Expr], point: Expr) -> Expr:
    """f′ at a point that is itself an expression."""
    x = variable(f"_at{next(_serial)}")
    return substitute(derivative(function(x), x), x, point)


def _chain_rule(part: Expr, slopes: list[Expr]) -> Expr:
    args = part.args
    match part.op:
        case "add":
            return slopes[0] + slopes[1]
        case "negative":
            return -slopes[0]
        case "multiply":
            return slopes[0] * args[1] + args[0] * slopes[1]
        case "divide":
            return (slopes[0] - part * slopes[1]) * (1 / args[1])
        case "log":
            return slopes[0] * (1 / args[0])
        case "log1p":
            return slopes[0] * (1 / (1 + args[0]))
        case "less":
            return ZERO
        case "where":
            return where(args[0], slopes[1], slopes[2])
        case "sum":
            return _total(slopes[0], part.value)
        case "root":
            unknown = variable(part.value.names[0])
            steepness = minimum(derivative(args[0], unknown), -1e-300)
            return substitute(-slopes[0] / steepness, unknown, part)
    return _SLOPES[part.op](args[0], part) * slopes[0]
