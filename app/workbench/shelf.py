"""Things with a temporary folder each, which a request names by a key and never by a path."""

import secrets
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from matric.hydraulics.errors import InputError

T = TypeVar("T")


class Shelf(Generic[T]):
    """When it is full, the oldest goes."""

    def __init__(self, scratch: Path, most: int, if_gone: str) -> None:
        self._scratch, self._most, self._if_gone = scratch, most, if_gone
        self._things: dict[str, T] = {}
        self._lock = threading.Lock()

    def add(self, make: Callable[[Path], T]) -> str:
        """`make` is given the new folder. Returns the key."""
        key = secrets.token_hex(8)
        folder = self._scratch / key
        folder.mkdir()
        try:
            thing = make(folder)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        with self._lock:
            self._things[key] = thing
            surplus = list(self._things)[: -self._most]
        for old in surplus:
            self.discard(old)
        return key

    def __getitem__(self, key: str) -> T:
        try:
            return self._things[key]
        except KeyError:
            raise InputError(self._if_gone) from None

    def discard(self, key: str) -> None:
        with self._lock:
            if self._things.pop(key, None) is not None:
                shutil.rmtree(self._scratch / key, ignore_errors=True)
