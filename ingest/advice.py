"""Trying other options when a file is refused. Only what works is advised, with its outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from matric.hydraulics.errors import InputError
from matric.ingest.attempts import Attempt, CheckError, Document, attempt
from matric.ingest.checks.curves import Curves
from matric.ingest.options import ReadOptions
from matric.ingest.questions import Question, Remedy
from matric.ingest.reading.quantities import Recorded
from matric.schema.records import Load

_MOST_STEPS = 5
_MOST_ADVICE = 5
_CLEAR_FALL = -0.6
_TRIAL_BYTES = 60 * 2**20
"""Trials stop when they have read this much in all, but a file has at least 4 and at most 40."""


@dataclass(frozen=True)
class Advice:
    remedy: Remedy
    result: Attempt

    @property
    def outcome(self) -> str:
        doubts = [f", but {doubt.evidence.rstrip('.')}" for doubt in self.result.doubts[:1]]
        return outcome(self.result.load) + "".join(doubts)

    def __str__(self) -> str:
        return f"`{self.remedy}` gives {self.outcome}"


@dataclass(frozen=True)
class Offer:
    """A remedy that works, and what it gives in words. It keeps none of the data."""

    remedy: Remedy
    outcome: str


class Refusal(InputError):
    """A file that cannot be read, with what to do about it."""

    def __init__(
        self,
        cause: InputError,
        lines: Sequence[str],
        advice: Sequence[Advice],
        acceptance: Advice | None = None,
    ) -> None:
        """`acceptance` takes the data as they are, despite the check that they fail."""
        super().__init__("\n  ".join([str(cause), *lines]))
        self.cause, self.has_advice = cause, bool(advice)
        tried = [*advice[:_MOST_ADVICE], *filter(None, [acceptance])]
        self.offers = [Offer(one.remedy, one.outcome) for one in tried]


def outcome(load: Load) -> str:
    """Such as `18 soils of 96 points`."""
    points = load.measurements
    is_water = points.kind.isin(["retention", "drainage"])
    sizes = (points[is_water] if is_water.any() else points).groupby("code").size()
    least, most = sizes.min(), sizes.max()
    soils = "1 soil" if len(load.soils) == 1 else f"{len(load.soils):,} soils"
    span = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    text = f"{soils} of {span} {'point' if most == 1 else 'points'}"
    n_k = int((points.kind == "conductivity").sum())
    if n_k:
        text += f", with {n_k:,} K" if is_water.any() else " of K"
    return text


class _Search:
    def __init__(
        self, documents: Sequence[Document], options: ReadOptions, elsewhere: Recorded
    ) -> None:
        self.documents, self.options, self.elsewhere = documents, options, elsewhere
        size = sum(len(document.source.content) for document in documents)
        self.trials = min(max(_TRIAL_BYTES // (size + 1), 4), 40)
        self.dead_ends: list[tuple[Remedy, InputError]] = []

    def advice(
        self, remedies: Sequence[Remedy], so_far: Remedy | None = None, steps: int = 1
    ) -> Iterator[Advice]:
        for own in remedies:
            remedy = so_far.then(own) if so_far else own
            if self.trials <= 0 or (so_far and remedy.options == so_far.options):
                continue
            self.trials -= 1
            try:
                result = attempt(self.documents, self.options.with_remedy(remedy), self.elsewhere)
            except InputError as error:
                further = (
                    error.remedies if isinstance(error, Question) and steps < _MOST_STEPS else []
                )
                found = list(self.advice(further, remedy, steps + 1))
                if not found:
                    self.dead_ends.append((remedy, error))
                yield from found
            else:
                if len(result.load.measurements) and (
                    not remedy.is_guess or _is_convincing(result)
                ):
                    yield Advice(remedy, result)

    def distinct_advice(self, failure: InputError) -> list[Advice]:
        """One for each different result."""
        found: dict[tuple[str, ...], Advice] = {}
        for one in self.advice(failure.remedies if isinstance(failure, Question) else ()):
            found.setdefault(tuple(sorted(one.result.load.data_hashes)), one)
        simplest_first = sorted(found.values(), key=lambda one: len(one.remedy.options))
        # Guessing at one sheet is a last resort, where another reads as it stands.
        has_plain = any(one.remedy.options.keys() == {"sheet"} for one in simplest_first)
        return [
            one
            for one in simplest_first
            if not (has_plain and "sheet" in one.remedy.options and one.remedy.is_guess)
        ]


def _is_convincing(result: Attempt) -> bool:
    """Whether θ, or else K, clearly falls. Soils of one point each tell nothing either way."""
    for name in ("theta", "k_cm_day"):
        series = [
            s
            for s in result.series
            if name in s.rows and (s.kind == "retention") == (name == "theta")
        ]
        if series and len((curves := Curves.of(series, name)).curve):
            return bool(curves.n_suctions.max() == 1 or curves.rank_correlation < _CLEAR_FALL)
    return True


def read(documents: Sequence[Document], options: ReadOptions, elsewhere: Recorded) -> Attempt:
    """The file as it stands, or by the one other reading that works and guesses no unit."""
    search = _Search(documents, options, elsewhere)
    try:
        return _with_doubts(attempt(documents, options, elsewhere), search)
    except InputError as failure:
        advice = search.distinct_advice(failure)
        if len(advice) != 1 or not advice[0].remedy.is_safe:
            raise _refusal(failure, advice, search) from None
    result = advice[0].result
    line = f"read with {advice[0].remedy}, the only way in which its rows make curves"
    return replace(result, load=replace(result.load, readings=[line, *result.load.readings]))


def refusal(
    documents: Sequence[Document], options: ReadOptions, elsewhere: Recorded, failure: InputError
) -> Refusal:
    """For a file that is already known not to do as it stands."""
    search = _Search(documents, options, elsewhere)
    return _refusal(failure, search.distinct_advice(failure), search)


def _refusal(failure: InputError, advice: Sequence[Advice], search: _Search) -> Refusal:
    lines = [f"{one}." for one in advice[:_MOST_ADVICE]]
    acceptance = None
    if isinstance(failure, CheckError):
        search.trials = max(search.trials, 2)
        if acceptance := next(search.advice([Remedy({"accept": (failure.check,)})]), None):
            lines.append(f"If the data really are so, {acceptance}.")
    elif not advice:
        # The unit that it lacks would only lead to the next refusal, so that is told now.
        units_alone = (
            end for end in search.dead_ends if end[0].placeholders.keys() == end[0].options.keys()
        )
        for remedy, error in islice(units_alone, 1):
            lines.append(f"With `{remedy}` it is still refused: {str(error).partition(': ')[2]}")
    if isinstance(failure, Question):
        if failure.otherwise and not advice:
            lines.append(failure.otherwise)
        if not search.options.reading and not search.options.save_reading:
            lines.append(
                "For any other layout: --save-reading FILE, correct that, and use --reading FILE."
            )
    return Refusal(failure, lines, advice, acceptance)


def _with_doubts(result: Attempt, search: _Search) -> Attempt:
    lines = []
    for doubt in result.doubts:
        advice = [f"{one}." for one in islice(search.advice(doubt.remedies[:1]), 1)]
        lines.append(" ".join(["warning:", doubt.evidence, *advice]))
    return replace(result, load=replace(result.load, readings=[*result.load.readings, *lines]))
