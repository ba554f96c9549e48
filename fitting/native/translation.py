"""From the solver's loops, written in plain Python, to one LLVM function.

A general compiler of Python takes ten times as long over them, and a first fit waits for it. This
one knows only the following, and refuses anything else with its line:

- assignments, `if`, `while`, `for`, `break`, `continue` and `return`;
- `for` over an array, `enumerate` of one, or `range` with a constant step;
- `+`, `-`, `*`, `/`, `// 2`, comparisons, `and`, `or`, `not` and `a if b else c`;
- `array[i, j]`, `array[i, :end]`, `array.shape`, and the fields of named tuples;
- the functions in `_BUILT_IN`, and calls of other such functions, which are inlined.

It differs from Python in that a variable keeps the type of its first number, an array is given its
name once, only a constant index may be negative, and `and` and `or` give True or False.
"""

import ast
import builtins
import inspect
import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

from llvmlite import ir

from matric.fitting.native import values
from matric.fitting.native.entry import call_kernel
from matric.fitting.native.lowering import SIGNATURE
from matric.fitting.native.values import BOOL, FLOAT, INT, Array


def translate(name: str, function: Any, examples: tuple[Any, ...]) -> str:
    """The function `void name(int64 *words)`, for arguments of the same types as the examples."""
    module = ir.Module(name)
    outer = ir.Function(module, ir.FunctionType(ir.VoidType(), [INT.as_pointer()]), name)
    stack, builder = (ir.IRBuilder(outer.append_basic_block()) for _ in range(2))
    first = builder.block
    places = (builder.gep(outer.args[0], [INT(i)]) for i in itertools.count())
    _Call(builder, stack, function).run(values.unpack(builder, examples, places))
    builder.ret_void()
    stack.branch(first)
    return str(module)


def _call_kernel(
    builder: Any, address: Any, u: Array, blocks: Array, n_blocks: Any, sums: Array
) -> None:
    kernel = builder.inttoptr(address, SIGNATURE.as_pointer())
    builder.call(kernel, [u.data, blocks.data, n_blocks, sums.data])


_BUILT_IN: dict[object, Callable[..., Any]] = {
    abs: values.absolute,
    float: lambda builder, value: values.widened(builder, value, FLOAT),
    int: values.whole,
    len: lambda builder, array: array.shape[0],
    max: values.larger,
    min: values.smaller,
    math.isnan: lambda builder, value: values.compare(builder, ast.NotEq(), value, value),
    call_kernel: _call_kernel,
}


@cache
def _definition(function: FunctionType) -> ast.FunctionDef:
    lines, first = inspect.getsourcelines(function)
    (definition,) = ast.parse(textwrap.dedent("".join(lines))).body
    assert isinstance(definition, ast.FunctionDef)
    return ast.increment_lineno(definition, first - 1)


class _Loop(NamedTuple):
    """The blocks to which `continue` and `break` jump."""

    again: Any
    after: Any


class _Call:
    """One call of a function, written out where it is made."""

    def __init__(self, builder: Any, stack: Any, function: FunctionType) -> None:
        self.builder, self.stack, self.function = builder, stack, function
        self.numbers: dict[str, Any] = {}
        """Where each is on the stack. LLVM moves them into registers."""
        self.others: dict[str, Any] = {}
        self.loops: list[_Loop] = []
        self.end = builder.append_basic_block()

    def run(self, arguments: Sequence[Any]) -> Any:
        definition = _definition(self.function)
        for parameter, argument in zip(definition.args.args, arguments, strict=True):
            self._name(parameter.arg, argument)
        self._statements(definition.body)
        self._go_on(self.end)
        return self.builder.load(self.numbers["return"]) if "return" in self.numbers else None

    def _go_on(self, block: Any, via: Any = None) -> None:
        """Write on in `block`, after a jump to it, or to `via` in its place."""
        self.builder.branch(via or block)
        self.builder.position_at_end(block)

    def _leave_for(self, block: Any) -> None:
        self._go_on(self.builder.append_basic_block(), via=block)

    def _statements(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except (TypeError, KeyError, AttributeError, ValueError) as error:
                place = (self.function.__code__.co_filename, statement.lineno, None, None)
                raise SyntaxError(f"This cannot be compiled: {error}", place) from error

    def _statement(self, statement: ast.stmt) -> None:
        builder = self.builder
        match statement:
            case ast.Expr(value):
                self._value(value)
            case ast.Assign([target], value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target, operator, value):
                self._assign(target, self._value(ast.BinOp(target, operator, value)))
            case ast.If(test, body, otherwise):
                with builder.if_else(self._truth(test)) as branches:
                    for branch, statements in zip(branches, (body, otherwise), strict=True):
                        with branch:
                            self._statements(statements)
            case ast.While(test, body, []):
                self._loop(lambda: self._truth(test), lambda: self._statements(body))
            case ast.For(target, source, body, []):
                self._for(target, source, body)
            case ast.Break():
                self._leave_for(self.loops[-1].after)
            case ast.Continue():
                self._leave_for(self.loops[-1].again)
            case ast.Return(value):
                if value:
                    self._name("return", self._value(value))
                self._leave_for(self.end)
            case _:
                raise TypeError(ast.unparse(statement))

    def _loop(self, goes_on: Callable[[], Any], body: Callable[[], None]) -> None:
        again, inside, after = (self.builder.append_basic_block() for _ in range(3))
        self._go_on(again)
        self.builder.cbranch(goes_on(), inside, after)
        self.builder.position_at_end(inside)
        self.loops.append(_Loop(again, after))
        body()
        self.loops.pop()
        self._go_on(after, via=again)

    def _for(self, target: ast.expr, source: ast.expr, body: list[ast.stmt]) -> None:
        builder, counter = self.builder, self.stack.alloca(INT)
        start, stop, step, item = self._iteration(source)
        before = "<" if step.constant > 0 else ">"

        def turn() -> None:
            index = builder.load(counter)
            builder.store(builder.add(index, step, flags=["nsw"]), counter)
            self._assign(target, item(index))
            self._statements(body)

        builder.store(start, counter)
        self._loop(lambda: builder.icmp_signed(before, builder.load(counter), stop), turn)

    def _iteration(self, source: ast.expr) -> tuple[Any, Any, Any, Callable[[Any], Any]]:
        """The start, stop and step of a loop's index, and the item that goes with an index."""
        match source:
            case ast.Call(ast.Name("range"), [stop]):
                return INT(0), self._value(stop), INT(1), lambda index: index
            case ast.Call(ast.Name("range"), [start, stop, *steps]):
                step = self._value(steps[0]) if steps else INT(1)
                return self._value(start), self._value(stop), step, lambda index: index
            case ast.Call(ast.Name("enumerate"), [inner]) if not isinstance(inner, ast.Call):
                *indices, item = self._iteration(inner)
                return indices[0], indices[1], indices[2], lambda index: (index, item(index))
        array, builder = self._value(source), self.builder
        return INT(0), array.shape[0], INT(1), lambda index: array.at(builder, index).read(builder)

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self._name(name, value)
            case ast.Tuple(targets):
                for part, item in zip(targets, value, strict=True):
                    self._assign(part, item)
            case ast.Subscript(array, index):
                place = self._within(self._value(array), index)
                if place.shape:
                    raise TypeError("an array is filled one number at a time")
                self._store(value, place.data)
            case _:
                raise TypeError(ast.unparse(target))

    def _name(self, name: str, value: Any) -> None:
        is_number = isinstance(value, ir.Value)
        if name in self.others or (not is_number and name in (*self.numbers, "return")):
            raise TypeError(f"{name} can only hold numbers, or one array")
        if not is_number:
            self.others[name] = value
            return
        if name not in self.numbers:
            self.numbers[name] = self.stack.alloca(value.type)
        self._store(value, self.numbers[name])

    def _store(self, value: Any, place: Any) -> None:
        self.builder.store(values.widened(self.builder, value, place.type.pointee), place)

    def _truth(self, test: ast.expr) -> Any:
        return values.truth(self.builder, self._value(test))

    def _value(self, expression: ast.expr) -> Any:
        builder = self.builder
        match expression:
            case ast.Constant(constant):
                return values.literal(constant)
            case ast.Name(name):
                return self._named(name)
            case ast.Attribute(owner, name):
                return values.literal(getattr(self._value(owner), name))
            case ast.Tuple(items):
                return tuple(map(self._value, items))
            case ast.Subscript(owner, index):
                whole = self._value(owner)
                if isinstance(whole, tuple):
                    return whole[self._value(index).constant]
                return self._within(whole, index).read(builder)
            case ast.UnaryOp(ast.USub(), operand):
                return values.negative(builder, self._value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return builder.not_(self._truth(operand))
            case ast.BinOp(left, operator, right):
                return values.arithmetic(builder, operator, self._value(left), self._value(right))
            case ast.Compare(left, operators, rights):
                return self._chain(self._value(left), operators, rights)
            case ast.BoolOp(operator, [first, *rest]):
                others = ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0]
                if isinstance(operator, ast.And):
                    return self._either(self._truth(first), lambda: self._truth(others), _false)
                return self._either(self._truth(first), _true, lambda: self._truth(others))
            case ast.IfExp(test, then, otherwise):
                return self._conditional(self._truth(test), then, otherwise)
            case ast.Call(function, arguments, []):
                return self._call(self._value(function), list(map(self._value, arguments)))
        raise TypeError(ast.unparse(expression))

    def _named(self, name: str) -> Any:
        if name in self.numbers:
            return self.builder.load(self.numbers[name])
        if name in self.others:
            return self.others[name]
        return values.literal((vars(builtins) | self.function.__globals__)[name])

    def _within(self, array: Array, index: ast.expr) -> Array:
        *leading, last = index.elts if isinstance(index, ast.Tuple) else [index]
        for part in leading:
            array = array.at(self.builder, self._value(part))
        match last:
            case ast.Slice(None, ast.expr() as end, None):
                return array.up_to(self._value(end))
        return array.at(self.builder, self._value(last))

    def _chain(self, left: Any, operators: list[ast.cmpop], rights: list[ast.expr]) -> Any:
        right = self._value(rights[0])
        holds = values.compare(self.builder, operators[0], left, right)
        if len(operators) == 1:
            return holds
        return self._either(holds, lambda: self._chain(right, operators[1:], rights[1:]), _false)

    def _conditional(self, condition: Any, then: ast.expr, otherwise: ast.expr) -> Any:
        if isinstance(then, ast.Name) and isinstance(otherwise, ast.Name):
            return values.choose(self.builder, condition, self._value(then), self._value(otherwise))
        return self._either(condition, lambda: self._value(then), lambda: self._value(otherwise))

    def _either(self, condition: Any, *options: Callable[[], Any]) -> Any:
        """The first option's number if the condition holds, else the second's. One alone runs."""
        builder, found = self.builder, []
        with builder.if_else(condition) as branches:
            for branch, option in zip(branches, options, strict=True):
                with branch:
                    found.append((option(), builder.block))
        result = builder.phi(values.widest([value.type for value, _ in found]))
        for value, block in found:
            with builder.goto_block(block):
                result.add_incoming(values.widened(builder, value, result.type), block)
        return result

    def _call(self, function: Any, arguments: list[Any]) -> Any:
        if function in _BUILT_IN:
            return _BUILT_IN[function](self.builder, *arguments)
        if isinstance(function, type) and issubclass(function, tuple):
            return function(*arguments)
        if not isinstance(function, FunctionType):
            raise TypeError(f"{function} is not written in Python")
        return _Call(self.builder, self.stack, function).run(arguments)


def _true() -> Any:
    return BOOL(True)


def _false() -> Any:
    return BOOL(False)
