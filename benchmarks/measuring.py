"""Timing, memory and printing for the benchmarks."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from matric.cli.output import as_table


def reference():
    return Path(os.environ["MATRIC_REFERENCE"]).resolve()


@contextmanager
def one_core():
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        yield
        return
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[:1])
    try:
        yield
    finally:
        process.cpu_affinity(cores)


def timed(action, repeats=1):
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[repeats // 2], result


@dataclass(frozen=True)
class Usage:
    """Of a command with its child processes."""

    seconds: float
    cpu_seconds: float
    peak_gb: float


def usage(folder, *arguments):
    start, cpu_before, peak = time.perf_counter(), _cpu_of_children(), 0
    line = [sys.executable, "-m", "matric", *map(str, arguments)]
    with (Path(folder) / "log").open("w+") as log:
        process = psutil.Popen(line, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Usage(time.perf_counter() - start, _cpu_of_children() - cpu_before, peak / 1e9)


def _cpu_of_children():
    times = os.times()
    return times.children_user + times.children_system


def command(folder, *arguments):
    """Wall seconds, and the peak memory in GB."""
    used = usage(folder, *arguments)
    return used.seconds, used.peak_gb


def show(rows):
    frame = pd.DataFrame(rows).map(lambda v: float(f"{v:.3g}") if isinstance(v, float) else v)
    print(as_table(frame), flush=True)
