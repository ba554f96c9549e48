"""Reading files that lie together, some with points and some with properties."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from matric.hydraulics.errors import InputError
from matric.ingest import advice, pairing
from matric.ingest.attempts import Attempt, Document
from matric.ingest.containers.numbers import fold
from matric.ingest.detection.proposal import Proposal
from matric.ingest.options import ReadOptions
from matric.ingest.questions import ParameterTableError, Question
from matric.ingest.reading.model import PROPERTY_ROLES, Reading
from matric.ingest.reading.quantities import Recorded
from matric.ingest.templates import Template, template
from matric.schema.properties import RECORDED
from matric.schema.records import NO_FILE, PROPERTIES, Load

_FOR_CONVERTING = ("bulk_density_g_cm3", "particle_density_g_cm3", "porosity")
_MOST_BYTES_IN_CELLS = 8 * 2**20
"""Of the files beside the largest."""


@dataclass(frozen=True)
class Bundle:
    """Loads of one dataset that hold the same soils. That of θ(h) comes first."""

    loads: list[Load]
    if_unjoined: InputError | None = None
    """For a table of properties alone: the error, unless the store has soils for it."""

    def in_dataset(self, dataset: str) -> "Bundle":
        loads = [
            one if one.dataset == dataset else replace(one, dataset=dataset) for one in self.loads
        ]
        return replace(self, loads=loads)


@dataclass(frozen=True)
class Remark:
    """Something that the user should know, and that is no error."""

    text: str


Outcome = Bundle | InputError | Remark


@dataclass(frozen=True)
class Verdict:
    """How one file fared: the reading that was taken, or else the problem."""

    reading: Reading | None
    problem: InputError | None
    elsewhere: Recorded
    """What the files beside it gave for converting its water contents."""


@dataclass
class Company:
    """Reads each set of files that lie together, with what is common to the whole command."""

    options: ReadOptions
    given: Document | None = None
    """The file of --properties."""
    templates: list[Template] = field(default_factory=list)
    verdicts: dict[Document, Verdict] | None = None
    """They are kept only if there is this to keep them in."""
    is_given_joined: bool = False
    _is_crowded: bool = False
    """Whether the files are so large together that each is parsed twice, and not kept between."""

    def read(self, documents: list[Document], folder: str | None) -> Iterator[Outcome]:
        """`folder` is its name, if they are the files of one."""
        everything = [*documents, *filter(None, [self.given])]
        sizes = sorted(len(one.source.content) for one in everything)
        self._is_crowded = sum(sizes[:-1]) > _MOST_BYTES_IN_CELLS
        self._introduce(everything)
        tables = [one for one in everything if self._has_only_properties(one)]
        if self.given and self.given not in tables:
            yield self._given_problem(self.given)
            return
        properties: dict[Document, Load] = {}
        for document in tables:
            try:
                properties[document] = self._read([document], {}).load
            except InputError as error:
                yield error
        points, passed = [], []
        with_points = [one for one in documents if one not in tables]
        origins = [one.source.origin for one in with_points]
        for group in self._experiments(with_points):
            elsewhere = self._densities(properties, group[0].source.origin, origins)
            try:
                points.append(self._read(group, elsewhere).load)
            except advice.Refusal as error:
                if isinstance(error.cause, ParameterTableError) and not error.has_advice:
                    passed.append(error)
                else:
                    yield from _disputes(list(properties.values()), elsewhere)
                    yield error
        points = pairing.under_one_code(points)
        for refusal in passed:
            yield Remark(f"Passed over {refusal.cause}") if points else refusal
        yield from self._bundles(points, properties, folder)

    def _densities(
        self, properties: dict[Document, Load], origin: str, origins: Sequence[str]
    ) -> dict[str, dict[str, Any]]:
        """What tables of properties give for converting this file's water contents. A value on
        which they disagree is left out, unless --properties settles it."""
        tables = [
            load
            for document, load in properties.items()
            if document is not self.given
            and not pairing.is_for_another(load.origin, origin, origins)
        ]
        found = {name: _agreed(tables, name) for name in _FOR_CONVERTING}
        if self.given in properties:
            for name, values in found.items():
                values.update(_recorded(properties[self.given], name))
        return found

    def _proposal(self, document: Document) -> Proposal | None:
        try:
            return document.proposal_alone(self.options)
        except InputError:
            return None
        finally:
            if self._is_crowded:
                document.forget_cells()

    def _has_only_properties(self, document: Document) -> bool:
        proposal = self._proposal(document)
        return bool(proposal and not proposal.problem and not proposal.reading.has_points)

    def _given_problem(self, document: Document) -> InputError:
        try:
            problem = document.proposal_alone(self.options).problem
        except InputError as error:
            return error
        why = f" {problem}" if problem else ""
        return InputError(
            f"{document.source.name}: --properties takes a table without points, with a row for "
            f"each soil and a column that names it.{why}"
        )

    def _introduce(self, documents: Sequence[Document]) -> None:
        """A column that the user has named may be in one file only. And a table of properties may
        name its soils under the same header as the points do."""
        if len(documents) < 2:
            return
        proposals = {one: proposal for one in documents if (proposal := self._proposal(one))}
        lacking = [set(proposal.lacks) for proposal in proposals.values()]
        nowhere = set.intersection(*lacking) if lacking else set()
        headers = {
            fold(column.header)
            for proposal in proposals.values()
            for table in proposal.reading.tables
            if table.having("suction", "theta", "k")
            for column in table.columns
        }
        for document, proposal in proposals.items():
            has_points = any(
                table.having("suction", "theta", "k") for table in proposal.reading.tables
            )
            document.excused = set(proposal.lacks) - (nowhere if has_points else set())
            if proposal.problem:
                document.keys = headers - {""}

    def _experiments(self, documents: list[Document]) -> list[list[Document]]:
        """Each file alone, except that the wide tables of a drainage experiment go together."""

        def is_wide_drainage(document: Document) -> bool:
            proposal = self._proposal(document)
            columns = [
                c for table in (proposal.reading.tables if proposal else ()) for c in table.columns
            ]
            return any(column.depth is not None or column.time is not None for column in columns)

        experiment = list(filter(is_wide_drainage, documents))
        alone = [[one] for one in documents if one not in experiment]
        return [experiment, *alone] if experiment else alone

    def _read(self, documents: list[Document], elsewhere: dict[str, dict[str, Any]]) -> Attempt:
        result, problem = None, None
        try:
            result = advice.read(documents, self.options, elsewhere)
        except InputError as error:
            problem = error
            raise
        finally:
            for i, document in enumerate(documents):
                taken = result.readings[i] if result else None
                self._keep(document, Verdict(taken, problem, elsewhere))
                document.forget_cells()
        return replace(result, load=replace(result.load, read_options=self.options.to_json()))

    def _keep(self, document: Document, verdict: Verdict) -> None:
        if self.verdicts is not None:
            self.verdicts[document] = verdict
        if self.options.save_reading:
            taken, problem = verdict.reading, verdict.problem
            if made := template(document, self.options, verdict.elsewhere, taken, problem):
                self.templates.append(made)

    def _bundles(
        self, points: list[Load], properties: dict[Document, Load], folder: str | None
    ) -> Iterator[Outcome]:
        joined: set[Document] = set()
        for loads in pairing.complementary(points):
            codes = {code for load in loads for code in load.codes}
            rivals = [
                other.origin
                for other in points
                if all(other is not load for load in loads) and not codes.isdisjoint(other.codes)
            ]
            own = {
                one: load
                for one, load in properties.items()
                if not codes.isdisjoint(load.codes)
                and (
                    one is self.given
                    or not pairing.is_for_another(load.origin, loads[0].origin, rivals)
                )
            }
            joined |= own.keys()
            name = loads[0].dataset
            if (
                len(loads) > 1
                and not rivals
                and loads[0].origin not in NO_FILE
                and not pairing.is_nameless(loads[0])
            ):
                name = folder or Path(loads[0].origin).parent.name or name
            elif loads[0].format == "hyprop":
                name = folder or name
            yield Bundle([*loads, *own.values()]).in_dataset(self.options.dataset or name)
        if hint := pairing.same_soil_hint(points):
            yield Remark(hint)
        self.is_given_joined |= self.given in joined
        for document, load in properties.items():
            if document not in joined and document is not self.given:
                yield self._alone(document, load)

    def _alone(self, document: Document, load: Load) -> Outcome:
        """A table of properties that has none of the soils that were read with it."""
        if load.format != PROPERTIES:
            return Bundle([load])
        proposal = document.proposal_alone(self.options)
        name, why_not_points = document.source.name, proposal.refusal
        lonely = (
            f"{name}: it has no measured points, and none of its soils is in a table of points."
        )
        refusal = advice.refusal([document], self.options, {}, why_not_points or Question(lonely))
        has_properties = any(table.having(*PROPERTY_ROLES) for table in proposal.reading.tables)
        if refusal.has_advice or not has_properties:
            return Bundle([load], refusal)
        if self.options.dataset:
            return Bundle([load])
        lines = [
            f"{lonely} Load it together with their points, or into their --dataset; or, to have "
            "its soils predicted, with --without-points."
        ]
        if isinstance(why_not_points, Question) and why_not_points.otherwise:
            lines.append(why_not_points.otherwise)
        return Bundle([load], InputError("\n  ".join(lines)))


def _agreed(loads: Sequence[Load], name: str) -> dict[str, Any]:
    """A property by code, where all the files that give it agree."""
    values: dict[str, Any] = {}
    disputed = set()
    for load in loads:
        own = _recorded(load, name)
        disputed |= {code for code in own if values.get(code, own[code]) != own[code]}
        values.update(own)
    return {code: value for code, value in values.items() if code not in disputed}


def _disputes(loads: Sequence[Load], used: Recorded) -> Iterator[Remark]:
    """A file may have been refused for want of a value that is only in dispute."""
    for name in _FOR_CONVERTING:
        given = {code for load in loads for code in _recorded(load, name)}
        if disputed := given - _agreed(loads, name).keys() - set(used[name]):
            yield Remark(
                f"warning: the tables of properties disagree on the {name} of soil "
                f"{min(disputed)!r}, so none is used to convert θ. --properties settles it."
            )


def _recorded(load: Load, name: str) -> dict[str, Any]:
    """A property by code, where the file gives it."""
    soils = load.soils[load.soils[name].notna()]
    if name == "porosity":
        soils = soils[soils.porosity_source == RECORDED]
    return dict(zip(soils.code, soils[name], strict=True))
