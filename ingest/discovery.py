"""Going through files, folders and archives, and reading each in its own way."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.ingest import containers, layouts, sources, unsoda_files
from matric.ingest.layouts import Document
from matric.ingest.options import ReadOptions
from matric.ingest.sources import Source
from matric.ingest.unsoda import read_unsoda
from matric.schema.records import Load

SUFFIXES = (
    ".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet",
    ".zip", ".mdb", ".sqlite", ".json",
)  # fmt: skip
REPORT_MARKER = ".matric-report"
"""A folder with this file holds a report, not data."""

Input = str | os.PathLike[str] | pd.DataFrame
_Files = Mapping[str, Callable[[], Source]]


@dataclass(frozen=True)
class PassedOver:
    """A file in a folder that is not of a kind that holds data."""

    name: str


Outcome = Load | InputError | PassedOver


def read(inputs: Sequence[Input], options: ReadOptions) -> Iterator[Outcome]:
    """A load for each good file and an error for each bad one, which does not stop the rest."""
    held: dict[tuple[str, str], tuple[str, str]] = {}
    for outcome in _read_inputs(inputs, options):
        if isinstance(outcome, Load):
            own = (outcome.origin, outcome.content_hash)
            keys = [(outcome.dataset, code) for code in outcome.soils.code.tolist()]
            clash = next((key for key in keys if held.get(key, own)[1] != own[1]), None)
            if clash:
                yield InputError(
                    f"{outcome.origin}: soil {clash[1]!r} of dataset {clash[0]!r} is also in "
                    f"{held[clash][0]}. If they are one soil, put the tables on two sheets of a "
                    "workbook. If not, rename one, or load them with different --dataset names."
                )
                continue
            held |= dict.fromkeys(keys, own)
        yield outcome


def _read_inputs(inputs: Sequence[Input], options: ReadOptions) -> Iterator[Outcome]:
    given = []
    if options.properties:
        source = sources.read_file(Path(options.properties))
        given.append(layouts.recognise(containers.read_grids(source, options), options))
        if given[0].points:
            raise InputError(
                f"{source.name}: --properties takes a table without points, a row per soil."
            )
    reader = _Reader(options, given)
    loose: dict[str, Callable[[], Source]] = {}
    for item in inputs:
        if isinstance(item, pd.DataFrame):
            yield from _attempt(partial(reader.frame, item))
        elif not isinstance(item, str | os.PathLike):
            yield InputError(f"Data must be paths or DataFrames, not {type(item).__name__}.")
        elif os.fspath(item) == "-":
            loose["-"] = sources.read_standard_input
        elif Path(item).is_dir():
            yield from _attempt(partial(reader.folder, Path(item)))
        else:
            loose[os.fspath(item)] = partial(sources.read_file, Path(item))
    yield from reader.files(loose, None)


def _attempt(read: Callable[[], Iterable[Outcome]]) -> Iterator[Outcome]:
    try:
        yield from read()
    except InputError as error:
        yield error


def _is_data(name: str) -> bool:
    plain = PurePosixPath(name).name.lower()
    return plain.endswith(SUFFIXES) and not re.match(r"readme|licen[cs]e", plain)


def _is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith((".", "~$")) or name.startswith("__MACOSX")


@dataclass
class _Reader:
    options: ReadOptions
    given: list[Document]
    """The file named by --properties."""

    def frame(self, frame: pd.DataFrame) -> Iterator[Outcome]:
        source = Source("<DataFrame>", "<DataFrame>", frame.to_csv().encode())
        grid = containers.frame_grid(source, frame)
        yield from self._documents([layouts.recognise([grid], self.options)], None)

    def folder(self, root: Path) -> Iterator[Outcome]:
        problems: list[OSError] = []
        for path, folders, names in os.walk(root, onerror=problems.append):
            folders[:] = sorted(name for name in folders if not _is_hidden(name))
            if REPORT_MARKER in names:
                folders.clear()
                continue
            folder = Path(path).resolve()
            files = {name: partial(sources.read_file, folder / name) for name in sorted(names)}
            yield from _attempt(partial(self._collection, files, folder.name, str(folder), []))
        yield from (InputError(f"{error.filename}: {error.strerror}.") for error in problems)

    def _collection(
        self, files: _Files, name: str, origin: str, packed: list[Source]
    ) -> Iterator[Outcome]:
        """The files of one folder or archive."""
        if unsoda_files.is_table_set(list(files)):
            parts = [load() for file, load in files.items() if unsoda_files.is_read(file)]
            tables = unsoda_files.from_csv_files(parts, self.options.encoding)
            yield read_unsoda(tables, packed + parts, origin, self.options)
            return
        visible = [file for file in files if not _is_hidden(file)]
        if not packed:
            yield from (PassedOver(file) for file in visible if not _is_data(file))
        yield from self.files(
            {file: files[file] for file in visible if _is_data(file)}, name, packed
        )

    def files(
        self, files: _Files, folder: str | None, packed: Sequence[Source] = ()
    ) -> Iterator[Outcome]:
        documents: list[Document] = []

        def one(load: Callable[[], Source]) -> Iterator[Outcome]:
            source = load()
            if unsoda_files.is_database(source):
                tables, origin = unsoda_files.from_database(source), [*packed, source][0].origin
                yield read_unsoda(tables, [*packed, source], origin, self.options)
            elif sources.is_zip(source) and not containers.is_workbook(source):
                yield from self._archive(source, is_nested=bool(packed))
            elif self.options.format == "unsoda":
                raise InputError(
                    f"{source.name}: not UNSODA's zip, .mdb, SQLite, JSON or CSV folder."
                )
            else:
                grids = containers.read_grids(source, self.options)
                documents.append(layouts.recognise(grids, self.options))

        for load in files.values():
            yield from _attempt(partial(one, load))
        yield from self._documents(documents, folder)

    def _archive(self, source: Source, *, is_nested: bool) -> Iterator[Outcome]:
        if is_nested:
            raise InputError(f"{source.name}: an archive within an archive is not read; unpack it.")
        with sources.archive(source) as opened:
            names = sorted(opened.namelist())
            if not any(map(_is_data, names)):
                raise InputError(f"{source.name}: the archive holds no table or database.")
            files = {name: partial(sources.read_member, source, opened, name) for name in names}
            yield from self._collection(files, source.stem, source.origin, [source])

    def _documents(self, documents: list[Document], folder: str | None) -> Iterator[Outcome]:
        options = self.options
        beside = self.given + [document for document in documents if not document.points]
        unjoined = {document.source.origin: document for document in beside}
        experiment = [d for d in documents if d.is_drainage(options) and d.points[0].wide]

        def one(document: Document) -> Iterator[Load]:
            if document.is_drainage(options):
                yield layouts.load_drainage([document], options)
                return
            load, joined = layouts.load_points(document, beside, options, folder)
            for other in joined:
                unjoined.pop(other.source.origin, None)
            yield load

        if experiment:
            yield from _attempt(lambda: [layouts.load_drainage(experiment, options)])
        for document in documents:
            if document.points and not any(document is other for other in experiment):
                yield from _attempt(partial(one, document))
        for document in unjoined.values():
            is_given = any(document is other for other in self.given)
            if not is_given or any(other.points for other in documents):
                yield InputError(
                    f"{document.source.name}: it has soil properties but no points, and none of "
                    "its soils is in a table of points that was read with it. If it does have "
                    "points, add --column suction=HEADER --column theta=HEADER."
                )
