"""Where compiled code is kept: outside the install, which may be read-only."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding
from platformdirs import user_cache_path

from matric import fitting, hydraulics


@cache
def cache_directory() -> Path:
    """A folder for this source code on this processor, under `MATRIC_CACHE` or the user's cache."""
    digest = hashlib.sha256()
    for package in (hydraulics, fitting):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    machine = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    digest.update(repr((machine, llvmlite.__version__, numba.__version__, __file__)).encode())
    folder = Path(os.environ.get("MATRIC_CACHE") or user_cache_path("matric"))
    folder /= digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="matric-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def announce_compilation() -> None:
    print("Compiling the solver for this machine; this is done once.", file=sys.stderr, flush=True)
