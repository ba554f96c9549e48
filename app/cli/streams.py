"""Standard output and error, the same on every system once they are redirected."""

import errno
import io
import os
import stat
import sys
from typing import Any


class ReaderGoneError(Exception):
    """The program that read the output has had enough, as `head` does. That is no failure."""


class _Pipe(io.RawIOBase):
    """Windows calls a closed pipe an invalid argument, which only the writer can tell apart."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._is_broken = False

    def fileno(self) -> int:
        return self._descriptor

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        if self._is_broken:
            return len(content)
        try:
            return os.write(self._descriptor, content)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            self._is_broken = True
            raise ReaderGoneError from None


def set_up() -> None:
    """Files and pipes get UTF-8, with line ends as they are.

    Windows would use its code page, which lacks most letters, and put CR before every LF, also
    within a cell of a CSV file. A terminal keeps its encoding, and is shown escapes for the rest.
    """
    out = sys.__stdout__
    if out and out is sys.stdout and stat.S_ISFIFO(os.fstat(out.fileno()).st_mode):
        is_prompt = out.line_buffering or out.write_through
        pipe = io.BufferedWriter(_Pipe(out.fileno()))
        sys.stdout = io.TextIOWrapper(pipe, "utf-8", line_buffering=is_prompt)
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if not stream.isatty():
            stream.reconfigure(encoding="utf-8", newline="\n")
        stream.reconfigure(errors="backslashreplace")


def finish() -> None:
    """Write what is buffered now, while a full disk can still be reported."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
