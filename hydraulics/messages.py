"""Telling the user what is going on, on standard error and in any log that listens."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Log = logging.Logger | logging.LoggerAdapter[logging.Logger]
_log: ContextVar[Log | None] = ContextVar("log", default=None)
_WARNING = re.compile(
    r"^\s*(warning:|Passed over|Waiting for)|set aside or doubted|Trying again", re.MULTILINE
)


def printable(text: str) -> str:
    """Text from a file must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def say(message: str) -> None:
    text = printable(message)
    print(text, file=sys.stderr, flush=True)
    if log := _log.get():
        log.log(logging.WARNING if _WARNING.search(text) else logging.INFO, "%s", text)


@contextmanager
def copied_to(log: Log) -> Iterator[None]:
    """What is said in here also goes to this log."""
    token = _log.set(log)
    try:
        yield
    finally:
        _log.reset(token)
