"""An empty DuckDB store, kept in the user's cache. To copy it is far faster than to make one."""

import hashlib
from functools import cache
from pathlib import Path

import duckdb

from matric.hydraulics import cache as user_cache
from matric.schema import views


@cache
def _name() -> str:
    digest = hashlib.sha256(f"{views.fingerprint()} {duckdb.__version__}".encode())
    package = Path(__file__).parent
    makers = [package / "tables.py", package / "connections.py"]
    for path in [*makers, *sorted((package / "migrations").rglob("*.py"))]:
        digest.update(path.read_bytes())
    return f"blank-{digest.hexdigest()[:16]}.store"


def copy_to(path: Path) -> bool:
    """False if the cache has none."""
    content = user_cache.recall(_name())
    if content is not None:
        path.write_bytes(content)
    return content is not None


def keep(path: Path) -> None:
    """Keep a store that was just made, if the cache can be written."""
    user_cache.keep(_name(), path.read_bytes())
