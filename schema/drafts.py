"""A place to make a file, so that it appears under its name only when it is whole."""

import os
import shutil
import socket
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil


@contextmanager
def folder_beside(path: Path) -> Iterator[Path]:
    """A hidden folder, removed at the end. Those that killed processes left here go too.

    It is not one of `tempfile`'s: on Windows, a file that is made there stays its owner's alone
    wherever it is moved.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned(path.parent)
    folder = path.with_name(f"{_prefix()}{os.getpid()}-{uuid.uuid4().hex[:8]}")
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(folder: Path) -> None:
    """The drafts that killed processes of this machine left in a folder."""
    for left in folder.glob(f"{_prefix()}*"):
        owner = left.name.removeprefix(_prefix()).split("-")[0]
        if owner.isdigit() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(left, ignore_errors=True)


def _prefix() -> str:
    return f".matric-draft-{zlib.crc32(socket.gethostname().encode()):08x}-"


def move_unless_taken(draft: Path, path: Path) -> bool:
    """False if there is a file by that name, and it is not empty."""
    try:
        os.link(draft, path)
    except OSError:
        # Another run was first, or the file system has no links.
        if path.exists() and path.stat().st_size > 0:
            return False
        draft.replace(path)
    return True
