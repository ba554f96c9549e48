"""From expressions to an LLVM function that adds them up over a curve's points.

The function is `void f(double *u, double *blocks, int64 n_blocks, double *sums)`. A block holds
eight x, eight y and eight weights. The expressions' variables are `u0`, `u1`, ..., `x`, `y`, `w`.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from matric.fitting.native.curve import LANES
from matric.fitting.native.vectors import DOUBLES, OPERATIONS, Vector, broadcast, constant, totals
from matric.hydraulics.symbolic.calculus import Iteration, Quadrature
from matric.hydraulics.symbolic.expression import Expr, in_order, variable

POINT_VARIABLES = ("x", "y", "w")
_DOUBLE, _LONG = ir.DoubleType(), ir.IntType(64)
_POINTER = _DOUBLE.as_pointer()
SIGNATURE = ir.FunctionType(ir.VoidType(), [_POINTER, _POINTER, _LONG, _POINTER])

_Step = Callable[[Any, list[Vector]], tuple[list[Vector], Any]]


def lower(name: str, terms: Sequence[Expr]) -> str:
    module = ir.Module(name)
    function = ir.Function(module, SIGNATURE, name)
    u, blocks, n_blocks, sums = function.args
    builder = ir.IRBuilder(function.append_basic_block())
    names = sorted(frozenset().union(*(term.free for term in terms)).difference(POINT_VARIABLES))
    outer = _Scope(builder, {}, frozenset()).with_values(
        names,
        [broadcast(builder, builder.load(builder.gep(u, [_LONG(int(n[1:]))]))) for n in names],
    )

    def point(index: Any) -> list[Vector]:
        vectors = builder.bitcast(blocks, DOUBLES.as_pointer())
        rows = (_element(builder, vectors, index, 3, row) for row in range(3))
        return [Vector(builder, builder.load(row, align=8)) for row in rows]

    by_lane = outer.add_up(terms, POINT_VARIABLES, point, n_blocks)
    for first in range(0, len(by_lane), LANES):
        found = totals(by_lane[first : first + LANES])
        place = builder.bitcast(builder.gep(sums, [_LONG(first)]), found.type.as_pointer())
        builder.store(builder.fadd(builder.load(place, align=8), found), place, align=8)
    builder.ret_void()
    return str(module)


def _element(builder: Any, table: Any, row: Any, width: int, column: int) -> Any:
    return builder.gep(table, [builder.add(builder.mul(row, _LONG(width)), _LONG(column))])


class _Scope:
    """The values computed so far at one depth of loops."""

    def __init__(self, builder: Any, known: dict[Expr, Vector], bound: frozenset[str]) -> None:
        self.builder, self.known, self.bound = builder, known, bound

    def with_values(self, names: Sequence[str], values: Sequence[Vector]) -> "_Scope":
        known = self.known | dict(zip(map(variable, names), values, strict=True))
        return _Scope(self.builder, known, self.bound.union(names))

    def compute(self, roots: Sequence[Expr]) -> None:
        """Emit what can be computed at this depth, which lifts constants out of inner loops."""
        parts = [part for part in in_order(roots, self.known) if part.free <= self.bound]
        for part in parts:
            if part in self.known:
                continue
            if part.op == "constant":
                self.known[part] = constant(self.builder, part.value)
            elif part.op == "root":
                self.known[part] = self._root(part)
            elif part.op == "sum":
                self._quadrature([other for other in parts if other.value is part.value])
            else:
                self.known[part] = OPERATIONS[part.op](*(self.known[arg] for arg in part.args))

    def values(self, roots: Sequence[Expr]) -> list[Vector]:
        self.compute(roots)
        return [self.known[part] for part in roots]

    def add_up(
        self,
        terms: Sequence[Expr],
        names: Sequence[str],
        row: Callable[[Any], list[Vector]],
        n_rows: Any,
    ) -> list[Vector]:
        self.compute(terms)

        def step(index: Any, totals: list[Vector]) -> tuple[list[Vector], Any]:
            values = self.with_values(names, row(index)).values(terms)
            return [a + b for a, b in zip(totals, values, strict=True)], ir.IntType(1)(1)

        return self._loop([0.0] * len(terms), n_rows, step)

    def _quadrature(self, sums: list[Expr]) -> None:
        """An integral and its derivatives share one loop, and so most of their work."""
        builder = self.builder
        rule: Quadrature = sums[0].value
        numbers = ir.Constant(ir.ArrayType(_DOUBLE, rule.table.size), rule.table.ravel().tolist())
        table = ir.GlobalVariable(builder.module, numbers.type, builder.module.get_unique_name("t"))
        table.initializer, table.global_constant, table.linkage = numbers, True, "private"
        first, width = builder.bitcast(table, _POINTER), len(rule.names)

        def row(index: Any) -> list[Vector]:
            cells = (_element(builder, first, index, width, column) for column in range(width))
            return [broadcast(builder, builder.load(cell)) for cell in cells]

        terms = [part.args[0] for part in sums]
        totals = self.add_up(terms, rule.names, row, _LONG(len(rule.table)))
        self.known.update(zip(sums, totals, strict=True))

    def _root(self, part: Expr) -> Vector:
        builder = self.builder
        loop: Iteration = part.value

        def step(index: Any, state: list[Vector]) -> tuple[list[Vector], Any]:
            state = self.with_values(loop.names, state).values(part.args[1:])
            is_moving = abs(state[-1]) > (abs(state[0]) + 1) * loop.TOLERANCE
            lanes = builder.bitcast(is_moving.value, ir.IntType(LANES))
            return state, builder.icmp_unsigned("!=", lanes, ir.IntType(LANES)(0))

        return self._loop(loop.START, _LONG(loop.MOST_STEPS), step)[0]

    def _loop(self, start: Sequence[float], most: Any, step: _Step) -> list[Vector]:
        """Run `step` at least once and at most `most` times, while it asks to go on."""
        builder = self.builder
        before, body = builder.block, builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        index, carried = builder.phi(_LONG), [builder.phi(DOUBLES) for _ in start]
        state, goes_on = step(index, [Vector(builder, phi) for phi in carried])
        following = builder.add(index, _LONG(1))
        index.add_incoming(_LONG(0), before)
        index.add_incoming(following, builder.block)
        for phi, first, last in zip(carried, start, state, strict=True):
            phi.add_incoming(constant(builder, first).value, before)
            phi.add_incoming(last.value, builder.block)
        after = builder.append_basic_block()
        builder.cbranch(
            builder.and_(goes_on, builder.icmp_signed("<", following, most)), body, after
        )
        builder.position_at_end(after)
        return state
