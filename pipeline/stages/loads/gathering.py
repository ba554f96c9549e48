"""What came of reading the files. It needs no store, and so imports none of its libraries."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.ingest import discovery
from matric.ingest.bundles import Bundle, Outcome, Remark
from matric.ingest.options import ReadOptions
from matric.pipeline.progress import counted
from matric.schema import ownership
from matric.schema.joining import join_loads
from matric.schema.records import NO_FILE, PROPERTIES, Load


@dataclass
class Ingested:
    """What `matric.ingest_data` did."""

    datasets: list[str] = field(default_factory=list)
    n_soils: int = 0
    """Soils in the files that were loaded."""
    n_loaded: int = 0
    n_unchanged: int = 0
    """Files, or groups of files, that were loaded, and that the store had already."""
    errors: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    """A sentence for the soils that were removed or taken over, and for each file that moved."""

    def raise_errors(self) -> None:
        if len(self.errors) == 1:
            raise InputError(self.errors[0])
        if self.errors:
            raise InputError(
                "\n".join([f"{len(self.errors)} files could not be read:", *self.errors])
            )

    def __str__(self) -> str:
        parts = [f"Loaded {counted(self.n_soils, 'soil')} from {counted(self.n_loaded, 'source')}"]
        if self.n_unchanged:
            parts.append(f"{self.n_unchanged:,} unchanged")
        if self.errors:
            parts.append(f"{len(self.errors):,} unreadable")
        return " ".join(["; ".join(parts) + ".", *self.changes])


def good_bundles(outcomes: Iterable[Outcome], errors: list[str]) -> Iterator[Bundle]:
    for outcome in outcomes:
        if isinstance(outcome, InputError):
            errors.append(str(outcome))
        elif isinstance(outcome, Remark):
            say(outcome.text)
        else:
            yield outcome


def by_dataset(bundles: Sequence[Bundle]) -> dict[str, list[Load]]:
    """A file counts once, however often it was reached."""
    found: dict[str, dict[object, Load]] = {}
    for load in (load for bundle in bundles for load in bundle.loads):
        key = id(load) if load.origin in NO_FILE else load.origin
        found.setdefault(load.dataset, {}).setdefault(key, load)
    return {dataset: list(own.values()) for dataset, own in found.items()}


def good_loads(
    inputs: Sequence[discovery.Input], options: ReadOptions, errors: list[str]
) -> Iterator[Load]:
    return shown_loads(discovery.read(inputs, options), errors)


def shown_loads(outcomes: Iterable[Outcome], errors: list[str]) -> Iterator[Load]:
    """What an empty store would show of the files. The errors are added to the list."""
    bundles = list(good_bundles(outcomes, errors))
    errors += [str(bundle.if_unjoined) for bundle in bundles if bundle.if_unjoined]
    bundles = [bundle for bundle in bundles if not bundle.if_unjoined]
    accepted = set()
    for own in by_dataset(bundles).values():
        settlement = ownership.settle([], list(map(ownership.Arrival, own)), replaces=False)
        errors += settlement.refusals
        accepted |= {claim.file.origin for used in settlement.used.values() for claim in used}
    for bundle in bundles:
        own = [load for load in bundle.loads if load.origin in accepted]
        if own and (own[0].format != PROPERTIES or len(bundle.loads) == 1):
            yield join_loads(own)
