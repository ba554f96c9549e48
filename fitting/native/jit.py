"""How the solver's own loops are compiled, and how they call a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from matric.fitting.native.cache import announce_compilation, cache_directory
from matric.fitting.native.lowering import SIGNATURE

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime these functions cannot allocate, and pay for no reference counts.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inner(function: F) -> F:
    """A function that only compiled code calls."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


def entry(function: F) -> F:
    """A function that Python calls. It is cached on disk with all that it calls."""
    if not any(cache_directory().rglob(f"*.{function.__name__}-*.nbc")):
        announce_compilation()
    users_own = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_directory())
    try:
        return cast(F, numba.njit(function, cache=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = users_own


def _call_kernel(
    context: Any, address: Any, u: Any, blocks: Any, n_blocks: Any, sums: Any
) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def data(position: int) -> Any:
            array = context.make_array(signature.args[position])
            return array(context, builder, arguments[position]).data

        function = builder.inttoptr(arguments[0], SIGNATURE.as_pointer())
        builder.call(function, [data(1), data(2), arguments[3], data(4)])
        return context.get_dummy_value()

    return numba.void(address, u, blocks, n_blocks, sums), generate


call_kernel: Callable[..., None] = intrinsic(_call_kernel)
