"""Where a store is: a DuckDB file, or a PostgreSQL URL whose password is never shown."""

import os
import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from matric.hydraulics.errors import InputError

DEFAULT_FILE = "matric.duckdb"
_SECRET_KEYS = ("password", "sslpassword")


@dataclass(frozen=True)
class Location:
    url: URL = field(repr=False)
    path: Path | None
    """The DuckDB file; None for a server."""

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        shown = self.url.difference_update_query(_SECRET_KEYS).set(drivername="postgresql")
        return shown.render_as_string(hide_password=True)

    def reveal(self) -> str:
        """The whole location, for handing to another process through its environment."""
        return str(self.path or self.url.render_as_string(hide_password=False))

    def scrub(self, text: str) -> str:
        """The text without the password."""
        for secret in (self.url.password, *map(self.url.query.get, _SECRET_KEYS)):
            if isinstance(secret, str) and secret:
                for spelling in (secret, quote(secret, safe="")):
                    text = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", text)
        return text


def log_of(path: Path) -> Path:
    """The file in which DuckDB keeps committed work until it moves it into the store.

    DuckDB takes a `?` for the start of a URL's options, and puts the suffix before it.
    """
    # On Windows that sign occurs only in the prefix of long paths, which DuckDB knows.
    before, mark, after = (str(path), "", "") if os.name == "nt" else str(path).partition("?")
    return Path(f"{before}.wal{mark}{after}")


def check_writable(location: Location) -> None:
    path = location.path
    if path and log_of(path).parent != path.parent:
        raise InputError(
            f"DuckDB cannot write a store in {path.parent}, since that has a ? in its name. "
            "Rename the folder, or choose another with --db."
        )


def check_no_stray_log(path: Path) -> None:
    """DuckDB would apply it to a new store of that name."""
    if log_of(path).exists() and not path.exists():
        raise InputError(
            f"{log_of(path)} is left from a store that was moved or deleted, and has its last "
            "changes. Put it beside that store, or delete it."
        )


def locate(db: str | os.PathLike[str] | None) -> Location:
    """`db`, else `MATRIC_DB`, else matric.duckdb in the working directory."""
    text = os.fspath(db or os.environ.get("MATRIC_DB") or DEFAULT_FILE)
    if "://" not in text or text.startswith("duckdb:///"):
        if re.search(r"\b(host|dbname|password)=|^postgres(ql)?:", text):
            raise InputError(
                "Write a PostgreSQL store as postgresql://user:password@host/database."
            )
        path = Path(text.removeprefix("duckdb:///")).expanduser().resolve()
        # DuckDB would open such a file as a table in memory.
        if path.suffix.lower() in (".csv", ".tsv", ".parquet", ".json", ".jsonl", ".ndjson", ".gz"):
            raise InputError(f"{path} is not a matric store; its name is that of a data file.")
        return Location(URL.create("duckdb", database=str(path)), path)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or "@" in f"{url.host}{url.database}":
        raise InputError(
            "The store's URL cannot be read. Write postgresql://user:password@host:port/database, "
            "with any @, : or / in the password percent-encoded."
        )
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"A store is a DuckDB file or PostgreSQL, not {url.get_backend_name()}.")
    if not find_spec("psycopg"):
        raise InputError('PostgreSQL needs the postgres extra: pip install ".[postgres]".')
    return Location(url.set(drivername="postgresql+psycopg"), None)
