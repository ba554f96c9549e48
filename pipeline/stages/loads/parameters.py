"""Tables of parameters into the store, or into models."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.ingest.containers import sources
from matric.ingest.discovery import Input
from matric.ingest.parameters import advice
from matric.ingest.parameters.options import ParameterOptions
from matric.pipeline.stages.loads.describing import describe
from matric.pipeline.stages.loads.gathering import Ingested
from matric.schema import changes, frames, ledger, loads, placing
from matric.schema.records import Load
from matric.schema.runs import Run
from matric.schema.store import Store


def read_load(table: Input, options: ParameterOptions) -> Load:
    if isinstance(table, pd.DataFrame):
        return advice.read(sources.of_frame(table), options)
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"Parameters come from a file or a DataFrame, not {type(table).__name__}.")
    is_piped = os.fspath(table) == "-"
    source = sources.read_standard_input() if is_piped else sources.read_file(Path(table))
    return advice.read(source, options)


def ingest_parameters(run: Run, tables: Sequence[Input], options: ParameterOptions) -> Ingested:
    done = Ingested()
    for table in tables:
        try:
            load = _placed(run.store, read_load(table, options), options.dataset)
        except InputError as error:
            done.errors.append(str(error))
            continue
        saved = loads.save(run, [load], replaces=options.replace)
        done.errors += saved.refusals
        done.changes += changes.sentences(saved.changes)
        if (saved.loaded or saved.unchanged) and load.dataset not in done.datasets:
            done.datasets.append(load.dataset)
        done.n_unchanged += len(saved.unchanged)
        if saved.loaded:
            done.n_loaded += 1
            done.n_soils += len(load.codes)
            say("\n  ".join([describe(load), *_remarks(run.store, load, saved)]))
    return done


def _placed(store: Store, load: Load, dataset: str | None) -> Load:
    if dataset or not store.exists:
        return load
    store.prepare()
    with store.reading() as connection:
        stored, held = ledger.stored_loads(connection), placing.held_kinds(connection)
    (place,) = placing.places(stored, held, [load], None)
    if place.warning:
        say(f"warning: {load.origin} {place.warning}")
    return replace(load, dataset=place.dataset)


def _remarks(store: Store, load: Load, saved: loads.Saved) -> list[str]:
    with store.reading() as connection:
        measured = frames.read(connection, "SELECT DISTINCT dataset, code FROM curves")
    counts = measured.dataset[measured.code.isin(load.codes)].value_counts()
    remarks = []
    if load.dataset in counts:
        remarks.append(
            f"measured in this dataset: {counts[load.dataset]:,} of them; see given_comparison"
        )
    elif len(counts):
        remarks.append(
            f"dataset {counts.index[0]!r} has measurements under {counts.iloc[0]:,} of these "
            "codes. If they are the same soils, load the table with that --dataset to compare them."
        )
    for codes in saved.in_reserve.values():
        remarks.append(f"another file gives the parameters of {changes.named_soils(codes)}")
    if saved.n_disagreements:
        remarks.append("warning: other files disagree on soil properties; see data_issues")
    return remarks
