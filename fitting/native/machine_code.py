"""Compiling LLVM functions for this processor, and keeping their machine code in the cache."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding

from matric import fitting, hydraulics
from matric.hydraulics.cache import keep, recall
from matric.hydraulics.messages import say
from matric.hydraulics.symbolic.expression import Expr

_addresses: dict[str, int] = {}
# LLVM is not safe for threads.
_one_at_a_time = threading.Lock()


def kernel_address(key: str, terms: Callable[[], Sequence[Expr]]) -> int:
    """The address of the function that sums these terms. `key` must determine the terms."""

    def write(name: str) -> str:
        from matric.fitting.native.lowering import lower

        return lower(name, terms())

    return address_of(key, write)


def address_of(key: str, write: Callable[[str], str]) -> int:
    """The address of a function. Unless it is cached, `write(name)` gives it in LLVM's language."""
    if key not in _addresses:
        with _one_at_a_time:
            if key not in _addresses:
                _addresses[key] = _load(key, write)
    return _addresses[key]


def _load(key: str, write: Callable[[str], str]) -> int:
    name = f"matric_{hashlib.sha256(key.encode()).hexdigest()[:20]}"
    file = f"{_folder()}/{name}.o"
    code = recall(file)
    if code is None:
        _announce_compilation()
        code = _compile(write(name))
        keep(file, code)
    engine = _engine()
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(name))


@cache
def _folder() -> str:
    """The cache has one for each state of the source code, on each kind of processor."""
    digest = hashlib.sha256()
    for package in (hydraulics, fitting):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    digest.update(repr((binding.get_process_triple(), _processor(), llvmlite.__version__)).encode())
    return digest.hexdigest()[:16]


@cache
def _announce_compilation() -> None:
    say("Compiling the solver for this machine; this is done once.")


def _compile(source: str) -> bytes:
    machine = _machine()
    # The global context may be in use by another thread, as when the user's program has numba.
    module = binding.parse_assembly(source, binding.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = binding.PipelineTuningOptions(speed_level=1)
    # The loops are short. To unroll them triples the time to compile, and gains nothing.
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))


@cache
def _processor() -> dict[str, str]:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        # LLVM cannot list them on every system, and then goes by the processor's name.
        features = ""
    return {"cpu": binding.get_host_cpu_name(), "features": features}


def _machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(**_processor(), opt=2, jit=True)


@cache
def _engine() -> Any:
    binding.check_jit_execution()
    nothing = binding.parse_assembly("", binding.create_context())
    return binding.create_mcjit_compiler(nothing, _machine())
