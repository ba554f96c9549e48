"""The first stage: files into the store."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from matric.hydraulics.errors import InputError
from matric.ingest import discovery
from matric.ingest.bundles import Bundle, Outcome, Remark
from matric.ingest.options import ReadOptions
from matric.ingest.questions import Remedy
from matric.pipeline.progress import counted, say
from matric.pipeline.retries import retrying
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.receipts import Receipts
from matric.schema import changes, ledger, loads, ownership, placing
from matric.schema.joining import join_loads
from matric.schema.records import NO_FILE, PROPERTIES, Load
from matric.schema.runs import Run
from matric.schema.store import Store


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


def _bundles(outcomes: Iterable[Outcome], errors: list[str]) -> Iterator[Bundle]:
    for outcome in outcomes:
        if isinstance(outcome, InputError):
            errors.append(str(outcome))
        elif isinstance(outcome, Remark):
            say(outcome.text)
        else:
            yield outcome


def _by_dataset(bundles: Sequence[Bundle]) -> dict[str, list[Load]]:
    """A file counts once, however often it was reached."""
    found: dict[str, dict[object, Load]] = {}
    for load in (load for bundle in bundles for load in bundle.loads):
        key = id(load) if load.origin in NO_FILE else load.origin
        found.setdefault(load.dataset, {}).setdefault(key, load)
    return {dataset: list(own.values()) for dataset, own in found.items()}


def good_loads(
    inputs: Sequence[discovery.Input], options: ReadOptions, errors: list[str]
) -> Iterator[Load]:
    """What an empty store would show of the files. The errors are added to the list."""
    bundles = list(_bundles(discovery.read(inputs, options), errors))
    errors += [str(bundle.if_unjoined) for bundle in bundles if bundle.if_unjoined]
    bundles = [bundle for bundle in bundles if not bundle.if_unjoined]
    accepted = set()
    for own in _by_dataset(bundles).values():
        settlement = ownership.settle([], list(map(ownership.Arrival, own)), replaces=False)
        errors += settlement.refusals
        accepted |= {claim.file.origin for used in settlement.used.values() for claim in used}
    for bundle in bundles:
        own = [load for load in bundle.loads if load.origin in accepted]
        if own and (own[0].format != PROPERTIES or len(bundle.loads) == 1):
            yield join_loads(own)


def _placed(store: Store, bundles: list[Bundle], options: ReadOptions) -> list[Bundle | InputError]:
    """The bundles in their datasets. A table of properties needs soils there to be joined to."""
    needs_store = not options.dataset or any(bundle.if_unjoined for bundle in bundles)
    if not (bundles and needs_store and store.exists):
        return [bundle.if_unjoined or bundle for bundle in bundles]
    store.prepare()
    with store.reading() as connection:
        stored, held = ledger.stored_loads(connection), placing.held_kinds(connection)
    placed: list[Bundle | InputError] = []
    for bundle in bundles:
        first = bundle.loads[0]
        places = placing.places(stored, held, bundle.loads, options.dataset)
        is_joined = held.code[held.dataset == places[0].dataset].isin(first.codes).any()
        if bundle.if_unjoined and not is_joined:
            placed.append(bundle.if_unjoined)
            continue
        for load, place in zip(bundle.loads, places, strict=True):
            placed.append(Bundle([load]).in_dataset(place.dataset))
            if place.warning:
                say(f"warning: {load.origin} {place.warning}")
    return placed


def _tell(saved: loads.Saved) -> None:
    for load in saved.loaded:
        say(describe(load))
    if saved.n_known or any(change.change == ownership.REMOVED for change in saved.changes):
        n_removed = sum(change.change == ownership.REMOVED for change in saved.changes)
        say(
            f"  since the last load: {saved.n_new} new, {saved.n_changed} changed, "
            f"{n_removed} removed"
        )
    for origin, codes in saved.in_reserve.items():
        say(
            f"  {origin} also has {changes.named_soils(codes)}, shown as another file has them. "
            "To use this file's, load it alone with --replace."
        )
    for origin, dropped in saved.dropped_options.items():
        say(
            f"  warning: {origin} was last read with `{Remedy(dropped)}`. It is now read "
            "otherwise, and its soils have changed."
        )
    if saved.n_disagreements:
        count = counted(saved.n_disagreements, "value")
        say(f"  warning: the files disagree on {count} of soil properties; see data_issues")


def ingest(
    run: Run,
    inputs: Sequence[discovery.Input],
    options: ReadOptions,
    *,
    is_unattended: bool = False,
) -> Ingested:
    done, retry = Ingested(), partial(retrying, is_unattended=is_unattended)
    receipts = Receipts(run.store, options, is_unattended=is_unattended)
    bundles = list(_bundles(receipts.read(inputs), done.errors))
    done.n_unchanged = len(receipts.unread_datasets)
    done.datasets = list(dict.fromkeys(receipts.unread_datasets))
    placed = retry(partial(_placed, run.store, bundles, options))
    done.errors += [str(one) for one in placed if isinstance(one, InputError)]
    for dataset, own in _by_dataset([one for one in placed if isinstance(one, Bundle)]).items():
        saved = retry(partial(loads.save, run, own, replaces=options.replace))
        if (saved.loaded or saved.unchanged) and dataset not in done.datasets:
            done.datasets.append(dataset)
        done.n_loaded += len(saved.loaded)
        done.n_unchanged += len(saved.unchanged)
        with_points = [load for load in saved.loaded if load.format != PROPERTIES]
        done.n_soils += len({code for load in with_points for code in load.codes}) or saved.n_known
        done.errors += saved.refusals
        done.changes += changes.sentences(saved.changes)
        _tell(saved)
    receipts.keep()
    if not (done.datasets or done.errors or is_unattended) and inputs:
        done.errors.append(f"No data files ({', '.join(discovery.SUFFIXES)}) were found.")
    return done
