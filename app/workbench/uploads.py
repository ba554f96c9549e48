"""The folder that keeps the files loaded through the page, and their readings.

A dataset's files and its reading are all that `matric run` and `matric schedule` need to read them
in the same way.
"""

import filecmp
import shutil
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from matric.hydraulics.errors import InputError, unknown
from matric.ingest.inspection import Inspected, is_one_collection
from matric.ingest.reading import saved
from matric.ingest.reading.model import Reading
from matric.ingest.templates import Template
from matric.workbench.names import folder_name

Ingest = Callable[[Sequence[Path], Path | None], None]
"""Loads these paths, with that reading."""


@dataclass(frozen=True)
class _Copy:
    path: Path
    earlier: Path | None
    """Where the file that had its name has gone."""

    def take_back(self) -> None:
        if self.earlier:
            self.earlier.replace(self.path)
        else:
            self.path.unlink()


@dataclass(frozen=True)
class Uploads:
    folder: Path
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def earlier(self) -> Path:
        return self.folder / "earlier"

    def data_of(self, dataset: str) -> Path:
        return self.folder / "data" / folder_name(dataset)

    def reading_of(self, dataset: str) -> Path:
        return self.folder / "readings" / f"{folder_name(dataset)}.toml"

    def reading_names(self) -> list[str]:
        return sorted(path.name for path in (self.folder / "readings").glob("*.toml"))

    def readings(self, name: str) -> list[Reading]:
        if name not in self.reading_names():
            raise unknown("saved reading", name, self.reading_names())
        return saved.read(self.folder / "readings" / name)

    def replaced_by(self, dataset: str, files: Sequence[Inspected]) -> list[Path]:
        """The kept files that have the name of one of these, and another content."""
        pairs = (
            (self.data_of(dataset) / one.candidate.path.name, one.candidate.path) for one in files
        )
        return [
            old for old, new in pairs if old.exists() and not filecmp.cmp(old, new, shallow=False)
        ]

    def load(
        self,
        dataset: str,
        files: Sequence[Inspected],
        ingest: Ingest,
        is_stored: Callable[[Path], bool],
    ) -> None:
        """What the store then refuses is taken out again, as a schedule would trip over it."""
        with self._lock:
            reading = self.reading_of(dataset)
            before = saved.read(reading) if reading.exists() else []
            templates = {one.candidate.path.name: one.templates() for one in files if one.reading}
            paths = [self.data_of(dataset) / one.candidate.path.name for one in files]
            copies: list[_Copy] = []
            try:
                for one, path in zip(files, paths, strict=True):
                    copies += self._copy(one.candidate.path, path)
                _write(reading, templates, before)
                named = [self.data_of(dataset)] if is_one_collection(paths) else paths
                ingest(named, reading if templates else None)
            except Exception:
                stored = {copy.path.name for copy in copies if is_stored(copy.path)}
                for copy in copies:
                    if copy.path.name not in stored:
                        copy.take_back()
                _write(
                    reading, {name: templates[name] for name in templates if name in stored}, before
                )
                raise

    def _copy(self, source: Path, path: Path) -> list[_Copy]:
        """None is made if the file is there already."""
        earlier = None
        if path.exists():
            if filecmp.cmp(source, path, shallow=False):
                return []
            when = datetime.now(UTC).strftime("%Y-%m-%dT%H%M%S.%fZ")
            earlier = self.earlier / path.parent.name / when / path.name
            earlier.parent.mkdir(parents=True)
            shutil.copy2(path, earlier)
        path.parent.mkdir(parents=True, exist_ok=True)
        # A schedule passes over hidden files, and so never sees half of one.
        shutil.copyfile(source, path.with_name(".arriving")).replace(path)
        return [_Copy(path, earlier)]


def _write(path: Path, new: Mapping[str, Sequence[Template]], before: Sequence[Reading]) -> None:
    """`new` are by file. They come first, and so serve for the files that no reading names."""
    kept = [Template(reading, {}, None) for reading in before if reading.file not in new]
    if not new and not kept:
        path.unlink(missing_ok=True)
        return
    draft = path.with_name(".arriving")
    write_readings(draft, [*chain(*new.values()), *kept])
    draft.replace(path)


def write_readings(path: Path, templates: Sequence[Template]) -> None:
    if not templates:
        raise InputError("None of these files needs a reading.")
    title = ", ".join(str(one.reading.file) for one in templates[:5] if one.reading.file)
    distinct = {repr(one.reading): (one.reading, one.previews) for one in templates}
    saved.write(path, list(distinct.values()), title, [])
