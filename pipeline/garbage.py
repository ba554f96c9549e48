"""Python's garbage collector, in a process that is matric's own.

Importing Prefect makes a million objects that all stay. Searching them for garbage takes a fifth
of the start, and a second more at the exit.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_off() -> Iterator[None]:
    """Until `resume`, or the end."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def resume() -> None:
    """What exists by now is never searched."""
    gc.freeze()
    gc.enable()
