"""Showing how far some work is, and letting another thread cancel it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from matric.hydraulics.messages import say


class Cancelled(BaseException):
    """Like Ctrl-C, it is no error, and the run is recorded as interrupted."""


@dataclass
class Watch:
    """How far some work is, for another thread to see, and a way for that thread to stop it."""

    label: str = ""
    done: int = 0
    total: int = 0
    is_cancelled: bool = False


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watched_by(watch: Watch) -> Iterator[None]:
    """Progress in here goes to the watch, and not to standard error."""
    token = _watch.set(watch)
    try:
        yield
    finally:
        _watch.reset(token)


def stop_if_cancelled() -> None:
    watch = _watch.get()
    if watch and watch.is_cancelled:
        raise Cancelled("It was cancelled.")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; elsewhere a line for each tenth of the way."""
    if watch := _watch.get():
        watch.label, watch.done, watch.total = label, 0, total
        stop_if_cancelled()

        def tell(step: int) -> None:
            watch.done += step
            stop_if_cancelled()

        yield tell
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda step: bar.advance(task, step)
        return
    done = 0

    def advance(step: int) -> None:
        nonlocal done
        before, done = done, done + step
        if 10 * done // total > 10 * before // total:
            say(f"{label}: {done:,} of {total:,}")

    yield advance
