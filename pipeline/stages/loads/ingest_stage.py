"""The first stage: files into the store."""

from collections.abc import Sequence
from functools import partial

from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.ingest import discovery
from matric.ingest.bundles import Bundle
from matric.ingest.options import ReadOptions
from matric.ingest.questions import Remedy
from matric.pipeline.progress import counted
from matric.pipeline.retries import retrying
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.gathering import Ingested, by_dataset, good_bundles
from matric.pipeline.stages.loads.parsing import ReadAhead, parse
from matric.schema import changes, ledger, loads, ownership, placing
from matric.schema.records import PROPERTIES
from matric.schema.runs import Run
from matric.schema.store import Store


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
        places = placing.places(stored, held, bundle.loads, options.dataset)
        if bundle.if_unjoined:
            there = held.code[held.dataset == places[0].dataset]
            if not there.isin(bundle.loads[0].codes).any():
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
    if saved.unmatched:
        say(
            f"  warning: a point that was left out of {changes.named_soils(saved.unmatched)} is no "
            "longer there with the same values, so nothing is left out in its place; see "
            "`matric exclude --list`"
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
    read_ahead: ReadAhead | None = None,
) -> Ingested:
    """`read_ahead` must be of the same store, inputs and options."""
    done, retry = Ingested(), partial(retrying, is_unattended=is_unattended)
    if read_ahead:
        receipts, outcomes = read_ahead.take()
    else:
        receipts, outcomes = parse(run.store, inputs, options, is_unattended=is_unattended)
    bundles = list(good_bundles(outcomes, done.errors))
    done.n_unchanged = len(receipts.unread_datasets)
    done.datasets = list(dict.fromkeys(receipts.unread_datasets))
    placed = retry(partial(_placed, run.store, bundles, options))
    done.errors += [str(one) for one in placed if isinstance(one, InputError)]
    for dataset, own in by_dataset([one for one in placed if isinstance(one, Bundle)]).items():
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
