"""The user's cache, for what is slow to make and can be made again.

A file there may be cut short by a crash, or emptied by a cleaner. So each begins with the checksum
of the rest, and one that does not match counts as missing.
"""

import hashlib
import os
import threading
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_path(name: str) -> Path:
    return Path(os.environ.get("MATRIC_CACHE") or user_cache_path("matric")) / name


def recall(name: str) -> bytes | None:
    """What was kept under this relative path, if it is still whole."""
    try:
        stored = cache_path(name).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def keep(name: str, content: bytes) -> None:
    """Does nothing where the cache cannot be written."""
    path = cache_path(name)
    partial = path.with_name(f"{path.name}.{os.getpid()}-{threading.get_ident()}.partial")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
