"""The expression graph and its rewriting rules.

The rules move arithmetic into log space: `(1 + (alpha * h) ** n) ** -m` becomes
`exp(-m * softplus(n * (ln alpha + ln h)))`, which neither overflows at n = 1000 nor cancels at the
dry end. Equal expressions are one object, so shared terms are computed once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

Operand: TypeAlias = "Expr | float"


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Expr:
    op: str
    args: tuple[Expr, ...]
    value: Any
    """A constant's number, a variable's name, or a loop's description."""
    free: frozenset[str]
    """The variables on which the expression depends."""

    def __add__(self, other: Operand) -> Expr:
        return add(self, lift(other))

    def __sub__(self, other: Operand) -> Expr:
        return add(self, negative(lift(other)))

    def __rsub__(self, other: float) -> Expr:
        return add(lift(other), negative(self))

    def __mul__(self, other: Operand) -> Expr:
        return multiply(self, lift(other))

    def __truediv__(self, other: Operand) -> Expr:
        return divide(self, lift(other))

    def __rtruediv__(self, other: float) -> Expr:
        return divide(lift(other), self)

    def __neg__(self) -> Expr:
        return negative(self)

    def __pow__(self, exponent: Operand) -> Expr:
        """The base must be positive unless the exponent is the number 2."""
        if lift(exponent) is lift(2) and self.op != "exp":
            return self * self
        return exp(log(self) * exponent)

    def __lt__(self, other: Operand) -> Expr:
        return less(self, lift(other))

    def __gt__(self, other: Operand) -> Expr:
        return less(lift(other), self)

    __radd__ = __add__
    __rmul__ = __mul__


_INTERNED: dict[tuple[str, tuple[Expr, ...], Any], Expr] = {}


def node(op: str, *args: Expr, value: Any = None, binds: Iterable[str] = ()) -> Expr:
    """The one node with this operation and these arguments, without rewriting."""
    key = (op, args, value)
    if key in _INTERNED:
        return _INTERNED[key]
    free = frozenset([value] if op == "variable" else []).union(*(arg.free for arg in args))
    return _INTERNED.setdefault(key, Expr(op, args, value, free.difference(binds)))


def lift(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else node("constant", value=float(value))


def variable(name: str) -> Expr:
    return node("variable", value=name)


ZERO, ONE, MINUS_ONE = lift(0), lift(1), lift(-1)


def add(a: Expr, b: Expr) -> Expr:
    if b.op == "constant":
        if a.op == "constant":
            return lift(a.value + b.value)
        a, b = b, a
    if a is ZERO:
        return b
    if a is MINUS_ONE and b.op == "exp":
        return expm1(b.args[0])
    if a is ONE and b.op == "negative" and b.args[0].op == "exp":
        return -expm1(b.args[0].args[0])
    return node("add", a, b)


def negative(a: Expr) -> Expr:
    if a.op == "constant":
        return lift(-a.value)
    return a.args[0] if a.op == "negative" else node("negative", a)


def multiply(a: Expr, b: Expr) -> Expr:
    if b.op == "constant":
        if a.op == "constant":
            return lift(a.value * b.value)
        a, b = b, a
    if a is ZERO:
        return ZERO
    if a is MINUS_ONE:
        return -b
    return b if a is ONE else node("multiply", a, b)


def divide(a: Expr, b: Expr) -> Expr:
    if b.op == "constant":
        return a * float(1 / b.value)
    return ZERO if a is ZERO else node("divide", a, b)


def less(a: Expr, b: Expr) -> Expr:
    if a.op == b.op == "exp":
        return less(a.args[0], b.args[0])
    return node("less", a, b)


def where(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    a, b = lift(then), lift(otherwise)
    return a if a is b else node("where", condition, a, b)


def minimum(a: Operand, b: Operand) -> Expr:
    return where(lift(b) < a, b, a)


def maximum(a: Operand, b: Operand) -> Expr:
    return where(lift(b) > a, b, a)


def absolute(a: Expr) -> Expr:
    return where(a > 0, a, -a)


def exp(operand: Operand) -> Expr:
    a = lift(operand)
    return ONE if a is ZERO else node("exp", a)


def log(operand: Operand) -> Expr:
    a = lift(operand)
    if a.op == "constant":
        return lift(math.log(a.value) if a.value > 0 else -math.inf)
    if a.op == "exp":
        return a.args[0]
    if a.op == "expm1":
        return a.args[0] + log(-expm1(-a.args[0]))
    if a.op == "add" and a.args[0] is ONE:
        return log1p(a.args[1])
    if a.op == "where":
        return where(a.args[0], log(a.args[1]), log(a.args[2]))
    if a.op in ("multiply", "divide") and any(map(_has_exponential_factor, a.args)):
        left, right = map(log, a.args)
        return left + right if a.op == "multiply" else left - right
    return node("log", a)


def _has_exponential_factor(a: Expr) -> bool:
    if a.op in ("multiply", "divide"):
        return any(map(_has_exponential_factor, a.args))
    if a.op == "where":
        return any(map(_has_exponential_factor, a.args[1:]))
    return a.op == "exp"


def log1p(a: Expr) -> Expr:
    if a.op in ("multiply", "divide") and all(arg.op == "exp" for arg in a.args):
        return softplus(log(a))
    return softplus(a.args[0]) if a.op == "exp" else node("log1p", a)


def _primitive(op: str) -> Callable[[Expr], Expr]:
    return lambda a: node(op, a)


expm1 = _primitive("expm1")
sqrt = _primitive("sqrt")
softplus = _primitive("softplus")
"""ln(1 + e^a)"""
sigmoid = _primitive("sigmoid")
"""1 / (1 + e^-a)"""
erfcx = _primitive("erfcx")
"""e^(a²) erfc(a), for a ≥ 0"""


def in_order(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Every node under the roots, each after its arguments, stopping at the known ones."""
    ordered: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        current, is_expanded = stack.pop()
        if is_expanded:
            ordered.append(current)
        elif current not in seen and current not in known:
            seen.add(current)
            stack.append((current, True))
            stack.extend((arg, False) for arg in reversed(current.args))
    return ordered
