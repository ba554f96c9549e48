"""Loading a drop into the store."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import matric
from matric.hydraulics.errors import InputError
from matric.ingest.containers import sources
from matric.ingest.inspection import Inspection
from matric.schema import frames
from matric.schema.store import Store
from matric.workbench.bench import Bench
from matric.workbench.messages import collected


@dataclass
class Loaded:
    dataset: str
    summary: str = ""
    messages: list[str] = field(default_factory=list)
    command: str = ""
    """It reads the dataset's folder in the same way, and so does `schedule` in place of `run`."""


def load(bench: Bench, inspection: Inspection, dataset: str, *, replaces: bool) -> Loaded:
    dataset, store = dataset.strip(), bench.store
    if not dataset or not inspection.files:
        raise InputError("Name the dataset." if inspection.files else "Drop a file first.")
    for file in inspection.files:
        # Under a saved reading, what detection could not settle would no longer be asked.
        if file.problem and not (file.needs_points and _has_dataset(store, dataset)):
            raise file.problem
    loaded = Loaded(dataset)
    for path in bench.uploads.replaced_by(dataset, inspection.files):
        if not replaces:
            raise InputError(
                f"Dataset {dataset!r} has another {path.name}, whose soils would change or go. If "
                "this is its new version, tick “Replace”. To keep both, rename the file or the "
                "dataset."
            )
        loaded.messages.append(f"The earlier {path.name} is kept in {bench.uploads.earlier}.")

    def ingest(paths: Sequence[Path], reading: Path | None) -> None:
        options = {"dataset": dataset, "reading": reading, "replace": replaces}
        loaded.summary = str(matric.ingest_data(paths, bench.db, **options))

    with collected(loaded.messages):
        bench.uploads.load(dataset, inspection.files, ingest, lambda path: _has_file(store, path))
    loaded.command = _command(bench, dataset)
    return loaded


def _has_dataset(store: Store, dataset: str) -> bool:
    return _has_rows(store, "SELECT 1 FROM soils WHERE dataset = :name LIMIT 1", name=dataset)


def _has_file(store: Store, path: Path) -> bool:
    source = sources.read_file(path)
    query = """SELECT 1 FROM sources
        WHERE is_current AND sha256 = :sha256 AND origin IN (:origin, :folder)"""
    folder = str(Path(source.origin).parent)
    return _has_rows(store, query, sha256=source.sha256, origin=source.origin, folder=folder)


def _has_rows(store: Store, query: str, **parameters: str) -> bool:
    if not store.exists:
        return False
    with store.reading() as connection:
        return not frames.read(connection, query, **parameters).empty


def _command(bench: Bench, dataset: str) -> str:
    words = ["matric", "run", str(bench.uploads.data_of(dataset)), "--dataset", dataset]
    if (reading := bench.uploads.reading_of(dataset)).exists():
        words += ["--reading", str(reading)]
    if bench.db:
        # Without its password.
        words += ["--db", str(bench.store.location)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
