"""Collecting what a piece of work says, to show it on the page."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from matric.hydraulics.messages import copied_to


class _Keeper(logging.Handler):
    def __init__(self, lines: list[str]) -> None:
        super().__init__()
        self._lines = lines

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append(record.getMessage())


@contextmanager
def collected(lines: list[str]) -> Iterator[None]:
    log = logging.Logger("workbench")
    log.addHandler(_Keeper(lines))
    with copied_to(log):
        yield
