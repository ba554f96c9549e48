"""What holds a query that comes from a page: it reads no file, and is neither long nor large."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from matric.hydraulics.errors import InputError

NO_FILES = "A query here cannot read files. `matric sql` can."
_ROWS_AT_ONCE = 10_000
_POSTGRES_FILES = re.compile(
    r"\b(pg_(read|ls|stat)_(file|binary_file|\w*dir)|pg_file_\w+|lo_(import|export)"
    # These run SQL that is put together from texts, or spell a name in escapes.
    r"|\w+_to_xml\w*|ts_stat|ts_rewrite|dblink\w*|crosstab\w*)\b|\bu&",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Confinement:
    most_rows: int
    """Any beyond these are not fetched."""
    seconds: float = 25
    """Less than a scheduled run waits for a DuckDB file, which the query holds."""

    @contextmanager
    def timing(self, interrupt: Callable[[], object]) -> Iterator[None]:
        is_late, is_over = threading.Event(), threading.Event()

        def watch() -> None:
            wait = self.seconds
            # An interruption that comes between two steps of the query is lost, so it is repeated.
            while not is_over.wait(wait):
                is_late.set()
                interrupt()
                wait = 0.1

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        except Exception:
            if not is_late.is_set():
                raise
            raise InputError(
                f"The query was stopped after {self.seconds:g} s, so that others can use the "
                "store. `matric sql` has no such limit."
            ) from None
        finally:
            is_over.set()
            watcher.join()

    def first_rows(self, result: Any) -> Any:
        """Of DuckDB's result, as an Arrow table."""
        reader, batches, count = result.to_arrow_reader(_ROWS_AT_ONCE), [], 0
        try:
            for batch in reader:
                batches.append(batch)
                count += batch.num_rows
                if count >= self.most_rows:
                    break
        except (OSError, pa.ArrowException) as error:
            # What goes wrong in the later rows arrives as Arrow's error.
            raise InputError(f"The query failed: {error}") from None
        return pa.Table.from_batches(batches, reader.schema).slice(0, self.most_rows)


def refuse_postgres_files(query: str) -> None:
    """A privileged role could read the files of the database's server."""
    if found := _POSTGRES_FILES.search(query):
        raise InputError(f"{found[0]} is refused. {NO_FILES}")
