"""How long a person with one curve waits."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support.soils import noisy_loam

from measuring import show

REPEATS = 5
_UNSATFIT = """
import numpy, unsatfit
fit = unsatfit.Fit()
fit.swrc = tuple(numpy.loadtxt("synthetic.csv", delimiter=",", skiprows=1).T)
print(fit.get_wrf_vg())
"""
_FIT_FILE = ["-m", "matric", "fit-file", "synthetic.csv"]


def _seconds(folder, arguments, cache):
    """Wall and CPU time of one process."""
    environment = os.environ | {"MATRIC_CACHE": str(cache)}
    # pip compiles the byte code of what it installs, as it has for unsatfit.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    before, start = os.times(), time.perf_counter()
    line = [sys.executable, *arguments]
    subprocess.run(line, cwd=folder, env=environment, capture_output=True, check=True)
    wall, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system
    return wall, cpu - before.children_user - before.children_system


def one_curve():
    """`matric fit-file` on one synthetic curve beside unsatfit, from the start of the process"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        curve = np.column_stack(noisy_loam())
        np.savetxt(
            folder / "synthetic.csv", curve, "%g", ",", header="suction_cm,theta", comments=""
        )
        jobs = {
            "unsatfit": ["-c", _UNSATFIT],
            "first fit-file": _FIT_FILE,
            "later fit-file": _FIT_FILE,
        }
        # The jobs take turns, each turn with an empty cache. The first only warms the disk's.
        _, *turns = [
            {job: _seconds(folder, line, folder / f"cache{turn}") for job, line in jobs.items()}
            for turn in range(REPEATS + 1)
        ]
    rows = []
    for job in jobs:
        wall, cpu = map(statistics.median, zip(*(turn[job] for turn in turns), strict=True))
        rows.append({"job": job, "seconds": wall, "cpu_seconds": cpu})
    peer = rows[0].copy()
    for row in rows:
        row["ratio"] = row["seconds"] / peer["seconds"]
        row["cpu_ratio"] = row["cpu_seconds"] / peer["cpu_seconds"]
    show(rows)
