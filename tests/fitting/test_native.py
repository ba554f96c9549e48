import ctypes
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import special

from matric.fitting.native import machine_code
from matric.hydraulics.symbolic import expression

WIDE, POSITIVE = np.linspace(-700, 700, 281), np.logspace(-300, 300, 241)
SMALL = np.concatenate([-np.logspace(-17, -0.01, 80), np.logspace(-17, 2, 80)])


@pytest.mark.parametrize(
    ("name", "exact", "arguments"),
    [
        ("exp", np.exp, [*WIDE, *SMALL, -1e6]),
        ("expm1", np.expm1, [*WIDE, *SMALL, -1e6]),
        ("log", np.log, [*POSITIVE, *(1 + SMALL)]),
        ("log1p", np.log1p, [*POSITIVE, *SMALL]),
        ("softplus", lambda x: np.logaddexp(0, x), [*WIDE, *SMALL, 1e6]),
        ("sigmoid", special.expit, [*WIDE, *SMALL, 1e6]),
        ("erfcx", special.erfcx, [0, *np.logspace(-8, 8, 300)]),
    ],
)
def test_the_vector_functions_are_accurate(name, exact, arguments):
    term = getattr(expression, name)(expression.variable("x"))
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, ctypes.c_int64, ctypes.c_void_p)
    kernel, found = signature(machine_code.kernel_address(f"test {name}", lambda: [term])), []
    for x in arguments:
        block, total = np.full((3, 8), float(x)), np.zeros(1)
        kernel(None, block.ctypes.data, 1, total.ctypes.data)
        found.append(total[0] / 8)
    assert found == pytest.approx(exact(np.array(arguments)), rel=1e-13, abs=0)


def _fit_afresh(cache):
    """Whether a new process compiled anything, and the fit that it found."""
    script = "import matric; print(matric.fit([0, 10, 99, 999, 9999], [.4, .38, .25, .15, .1]).ssq)"
    environment = os.environ | {"MATRIC_CACHE": str(cache)}
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return run.stderr.count("Compiling"), run.stdout


@pytest.mark.slow
def test_compiling_is_announced_once_and_again_when_the_cache_is_damaged(tmp_path):
    announced, ssq = _fit_afresh(tmp_path)
    assert announced == 1 and _fit_afresh(tmp_path) == (0, ssq)
    cut, emptied, changed = sorted(tmp_path.rglob("*.*"))
    cut.write_bytes(cut.read_bytes()[:-9])
    emptied.write_bytes(b"")
    changed.write_bytes(changed.read_bytes()[:500] + bytes(200) + changed.read_bytes()[700:])
    assert _fit_afresh(tmp_path) == (1, ssq)
    assert _fit_afresh(tmp_path) == (0, ssq)
    assert _fit_afresh(cut / "a folder that cannot be made") == (1, ssq)
