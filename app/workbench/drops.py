"""Files that have been dropped on the page, until they are loaded."""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from matric.hydraulics.errors import InputError
from matric.ingest import inspection, pointing
from matric.ingest.containers import limits
from matric.ingest.containers.sources import Source
from matric.ingest.inspection import Candidate, Inspected, Inspection
from matric.ingest.pointing import Pointer
from matric.ingest.questions import Remedy
from matric.ingest.reading import saved
from matric.ingest.reading.model import Reading
from matric.workbench.names import file_name

_READING_SUFFIX = ".toml"
_MOST_READING_BYTES = 4 * 2**20


@dataclass
class Dropped:
    path: Path
    corrections: list[Reading] = field(default_factory=list)
    """The last one holds, and the others are there to go back to."""
    shared: Reading | None = None
    """The layout that another file has given it."""

    def candidate(self, saved: Sequence[Reading]) -> Candidate:
        correction = self.corrections[-1] if self.corrections else None
        return Candidate(self.path, [self.shared] if self.shared else saved, correction)


class Drop:
    """Its files are read together, as those named in one command are. Hold `lock` to use it."""

    def __init__(self, folder: Path) -> None:
        self.lock = threading.RLock()
        self.files: dict[int, Dropped] = {}
        self.saved: Sequence[Reading] = ()
        self.saved_name: str | None = None
        self._folder, self._numbers = folder, itertools.count(1)
        self._inspection: Inspection | None = None
        (folder / "files").mkdir()

    def add(self, name: str, content: bytes) -> None:
        """An archive is unpacked, so that each of its files can be corrected."""
        if file_name(name).lower().endswith(_READING_SUFFIX):
            self._add_reading(name, content)
            return
        for member, own in inspection.unpacked(Source(name, name, content)).items():
            self._add_file(member, own)

    def _add_file(self, name: str, content: bytes) -> None:
        path = self._folder / "files" / file_name(name)
        alike = [one for one in self.files.values() if one.path.name.casefold() == name.casefold()]
        if alike and alike[0].path.read_bytes() == content:
            return
        if alike:
            raise InputError(
                f"Another file called {alike[0].path.name} is here already. Remove that one, or "
                "rename this one to load both."
            )
        sizes = [one.path.stat().st_size for one in self.files.values()]
        limits.check(name, "files together", len(sizes) + 1, limits.ARCHIVE_MEMBERS)
        limits.check(name, "bytes together", sum(sizes) + len(content), limits.UNPACKED_BYTES)
        path.write_bytes(content)
        self.files[next(self._numbers)] = Dropped(path)
        self._inspection = None

    def _add_reading(self, name: str, content: bytes) -> None:
        limits.check(name, "bytes", len(content), _MOST_READING_BYTES)
        path = self._folder / name
        path.write_bytes(content)
        try:
            self.read_as(name, saved.read(path))
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None

    def read_as(self, name: str | None, readings: Sequence[Reading]) -> None:
        """For the files that have not been corrected. With no readings, they are detected."""
        self.saved_name, self.saved, self._inspection = name, readings, None

    def remove(self, number: int) -> None:
        self._file(number).path.unlink()
        del self.files[number]
        self._inspection = None

    def correct(self, number: int, reading: Reading) -> None:
        self._file(number).corrections.append(reading)
        self._inspection = None

    def undo(self, number: int) -> None:
        file = self._file(number)
        if file.corrections:
            file.corrections.pop()
        else:
            file.shared = None
        self._inspection = None

    def share(self, number: int) -> list[str]:
        """Give a file's layout to each that has its headers and no corrections of its own.
        Returns their names."""
        file = self.inspected(number)
        reading = file.for_like_files(file.template().reading)
        others = (one for one in self.files.values() if not one.corrections)
        fitting = [one for one in others if inspection.fits(reading, one.path)]
        for one in fitting:
            one.shared = reading
        self._inspection = None
        return [one.path.name for one in fitting]

    def take(self, number: int, remedy: Remedy) -> None:
        """The files of one drainage experiment have their problem in common, and its remedy."""
        problem = self.inspected(number).problem
        files = zip(self.files, self.inspection.files, strict=True)
        readings = {n: file.with_remedy(remedy) for n, file in files if file.problem is problem}
        for own, reading in readings.items():
            self.correct(own, reading)

    @property
    def inspection(self) -> Inspection:
        if self._inspection is None:
            candidates = [one.candidate(self.saved) for one in self.files.values()]
            self._inspection = inspection.inspect(candidates)
        return self._inspection

    def inspected(self, number: int) -> Inspected:
        path = self._file(number).path
        return next(one for one in self.inspection.files if one.candidate.path == path)

    def pointer(self, number: int, table: int) -> Pointer:
        inspected = self.inspected(number)
        if inspected.reading is None:
            raise InputError(f"{inspected.candidate.path.name} has no sheet to point at.")
        book = inspected.book()
        return Pointer(book, pointing.exact(book, inspected.reading), table)

    def _file(self, number: int) -> Dropped:
        if number not in self.files:
            raise InputError("That file has been removed.")
        return self.files[number]
