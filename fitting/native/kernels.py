"""Compiling kernels, and keeping their machine code on disk."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

from matric.fitting.native.cache import announce_compilation, cache_directory
from matric.fitting.native.lowering import lower
from matric.hydraulics.symbolic.expression import Expr

_addresses: dict[str, int] = {}


def kernel_address(key: str, terms: Callable[[], Sequence[Expr]]) -> int:
    """The address of the function that sums these terms. `key` must determine the terms."""
    if key not in _addresses:
        # LLVM is not safe for threads, and numba uses it too.
        with global_compiler_lock:
            if key not in _addresses:
                name = f"matric_{hashlib.sha256(key.encode()).hexdigest()[:20]}"
                _engine().add_object_file(binding.ObjectFileRef.from_data(_code(name, terms)))
                _engine().finalize_object()
                _addresses[key] = _engine().get_function_address(name)
    return _addresses[key]


def _code(name: str, terms: Callable[[], Sequence[Expr]]) -> bytes:
    """Cached object code follows its checksum, so a damaged file is compiled again, never run."""
    path = cache_directory() / f"{name}.o"
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    announce_compilation()
    machine = _machine()
    module = binding.parse_assembly(lower(name, terms()))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = binding.create_pass_builder(machine, binding.PipelineTuningOptions(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    code: bytes = machine.emit_object(module)
    with suppress(OSError):
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(path)
    return code


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(),
        features=binding.get_host_cpu_features().flatten(),
        opt=2,
        jit=True,
    )


@cache
def _engine() -> Any:
    return binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
