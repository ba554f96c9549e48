"""Python's numbers and NumPy's arrays as values in LLVM's language.

A number is an LLVM value of type BOOL, INT or FLOAT, and is widened in that order where two meet.
A tuple stays a Python tuple, of such values.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

BOOL, INT, FLOAT = ir.IntType(1), ir.IntType(64), ir.DoubleType()
_WIDENING = (BOOL, INT, FLOAT)
_ELEMENTS = {np.dtype(np.int64): INT, np.dtype(np.float64): FLOAT}
_COMPARISONS = {
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
}  # fmt: skip


@dataclass(frozen=True)
class Array:
    """A contiguous array of INT or FLOAT, or a view of one."""

    data: Any
    shape: tuple[Any, ...]

    def at(self, builder: Any, index: Any) -> "Array":
        """A row; with no dimension left, the place of one number."""
        if index.type != INT:
            raise TypeError("an index must be a whole number")
        if isinstance(index, ir.Constant) and index.constant < 0:
            index = builder.add(self.shape[0], index)
        for size in self.shape[1:]:
            index = builder.mul(index, size)
        return Array(builder.gep(self.data, [index], inbounds=True), self.shape[1:])

    def up_to(self, end: Any) -> "Array":
        return Array(self.data, (end, *self.shape[1:]))

    def read(self, builder: Any) -> Any:
        return self if self.shape else builder.load(self.data)


def literal(value: Any) -> Any:
    """Anything but a number, such as a function or a module, stands for itself."""
    if isinstance(value, bool):
        return BOOL(value)
    if isinstance(value, int):
        return INT(value)
    if isinstance(value, float):
        return FLOAT(value)
    return value


def unpack(builder: Any, example: Any, places: Iterator[Any]) -> Any:
    """Read a value like `example` from the words that `entry` has packed."""

    def word(kind: Any) -> Any:
        return builder.load(builder.bitcast(next(places), kind.as_pointer()))

    if isinstance(example, tuple):
        items = [unpack(builder, item, places) for item in example]
        return type(example)(*items) if hasattr(example, "_fields") else tuple(items)
    if isinstance(example, np.ndarray):
        data = word(_ELEMENTS[example.dtype].as_pointer())
        return Array(data, tuple(word(INT) for _ in example.shape))
    return word(FLOAT if isinstance(example, float) else INT)


def widened(builder: Any, value: Any, kind: Any) -> Any:
    if value.type == kind:
        return value
    if _WIDENING.index(value.type) > _WIDENING.index(kind):
        raise TypeError(f"a {value.type} would be cut to fit an {kind}")
    whole = builder.zext(value, INT) if value.type == BOOL else value
    return builder.sitofp(whole, FLOAT) if kind == FLOAT else whole


def widest(kinds: Sequence[Any]) -> Any:
    return max(kinds, key=_WIDENING.index)


def _alike(builder: Any, left: Any, right: Any, at_least: Any = INT) -> tuple[Any, Any]:
    kind = widest([left.type, right.type, at_least])
    return widened(builder, left, kind), widened(builder, right, kind)


def truth(builder: Any, value: Any) -> Any:
    return value if value.type == BOOL else compare(builder, ast.NotEq(), value, INT(0))


def compare(builder: Any, operator: ast.cmpop, left: Any, right: Any) -> Any:
    sign = _COMPARISONS[type(operator)]
    left, right = _alike(builder, left, right)
    if left.type == INT:
        return builder.icmp_signed(sign, left, right)
    # NaN differs from everything, and is neither above nor below it.
    return (builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered)(sign, left, right)


def negative(builder: Any, value: Any) -> Any:
    if isinstance(value, ir.Constant):
        return literal(-value.constant)
    return builder.fneg(value) if value.type == FLOAT else builder.neg(value)


def arithmetic(builder: Any, operator: ast.operator, left: Any, right: Any) -> Any:
    """As in NumPy, a division by zero gives an infinity or NaN."""
    left, right = _alike(builder, left, right, FLOAT if isinstance(operator, ast.Div) else INT)
    is_float = left.type == FLOAT
    match operator:
        case ast.Add():
            return (builder.fadd if is_float else builder.add)(left, right)
        case ast.Sub():
            return (builder.fsub if is_float else builder.sub)(left, right)
        case ast.Mult():
            return (builder.fmul if is_float else builder.mul)(left, right)
        case ast.Div():
            return builder.fdiv(left, right)
        case ast.FloorDiv() if right == INT(2):
            return builder.ashr(left, INT(1))
    raise TypeError("the operators are +, -, *, / and // 2")


def choose(builder: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(then, Array):
        sizes = zip(then.shape, otherwise.shape, strict=True)
        shape = tuple(builder.select(condition, *pair) for pair in sizes)
        return Array(builder.select(condition, then.data, otherwise.data), shape)
    return builder.select(condition, *_alike(builder, then, otherwise, BOOL))


def smaller(builder: Any, first: Any, second: Any) -> Any:
    """As Python's `min`, which keeps the first unless the second is below it."""
    return choose(builder, compare(builder, ast.Lt(), second, first), second, first)


def larger(builder: Any, first: Any, second: Any) -> Any:
    return choose(builder, compare(builder, ast.Gt(), second, first), second, first)


def absolute(builder: Any, value: Any) -> Any:
    if value.type != FLOAT:
        return larger(builder, value, negative(builder, value))
    return builder.call(builder.module.declare_intrinsic("llvm.fabs", [FLOAT]), [value])


def whole(builder: Any, value: Any) -> Any:
    return builder.fptosi(value, INT) if value.type == FLOAT else widened(builder, value, INT)
