"""Evaluating expressions on NumPy arrays."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import special

from matric.hydraulics.arrays import Floats
from matric.hydraulics.symbolic.calculus import Iteration, Quadrature
from matric.hydraulics.symbolic.expression import Expr, in_order, variable

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "negative": np.negative,
    "multiply": np.multiply,
    "divide": np.divide,
    "less": np.less,
    "where": np.where,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "softplus": lambda a: np.maximum(a, 0) + np.log1p(np.exp(-np.abs(a))),
    "sigmoid": special.expit,
    "erfcx": special.erfcx,
}
_BLOCK_SIZE = 20_000
"""How many values of an integrand are computed at once."""

_Known = dict[Expr, Any]


def evaluate(expression: Expr, values: Mapping[str, ArrayLike]) -> Floats:
    """The expression's value, broadcast over the values of its variables."""
    missing = expression.free.difference(values)
    if missing:
        raise KeyError(f"No value for {', '.join(sorted(missing))}")
    known: _Known = {variable(name): np.asarray(v, dtype=np.float64) for name, v in values.items()}
    shape = np.broadcast_shapes(*(value.shape for value in known.values()))
    # Both branches of a `where` are computed, and the unused one may overflow.
    with np.errstate(all="ignore"):
        _compute(steps_of((expression,), frozenset(values), frozenset()), known, frozenset(values))
    return np.array(np.broadcast_to(known[expression], shape), dtype=np.float64)


@cache
def steps_of(roots: tuple[Expr, ...], bound: frozenset[str], own: frozenset[str]) -> list[Expr]:
    """The nodes to compute in a scope; in a loop, only those that use its own variables."""
    parts = in_order(roots)
    outer = {part for part in parts if own and not part.free & own and part.free <= bound}
    return [part for part in in_order(roots, outer) if part.free <= bound and part.op != "variable"]


def _compute(steps: list[Expr], known: _Known, bound: frozenset[str]) -> None:
    for part in steps:
        if part.op == "constant":
            known[part] = part.value
        elif part.op == "root":
            known[part] = _iterate(part, known, bound)
        elif part.op == "sum":
            known[part] = _add_up(part, known, bound)
        else:
            known[part] = _FUNCTIONS[part.op](*[known[arg] for arg in part.args])


def _loop_body(
    roots: tuple[Expr, ...], names: tuple[str, ...], known: _Known, bound: frozenset[str]
) -> Callable[..., list[Any]]:
    inner = bound.union(names)
    steps = steps_of(roots, inner, frozenset(names))

    def run(*values: Any) -> list[Any]:
        scope = known | dict(zip(map(variable, names), values, strict=True))
        _compute(steps, scope, inner)
        return [scope[part] for part in roots]

    return run


def _iterate(part: Expr, known: _Known, bound: frozenset[str]) -> Any:
    loop: Iteration = part.value
    advance = _loop_body(part.args[1:], loop.names, known, bound)
    state: list[Any] = list(loop.START)
    is_moving: Any = True
    for _ in range(loop.MOST_STEPS):
        # A value that has settled stays put, so it does not depend on its neighbours in the array.
        state = [np.where(is_moving, *pair) for pair in zip(advance(*state), state, strict=True)]
        is_moving = is_moving & (np.abs(state[-1]) > loop.TOLERANCE * (1 + np.abs(state[0])))
        if not is_moving.any():
            break
    return state[0]


def _add_up(part: Expr, known: _Known, bound: frozenset[str]) -> Any:
    loop: Quadrature = part.value
    terms = _loop_body(part.args, loop.names, known, bound)
    shape = np.broadcast_shapes(*(np.shape(known[variable(name)]) for name in part.free))
    rows = max(1, _BLOCK_SIZE // max(1, int(np.prod(shape))))
    total = 0.0
    for start in range(0, len(loop.table), rows):
        block = loop.table[start : start + rows].T
        for term in terms(*block.reshape(block.shape + (1,) * len(shape)))[0]:
            total = total + term
    return total


@cache
def erfcx_coefficients() -> list[float]:
    """For code without SciPy: (x + 4) erfcx(x) as a polynomial in t = (x - 4) / (x + 4), x ≥ 0."""

    def scaled(t: Any) -> Any:
        x = 4 * (1 + t) / (1 - t)
        return (x + 4) * special.erfcx(x)

    return [float(c) for c in chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, 21))]
