"""Eight numbers at a time in LLVM IR, with the elementary functions as inline polynomials.

The C library computes one exponential per call. These compute eight, to about 1e-15.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np
from llvmlite import ir

from matric.fitting.native.curve import LANES
from matric.hydraulics.symbolic.numeric import erfcx_coefficients

DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LONGS = ir.VectorType(ir.IntType(64), LANES)
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2**52
"""Adding it rounds a number to an integer, which then stands in the low bits."""


def _operator(name: str, *, is_reflected: bool = False) -> Callable[[Vector, Any], Vector]:
    def apply(self: Vector, other: Vector | float) -> Vector:
        operands = (self.value, self.like(other).value)
        left, right = reversed(operands) if is_reflected else operands
        return self.holding(getattr(self.builder, name)(left, right, flags=["contract"]))

    return apply


@dataclass(frozen=True, eq=False)
class Vector:
    builder: Any
    value: Any

    __add__ = __radd__ = _operator("fadd")
    __mul__ = __rmul__ = _operator("fmul")
    __sub__, __rsub__ = _operator("fsub"), _operator("fsub", is_reflected=True)
    __truediv__, __rtruediv__ = _operator("fdiv"), _operator("fdiv", is_reflected=True)

    def __neg__(self) -> Vector:
        return self.holding(self.builder.fneg(self.value))

    def __lt__(self, other: Vector | float) -> Vector:
        return self.holding(self.builder.fcmp_ordered("<", self.value, self.like(other).value))

    def __gt__(self, other: Vector | float) -> Vector:
        return self.like(other) < self

    def __abs__(self) -> Vector:
        return self.intrinsic("fabs")

    def holding(self, value: Any) -> Vector:
        return Vector(self.builder, value)

    def like(self, other: Vector | float) -> Vector:
        return other if isinstance(other, Vector) else constant(self.builder, other)

    def select(self, then: Vector | float, otherwise: Vector | float) -> Vector:
        choices = (self.like(then).value, self.like(otherwise).value)
        return self.holding(self.builder.select(self.value, *choices))

    def intrinsic(self, name: str) -> Vector:
        signature, module = ir.FunctionType(DOUBLES, [DOUBLES]), self.builder.module
        full_name = f"llvm.{name}.v{LANES}f64"
        function = module.globals.get(full_name) or ir.Function(module, signature, full_name)
        return self.holding(self.builder.call(function, [self.value]))


def totals(vectors: Sequence[Vector]) -> Any:
    """The sum of the lanes of each of up to LANES vectors, as one vector that is as long.

    Each addition halves the lanes of two vectors at once.
    """
    folded, width = list(vectors), LANES
    while width > 1:
        width //= 2
        low = [lane for lane in range(2 * LANES) if lane // width % 2 == 0]
        high = [lane + width for lane in low]
        pairs = zip_longest(folded[::2], folded[1::2], fillvalue=folded[-1])
        folded = [_picked(a, b, low) + _picked(a, b, high) for a, b in pairs]
    (whole,) = folded
    return _picked(whole, whole, list(range(len(vectors)))).value


def _picked(first: Vector, second: Vector, lanes: list[int]) -> Vector:
    """The lanes are counted through both."""
    numbers = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return first.holding(first.builder.shuffle_vector(first.value, second.value, numbers))


def constant(builder: Any, value: float) -> Vector:
    return Vector(builder, _doubles(float(value).hex()))


@cache
def _doubles(digits: str) -> Any:
    """The same few constants recur, and are slow to spell out. As numbers, 0 would equal -0."""
    return ir.Constant(DOUBLES, [float.fromhex(digits)] * LANES)


def broadcast(builder: Any, scalar: Any) -> Vector:
    lane = ir.IntType(32)(0)
    first = Vector(builder, builder.insert_element(ir.Constant(DOUBLES, None), scalar, lane))
    return _picked(first, first, [0] * LANES)


@cache
def _longs(value: int) -> Any:
    return ir.Constant(_LONGS, [value] * LANES)


def _polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    """Estrin's scheme, whose products do not wait for each other. The lowest power comes first."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        paired = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = paired + terms[2 * len(paired) :], x * x
    return terms[0]


def _exponential_parts(x: Vector) -> tuple[Vector, Vector]:
    """2^k and e^r - 1 with x = k ln 2 + r. 2^k is 0 or infinite where e^x is out of range."""
    builder = x.builder
    x = (x < -709.0).select(-709.0, (x > 710.0).select(710.0, x))
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    biased = builder.add(builder.bitcast(rounded.value, _LONGS), _longs(1023))
    power = x.holding(builder.bitcast(builder.shl(biased, _longs(52)), DOUBLES))
    return power, r * _polynomial(r, [1 / math.factorial(i) for i in range(1, 13)])


def exp(x: Vector) -> Vector:
    power, rest = _exponential_parts(x)
    return power * (rest + 1)


def expm1(x: Vector) -> Vector:
    power, rest = _exponential_parts(x)
    return power * rest + (power - 1)


def _twice_artanh(s: Vector, terms: int) -> Vector:
    return s * _polynomial(s * s, [2 / (2 * i + 1) for i in range(terms)])


def log(x: Vector) -> Vector:
    builder = x.builder
    bits = builder.bitcast(x.value, _LONGS)
    root_half = int(np.float64(math.sqrt(0.5)).view(np.int64))
    k = builder.ashr(builder.sub(bits, _longs(root_half)), _longs(52))
    mantissa = x.holding(builder.bitcast(builder.sub(bits, builder.shl(k, _longs(52))), DOUBLES))
    narrow = builder.trunc(k, ir.VectorType(ir.IntType(32), LANES))
    exponent = x.holding(builder.sitofp(narrow, DOUBLES))
    result = exponent * math.log(2) + _twice_artanh((mantissa - 1) / (mantissa + 1), 10)
    return (x < math.inf).select((x > 0).select(result, -math.inf), x)


def log1p(x: Vector) -> Vector:
    return (abs(x) < 0.25).select(_twice_artanh(x / (x + 2), 9), log(x + 1))


def softplus(x: Vector) -> Vector:
    small = exp(-abs(x))
    return (x > 0).select(x, 0) + _twice_artanh(small / (small + 2), 16)


def sigmoid(x: Vector) -> Vector:
    small = exp(-abs(x))
    return (x > 0).select(1, small) / (small + 1)


def erfcx(x: Vector) -> Vector:
    inverse = 1 / (x + 4)
    return _polynomial(1 - 8 * inverse, erfcx_coefficients()) * inverse


OPERATIONS: dict[str, Callable[..., Vector]] = {
    "add": lambda a, b: a + b,
    "negative": lambda a: -a,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "less": lambda a, b: a < b,
    "where": Vector.select,
    "sqrt": lambda a: a.intrinsic("sqrt"),
    **{function.__name__: function for function in (exp, expm1, log, log1p, softplus, sigmoid)},
    "erfcx": erfcx,
}
