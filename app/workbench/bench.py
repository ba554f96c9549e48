"""All that one running workbench holds."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from matric.schema.store import Store
from matric.workbench.drops import Drop
from matric.workbench.jobs import Jobs
from matric.workbench.shelf import Shelf
from matric.workbench.uploads import Uploads

_MOST_DROPS, _MOST_DOWNLOADS = 8, 20


@dataclass(frozen=True)
class Bench:
    db: str | os.PathLike[str] | None
    uploads: Uploads
    drops: Shelf[Drop]
    downloads: Shelf[Path]
    jobs: Jobs = field(default_factory=Jobs)

    @classmethod
    def on(cls, db: str | os.PathLike[str] | None, uploads: Path, scratch: Path) -> "Bench":
        return cls(
            db,
            Uploads(uploads),
            Shelf(scratch, _MOST_DROPS, "These files are no longer here. Drop them again."),
            Shelf(scratch, _MOST_DOWNLOADS, "This download is no longer here. Ask for it again."),
        )

    @contextmanager
    def drop(self, key: str) -> Iterator[Drop]:
        """One request at a time has it."""
        drop = self.drops[key]
        with drop.lock:
            yield drop

    @property
    def store(self) -> Store:
        """A new one each time, as another command may have replaced the store meanwhile."""
        return Store(self.db)
