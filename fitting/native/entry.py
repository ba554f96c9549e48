"""Calls across the border: from Python into the solver's loops, and from those into a kernel."""

import ctypes
import inspect
import struct
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from matric.fitting.native.machine_code import address_of
from matric.hydraulics.arrays import Floats

P = ParamSpec("P")

_POINTER = ctypes.c_void_p
# ctypes lets other threads run during a call.
_LOOPS = ctypes.CFUNCTYPE(None, _POINTER)
_KERNEL = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, ctypes.c_int64, _POINTER)


def call_kernel(address: int, u: Floats, blocks: Floats, n_blocks: int, sums: Floats) -> None:
    """Add a kernel's terms to `sums`. In compiled code this is a direct call."""
    _KERNEL(int(address))(u.ctypes.data, blocks.ctypes.data, int(n_blocks), sums.ctypes.data)


def compiled(function: Callable[P, None]) -> Callable[P, None]:
    """Compile a function with all that it calls, once for each set of types of its arguments.

    They are numbers, arrays and named tuples of those. It writes its results into arrays, which
    must be contiguous. No index is checked.
    """
    identity = inspect.getsource(function)

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> None:
        def write(name: str) -> str:
            from matric.fitting.native.translation import translate

            return translate(name, function, arguments)

        packed = _Packed(arguments)
        address = address_of(f"{identity} {packed.types}", write)
        _LOOPS(address)(struct.pack(packed.format, *packed.words))

    return call


class _Packed:
    """Arguments as a row of 8-byte words, which `values.unpack` reads in compiled code."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.words: list[float] = []
        self.format = "="
        self.types = ""
        # Copies must live as long as their addresses are in use.
        self._arrays: list[Any] = []
        self._add(arguments)

    def _add(self, value: Any) -> None:
        if isinstance(value, tuple):
            for item in value:
                self._add(item)
        elif isinstance(value, np.ndarray):
            array = np.ascontiguousarray(value)
            self._arrays.append(array)
            self.words += (array.ctypes.data, *array.shape)
            self.format += "Q" + "q" * array.ndim
            self.types += f"{array.dtype.str}[{array.ndim}]"
        else:
            code = "d" if isinstance(value, float) else "q"
            self.words.append(value if code == "d" else int(value))
            self.format += code
            self.types += code
