"""Going through files, folders and archives, and reading each in its own way."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.ingest import templates
from matric.ingest.attempts import Document
from matric.ingest.bundles import Bundle, Company, Outcome, Remark
from matric.ingest.containers import books, sources
from matric.ingest.containers.sources import Source
from matric.ingest.options import ReadOptions
from matric.ingest.published import unsoda_files
from matric.ingest.published.unsoda import read_unsoda
from matric.ingest.reading.model import Reading

SUFFIXES = (
    ".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet",
    ".zip", ".mdb", ".sqlite", ".json",
)  # fmt: skip
REPORT_MARKER = ".matric-report"
"""A folder with this file holds a report, not data."""

Input = str | os.PathLike[str] | pd.DataFrame
_Files = Mapping[str, Callable[[], Source]]


@dataclass(frozen=True)
class Group:
    """Files that bear on how each other are read: those of one folder, or those named singly."""

    paths: tuple[Path, ...]
    """Those that are read. It is empty if some of the data are not in files."""
    read: Callable[[], Iterable[Outcome]]
    passed_over: tuple[str, ...] = ()
    folders: tuple[Path, ...] = ()
    """Those that were named or walked. The same files are read otherwise when named singly."""


def read(inputs: Sequence[Input], options: ReadOptions) -> Iterator[Outcome]:
    """A bundle for the good files and an error for each bad one, which does not stop the rest."""
    for group in groups(inputs, options):
        yield from group.read()


def groups(inputs: Sequence[Input], options: ReadOptions) -> Iterator[Group]:
    reader = _Reader(options)
    if not (options.properties or options.save_reading):
        yield from reader.groups(inputs)
        return
    # The one table of properties, or the one saved reading, concerns every file of the command.
    parts = list(reader.groups(inputs))
    are_files = all(part.paths or part.passed_over for part in parts)
    yield Group(
        tuple(path for part in parts for path in part.paths) if are_files else (),
        partial(_read_as_one, parts, reader.company),
        tuple(name for part in parts for name in part.passed_over),
        tuple(folder for part in parts for folder in part.folders),
    )


def _read_as_one(parts: Sequence[Group], company: Company) -> Iterator[Outcome]:
    has_read, target = False, company.options.save_reading
    for outcome in (outcome for part in parts for outcome in part.read()):
        has_read |= isinstance(outcome, Bundle)
        yield outcome
    if company.given and has_read and not company.is_given_joined:
        name = company.given.source.name
        yield InputError(
            f"{name}: none of its soils is in a table of points that was read with it."
        )
    if target and company.templates:
        yield from _attempt(partial(_save_reading, Path(target), company.templates))
    elif target:
        yield Remark(f"{target} is not written: no table was read cell by cell.")


def saved_readings(options: ReadOptions) -> list[Reading]:
    if not options.reading:
        return []
    from matric.ingest.reading import saved

    return saved.read(Path(options.reading))


def _save_reading(path: Path, found: Sequence[templates.Template]) -> Iterator[Outcome]:
    templates.save(path, found)
    yield Remark(f"Wrote the reading to {path}")


def _attempt(read: Callable[[], Iterable[Outcome]]) -> Iterator[Outcome]:
    try:
        yield from read()
    except InputError as error:
        yield error


def _problem(text: str) -> Group:
    return Group((), lambda: [InputError(text)])


def is_data(name: str) -> bool:
    plain = PurePosixPath(name).name.lower()
    return plain.endswith(SUFFIXES) and not re.match(r"readme|licen[cs]e", plain)


def is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith((".", "~$")) or name.startswith("__MACOSX")


def _originals_first(name: str) -> tuple[bool, str, str]:
    """Of two new files that disagree the first is loaded, so `a - Copy` must follow `a`."""
    stem = PurePosixPath(name).stem
    is_copy = re.search(r"(?<![a-z])(copy|kopie|copie|c[oó]pia)(?![a-z])|\(\d+\)$", stem.lower())
    return bool(is_copy), stem, name


class _Reader:
    def __init__(self, options: ReadOptions) -> None:
        self.options, self.saved = options, saved_readings(options)
        self.company = Company(options)
        if options.properties:
            # A reading of the points does not describe it, unless both were saved together.
            saved = [reading for reading in self.saved if not reading.has_points]
            self.company.given = Document(sources.read_file(Path(options.properties)), saved)

    def groups(self, inputs: Sequence[Input]) -> Iterator[Group]:
        loose: dict[str, Callable[[], Source]] = {}
        paths: dict[str, Path] = {}
        for number, item in enumerate(inputs):
            if isinstance(item, pd.DataFrame):
                loose[f"<{number}>"] = partial(sources.of_frame, item)
            elif not isinstance(item, str | os.PathLike):
                yield _problem(f"Data must be paths or DataFrames, not {type(item).__name__}.")
            elif os.fspath(item) == "-":
                loose["-"] = sources.read_standard_input
            elif Path(item).is_dir():
                yield from self._folders(Path(item))
            else:
                loose[os.path.realpath(item)] = partial(sources.read_file, Path(item))
                paths[os.path.realpath(item)] = Path(item).absolute()
        if loose:
            named = tuple(paths.values()) if len(paths) == len(loose) else ()
            yield Group(named, partial(self.files, loose, None))

    def _folders(self, root: Path) -> Iterator[Group]:
        problems: list[OSError] = []
        for path, folders, names in os.walk(root, onerror=problems.append):
            folders[:] = sorted(name for name in folders if not is_hidden(name))
            if REPORT_MARKER in names:
                folders.clear()
                continue
            folder = Path(path).resolve()
            names = sorted((name for name in names if not is_hidden(name)), key=_originals_first)
            files = {name: partial(sources.read_file, folder / name) for name in names}
            read = partial(self._collection, files, folder.name, str(folder), [])
            paths = tuple(folder / name for name in names if is_data(name))
            others = tuple(name for name in names if not is_data(name))
            if names:
                yield Group(paths, partial(_attempt, read), others, (folder,))
        yield from (_problem(f"{error.filename}: {error.strerror}.") for error in problems)

    def _collection(
        self, files: _Files, name: str, origin: str, packed: list[Source]
    ) -> Iterator[Outcome]:
        """The files of one folder or archive."""
        if unsoda_files.is_table_set(list(files)):
            parts = [load() for file, load in files.items() if unsoda_files.is_read(file)]
            tables = unsoda_files.from_csv_files(parts, self.options.encoding)
            yield Bundle([read_unsoda(tables, packed + parts, origin, self.options)])
            return
        visible = [file for file in files if not is_hidden(file)]
        for file in visible:
            if not packed and not is_data(file):
                yield Remark(f"Passed over {file}, which is not named as a data file is.")
        yield from self.files(
            {file: files[file] for file in visible if is_data(file)}, name, packed
        )

    def files(
        self, files: _Files, folder: str | None, packed: Sequence[Source] = ()
    ) -> Iterator[Outcome]:
        documents: list[Document] = []
        given = self.company.given

        def one(load: Callable[[], Source]) -> Iterator[Outcome]:
            source = load()
            if unsoda_files.is_database(source):
                tables, origin = unsoda_files.from_database(source), [*packed, source][0].origin
                yield Bundle([read_unsoda(tables, [*packed, source], origin, self.options)])
            elif books.is_archive(source):
                yield from self._archive(source, is_nested=bool(packed))
            elif self.options.format == "unsoda":
                raise InputError(
                    f"{source.name}: not UNSODA's zip, .mdb, SQLite, JSON or CSV folder."
                )
            elif not given or source.origin != given.source.origin:
                documents.append(Document(source, self.saved))

        for load in files.values():
            yield from _attempt(partial(one, load))
        if documents:
            yield from self.company.read(documents, folder)

    def _archive(self, source: Source, *, is_nested: bool) -> Iterator[Outcome]:
        if is_nested:
            raise InputError(f"{source.name}: an archive within an archive is not read; unpack it.")
        with sources.archive(source) as opened:
            names = sorted(opened.namelist(), key=_originals_first)
            if not any(map(is_data, names)):
                raise InputError(f"{source.name}: the archive holds no table or database.")
            files = {name: partial(sources.read_member, source, opened, name) for name in names}
            yield from self._collection(files, source.stem, source.origin, [source])
