"""Reading files for a person who is to look at them, each with a reading of its own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from matric.hydraulics.errors import InputError
from matric.ingest import discovery, pointing, templates
from matric.ingest.advice import Offer, Refusal
from matric.ingest.attempts import Document
from matric.ingest.bundles import Bundle, Company, Outcome, Verdict
from matric.ingest.containers import books, sources
from matric.ingest.containers.books import Book
from matric.ingest.containers.sources import Source
from matric.ingest.options import ReadOptions
from matric.ingest.published import unsoda_files
from matric.ingest.questions import Remedy
from matric.ingest.reading.model import Reading
from matric.ingest.reading.quantities import Recorded


@dataclass(frozen=True)
class Candidate:
    path: Path
    readings: Sequence[Reading] = ()
    """One of them must fit. With none, the reading is detected."""
    is_corrected: bool = False
    """Whether a person has made its one reading for this very file."""

    def document(self) -> Document:
        return Document(sources.read_file(self.path), self.readings)


@dataclass(frozen=True)
class Inspected:
    candidate: Candidate
    reading: Reading | None = None
    """As far as it could be told. A published database needs none."""
    problem: InputError | None = None
    needs_points: bool = False
    """Whether the problem is only that no file beside it has points for its soils."""
    elsewhere: Recorded = field(default_factory=dict)

    @property
    def offers(self) -> list[Offer]:
        return self.problem.offers if isinstance(self.problem, Refusal) else []

    def book(self) -> Book:
        return pointing.opened(sources.read_file(self.candidate.path), self.reading or Reading())

    def template(self) -> templates.Template:
        """The reading, widened so that it serves the lab's next files too."""
        assert self.reading
        book, reading = self.book(), self.reading
        if self.candidate.is_corrected or not self.candidate.readings:
            reading = templates.generalised(book, reading, self.elsewhere)
        return templates.template_of(book, reading)

    def with_text(
        self, encoding: str | None, delimiter: str | None, decimal: str | None
    ) -> Reading:
        """Only another encoding or delimiter changes the cells, and has all else detected anew."""
        reading = self.reading or Reading()
        if not reading.tables or (encoding, delimiter) != (reading.encoding, reading.delimiter):
            source = sources.read_file(self.candidate.path)
            reading = pointing.split_anew(source, encoding, delimiter)
        return replace(reading, decimal=decimal)

    def with_remedy(self, remedy: Remedy) -> Reading:
        reading = _proposed(self.candidate, ReadOptions().with_remedy(remedy))
        return replace(reading, accept=(*reading.accept, *remedy.options.get("accept", ())))


@dataclass(frozen=True)
class Inspection:
    files: list[Inspected]
    outcomes: list[Outcome]
    """Without the errors that are some file's problem."""


def inspect(candidates: Sequence[Candidate]) -> Inspection:
    """As if they went into one dataset, whose name does not matter yet."""
    options = ReadOptions(dataset="new")
    if is_one_collection([one.path for one in candidates]):
        whole = list(discovery.read([candidates[0].path.parent], options))
        return Inspection(list(map(Inspected, candidates)), whole)
    found: dict[Path, Inspected] = {}
    documents: dict[Document, Candidate] = {}
    outcomes: list[Outcome] = []
    for candidate in candidates:
        try:
            document = candidate.document()
            if unsoda_files.is_database(document.source):
                outcomes += discovery.read([candidate.path], options)
                found[candidate.path] = Inspected(candidate)
            else:
                documents[document] = candidate
        except InputError as error:
            found[candidate.path] = Inspected(candidate, problem=error)
    verdicts: dict[Document, Verdict] = {}
    outcomes += Company(options, verdicts=verdicts).read(list(documents), None)
    lonely = {
        one.loads[0].origin: one.if_unjoined
        for one in outcomes
        if isinstance(one, Bundle) and one.if_unjoined
    }
    for document, candidate in documents.items():
        found[candidate.path] = _judged(
            candidate, verdicts[document], lonely.get(document.source.origin)
        )
    files = [found[candidate.path] for candidate in candidates]
    problems = [one.problem for one in files]
    others = [one for one in outcomes if getattr(one, "if_unjoined", None) is None]
    return Inspection(files, [one for one in others if one not in problems])


def is_one_collection(paths: Sequence[Path]) -> bool:
    """Whether they are the tables of a published database, which are read as a folder."""
    return unsoda_files.is_table_set([path.name for path in paths])


def fits(reading: Reading, path: Path) -> bool:
    """Whether the file has the reading's headers."""
    try:
        _proposed(Candidate(path, [reading]), ReadOptions())
    except InputError:
        return False
    return True


def unpacked(source: Source) -> dict[str, bytes]:
    """By name, the data files in an archive, without their folders. Any other file is itself."""
    if not _is_archive(source):
        return {source.name: source.content}
    members: dict[str, bytes] = {}
    with sources.archive(source) as opened:
        for path in opened.namelist():
            if not discovery.is_data(path) or discovery.is_hidden(path):
                continue
            name, member = PurePosixPath(path).name, sources.read_member(source, opened, path)
            if name in members or _is_archive(member):
                problem = "is there twice" if name in members else "is an archive too"
                raise InputError(f"{source.name}: {name} {problem}. Unpack it, and drop the files.")
            members[name] = member.content
    if not members:
        raise InputError(f"{source.name}: the archive holds no table or database.")
    return members


def _is_archive(source: Source) -> bool:
    return sources.is_zip(source) and not books.is_workbook(source)


def _proposed(candidate: Candidate, options: ReadOptions) -> Reading:
    return candidate.document().proposal_alone(options).reading


def _judged(candidate: Candidate, verdict: Verdict, if_unjoined: InputError | None) -> Inspected:
    return Inspected(
        candidate,
        verdict.reading or _as_far_as_told(candidate),
        verdict.problem or if_unjoined,
        needs_points=if_unjoined is not None,
        elsewhere=verdict.elsewhere,
    )


def _as_far_as_told(candidate: Candidate) -> Reading:
    if candidate.is_corrected:
        return candidate.readings[0]
    # Where no saved reading fits, what detection finds is the better start.
    for tried in (candidate, Candidate(candidate.path)):
        with suppress(InputError):
            return _proposed(tried, ReadOptions())
    return Reading()
