"""Giving back the memory that a stage or a large query has freed."""

import ctypes
import gc
import sys

import pyarrow


def release() -> None:
    """The allocators keep what each thread has freed, so the peaks would add up."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
