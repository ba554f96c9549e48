"""One try at a file: a reading is proposed or taken from a saved one, applied, and checked."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from matric.hydraulics.errors import InputError
from matric.ingest.checks.failure import Failure
from matric.ingest.checks.verdicts import failures
from matric.ingest.containers import text
from matric.ingest.containers.books import Book, open_book
from matric.ingest.containers.sources import Source
from matric.ingest.detection.proposal import Proposal, propose
from matric.ingest.detection.surprises import refuse_surprises
from matric.ingest.detection.units import with_options
from matric.ingest.options import ReadOptions
from matric.ingest.questions import Question, Remedy
from matric.ingest.reading.applying import apply
from matric.ingest.reading.collector import Collector
from matric.ingest.reading.locating import MismatchError, locate
from matric.ingest.reading.model import Reading
from matric.ingest.reading.points import Series
from matric.ingest.reading.quantities import Recorded
from matric.schema.records import PROPERTIES, Load

_Opening = tuple[str | None, ...]
"""A file's encoding, and perhaps its delimiter and what to erase."""


class CheckError(Question):
    """What was read is not like a soil."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(f"{failure.place}: {failure.evidence}", failure.remedies)
        self.check = failure.check


@dataclass(eq=False)
class Document:
    """A file that is being read. It keeps its cells and its proposals between attempts."""

    source: Source
    saved: Sequence[Reading] = ()
    """The readings of --reading, of which one must fit."""
    keys: Collection[str] = ()
    """Headers of the files beside it, by which a table of properties may be joined."""
    excused: Collection[tuple[str, str]] = ()
    """Columns that the user has named, and that are in another file."""
    _books: dict[_Opening, Book] = field(default_factory=dict)
    _proposals: dict[str, tuple[_Opening, Proposal]] = field(default_factory=dict)

    def book(self, *how: str | None) -> Book:
        if how not in self._books:
            self._books[how] = open_book(self.source, *how)
        return self._books[how]

    def forget_cells(self) -> None:
        """They take some thirty times the file's size. The proposals stay."""
        for book in self._books.values():
            for grid in book.opened:
                # A table refers back to its grid, which would keep both.
                grid.cuts.clear()
        self._books.clear()

    def proposal(self, options: ReadOptions) -> tuple[Book, Proposal]:
        """With the options' units and constants laid over it."""
        how, proposal = self._proposed(options)
        return self.book(*how), proposal

    def proposal_alone(self, options: ReadOptions) -> Proposal:
        return self._proposed(options)[1]

    def _proposed(self, options: ReadOptions) -> tuple[_Opening, Proposal]:
        options = replace(
            options,
            columns=[pair for pair in options.columns if pair not in self.excused],
            suction_of=[p for p in options.suction_of if ("suction_of", p[0]) not in self.excused],
        )
        key = repr((options, sorted(self.keys)))
        if key not in self._proposals:
            if self.saved:
                how, proposal = self._fitting(options)
            else:
                how = (options.encoding,)
                proposal = propose(self.book(*how), options, self.keys)
            tables = []
            for table in proposal.reading.tables:
                overlaid, contradictions = with_options(table, options)
                tables.append(overlaid)
                proposal.warnings += contradictions
            decimal = options.decimal or proposal.reading.decimal
            proposal.reading = replace(
                proposal.reading,
                tables=tuple(tables),
                decimal=decimal,
                keeps_soils_without_points=options.without_points
                or proposal.reading.keeps_soils_without_points,
            )
            self._proposals[key] = how, proposal
        return self._proposals[key]

    def _fitting(self, options: ReadOptions) -> tuple[_Opening, Proposal]:
        """The saved reading that is named for this file, or else the first whose headers it has."""
        name = PurePosixPath(self.source.name).name
        named = [
            one for one in self.saved if one.file and (one.file == name or fnmatch(name, one.file))
        ]
        mismatches = []
        for reading in named or self.saved:
            page = text.page_for(self.source, reading.encoding)
            try:
                how = (options.encoding or page, reading.delimiter, reading.erase)
                book = self.book(*how)
                located = locate(book, reading)
                refuse_surprises(located)
                read = {one.table.grid.sheet for one in located}
                unread = [
                    sheet
                    for sheet in book.sheets
                    if sheet not in read and reading.format != "hyprop"
                ]
                filled = [str(sheet) for sheet in unread if book.grid(sheet).filled]
                return how, Proposal(
                    reading,
                    warnings=[
                        (f"sheet {sheet!r}", "it is not in the reading, and is not read")
                        for sheet in filled
                    ],
                    remarks=[f"reading: {options.reading}"],
                    unrecognised_sheets=filled,
                )
            except InputError as mismatch:
                mismatches.append(mismatch)
        if len(mismatches) == 1:
            raise mismatches[0]
        raise MismatchError(
            f"{self.source.name}: it has the headers of no file in {options.reading}."
        )


@dataclass(frozen=True)
class Attempt:
    """One that succeeded."""

    load: Load
    readings: list[Reading]
    doubts: list[Failure]
    series: list[Series]


def attempt(documents: Sequence[Document], options: ReadOptions, elsewhere: Recorded) -> Attempt:
    """Several documents are the tables of one drainage experiment, named after their folder."""
    books, proposals = zip(*(document.proposal(options) for document in documents), strict=True)
    for proposal in proposals:
        for problem in filter(None, [*proposal.lacks.values(), proposal.problem]):
            raise problem
    readings = [proposal.reading for proposal in proposals]
    applied = apply(list(zip(books, readings, strict=True)), elsewhere)
    collector, source, first = applied.collector, documents[0].source, readings[0]
    for document, proposal in zip(documents, proposals, strict=True):
        collector.readings[:0] = proposal.remarks
        for place, message in proposal.warnings:
            collector.warn(document.source.name, place, message)
    accepted, doubts = _check(list(failures(applied.series, collector)), first, options, collector)
    name, origin = source.stem, source.origin
    if len(documents) > 1:
        name, origin = Path(origin).parent.name, str(Path(origin).parent)
    load = collector.finish(
        options.dataset or name,
        origin,
        first.format if first.has_points or first.keeps_soils_without_points else PROPERTIES,
        keeps_empty=first.keeps_soils_without_points or not first.has_points,
        needs_points=first.has_points,
    )
    load = replace(load, unrecognised_sheets=proposals[0].unrecognised_sheets)
    return Attempt(
        load, [replace(reading, accept=accepted) for reading in readings], doubts, applied.series
    )


def _check(
    found: list[Failure], reading: Reading, options: ReadOptions, collector: Collector
) -> tuple[tuple[str, ...], list[Failure]]:
    """The checks that failed and are accepted, and the mere doubts. Any other failure is raised."""
    allowed = {*reading.accept, *options.accept}
    accepted, doubts = {}, []
    for failure in found:
        # To name the soil's columns is to say that their rows belong together.
        is_pooled = failure.check == "repeats" and options.names("soil")
        if allowed & {failure.check, "all"} or (is_pooled and not failure.is_doubt):
            accepted[failure.check] = failure
        elif not failure.is_doubt:
            raise CheckError(
                replace(failure, remedies=[*failure.remedies, *_single_sheets(reading)])
            )
        elif not is_pooled:
            doubts.append(failure)
    source = next(iter(collector.files))
    for check, failure in accepted.items():
        collector.warn(source, f"check {check!r}", f"{failure.evidence} Accepted.")
    for failure in doubts:
        collector.issue(None, source, f"check {failure.check!r}", failure.evidence)
    return tuple(dict.fromkeys([*reading.accept, *accepted])), doubts


def _single_sheets(reading: Reading) -> list[Remedy]:
    """Of several sheets with points, some may be copies or calculations."""
    sheets = dict.fromkeys(table.sheet for table in reading.tables if table.layout != "properties")
    return [Remedy({"sheet": sheet}) for sheet in sheets] if 1 < len(sheets) <= 4 else []
