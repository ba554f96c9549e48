"""Reading files for a person who is to look at them, each with a reading of its own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from matric.hydraulics.errors import InputError
from matric.ingest import discovery, pointing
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
from matric.ingest.templates import Template, generalised, template_of


@dataclass(frozen=True)
class Candidate:
    path: Path
    readings: Sequence[Reading] = ()
    """One of them must fit. With none, the reading is detected."""
    correction: Reading | None = None
    """What a person has made of it for this very file, which goes before all."""

    def document(self) -> Document:
        readings = [self.correction] if self.correction else self.readings
        return Document(sources.read_file(self.path), readings)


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

    def template(self) -> Template:
        """The reading under the file's name, widened to any sheets and samples."""
        assert self.reading
        book, reading = self.book(), self.reading
        if self.candidate.correction or not self.candidate.readings:
            reading = generalised(book, reading, self.elsewhere)
        return template_of(book, reading)

    def for_like_files(self, own: Reading) -> Reading:
        """Its template's reading, without what a person has said of this one file's data."""
        if not self.candidate.correction:
            return replace(own, file=None)
        before = _as_far_as_told(replace(self.candidate, correction=None))
        return pointing.layout_alone(own, before)

    def templates(self) -> list[Template]:
        """To be saved. A file that none names is read by the first whose headers it has."""
        own = self.template()
        general = self.for_like_files(own.reading)
        if general == replace(own.reading, file=None):
            return [own]
        return [replace(own, reading=general), own]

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
    if not books.is_archive(source):
        return {source.name: source.content}
    members: dict[str, bytes] = {}
    with sources.archive(source) as opened:
        for path in opened.namelist():
            if not discovery.is_data(path) or discovery.is_hidden(path):
                continue
            name, member = PurePosixPath(path).name, sources.read_member(source, opened, path)
            if name in members or books.is_archive(member):
                problem = (
                    "is there twice. Rename one" if name in members else "is an archive. Unpack it"
                )
                raise InputError(f"{source.name}: {name} {problem}.")
            members[name] = member.content
    if not members:
        raise InputError(f"{source.name}: the archive holds no table or database.")
    return members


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
    if candidate.correction:
        return candidate.correction
    # Where no saved reading fits, what detection finds is the better start.
    for tried in (candidate, Candidate(candidate.path)):
        with suppress(InputError):
            return _proposed(tried, ReadOptions())
    return Reading()
