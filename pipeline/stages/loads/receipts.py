"""Knowing, without parsing them, that files would change nothing in the store.

A receipt says that a group of files, read with certain options by certain code, gave loads that the
store held in a certain way. It counts while all of that is still so. Receipts lie in the user's
cache, since they say nothing that the files and the store do not, and depend on the code installed.
"""

import hashlib
import json
import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path

import pandas as pd

from matric.hydraulics.cache import cache_path
from matric.ingest import discovery
from matric.ingest.bundles import Bundle, Outcome, Remark
from matric.ingest.containers import limits
from matric.ingest.discovery import Group
from matric.ingest.options import ReadOptions
from matric.pipeline.retries import retrying
from matric.schema import ledger, placing
from matric.schema.code_versions import code_digest
from matric.schema.ledger import StoredLoad
from matric.schema.store import Store

_READERS = ("matric.ingest", "matric.schema", "matric.hydraulics", "matric.pipeline.stages.loads")
_LIBRARIES = (
    "access-parser", "charset-normalizer", "numpy", "pandas", "pyarrow", "python-calamine", "scipy",
)  # fmt: skip
_HELD = attrgetter(
    "dataset", "origin", "format", "read_options", "content_hash", "n_soils", "first_code"
)
_KEPT_UNUSED_SECONDS = 60 * 86_400


@dataclass(frozen=True)
class _Receipt:
    contents: str
    """A digest of the files and the code."""
    holding: str
    """A digest of what the store held of those files."""
    origins: list[str]
    datasets: list[str]
    """The dataset of each origin."""
    remarks: list[str]
    """What the user is told each time that the files are loaded."""


@dataclass
class _Visit:
    group: Group
    contents: str | None
    receipt: _Receipt | None
    """If there is one, the files are not parsed."""
    outcomes: Sequence[Outcome] = ()

    @property
    def origins(self) -> set[str]:
        if self.receipt:
            return set(self.receipt.origins)
        bundles = (one for one in self.outcomes if isinstance(one, Bundle))
        return {load.origin for bundle in bundles for load in bundle.loads}


class Receipts:
    """Those of one command: `read` uses them, and `keep` writes them once the loads are stored."""

    def __init__(self, store: Store, options: ReadOptions, *, is_unattended: bool) -> None:
        self._store, self._options = store, options
        self._retry = partial(retrying, is_unattended=is_unattended)
        self._visits: list[_Visit] = []
        self._stored: list[StoredLoad] | None = None

    @property
    def unread_datasets(self) -> list[str]:
        """The dataset of each load that was not parsed."""
        return [name for one in self._visits if one.receipt for name in one.receipt.datasets]

    def read(self, inputs: Sequence[discovery.Input]) -> Iterator[Outcome]:
        """As `discovery.read`, but without the bundles that the store is known to have."""
        for group in discovery.groups(inputs, self._options):
            contents = self._contents(group)
            receipt = self._valid_receipt(group, contents) if contents else None
            outcomes = [] if receipt else list(group.read())
            self._visits.append(_Visit(group, contents, receipt, outcomes))
        # A file that is reached twice counts as it was read first, so both readings are needed.
        times = Counter(origin for visit in self._visits for origin in visit.origins)
        for visit in self._visits:
            if visit.receipt and any(times[origin] > 1 for origin in visit.origins):
                visit.receipt, visit.outcomes = None, list(visit.group.read())
            yield from map(Remark, visit.receipt.remarks) if visit.receipt else visit.outcomes

    def keep(self) -> None:
        self._stored, texts = None, {}
        for visit in self._visits:
            receipt = None if visit.receipt else self._new_receipt(visit)
            # A file may have been saved again while it was read.
            if receipt and receipt.contents == self._contents(visit.group):
                texts[self._file(visit.group)] = json.dumps(asdict(receipt))
        if texts:
            with suppress(OSError):
                _folder().mkdir(parents=True, exist_ok=True)
                for file, text in texts.items():
                    file.write_text(text, encoding="utf-8")
                _forget_unused()

    def _file(self, group: Group) -> Path:
        subject = (str(self._store.location), group.folders or group.paths, self._options)
        return _folder() / _digest(subject)

    def _contents(self, group: Group) -> str | None:
        """None where the files must be read in any case."""
        options = self._options
        if options.replace or options.save_reading or not group.paths:
            return None
        named = [Path(path) for path in (options.reading, options.properties) if path]
        files = [(path, os.path.realpath(path), _sha256(path)) for path in (*group.paths, *named)]
        if not all(sha256 for *_, sha256 in files):
            return None
        return _digest((files, group.passed_over, code_digest(_READERS, _LIBRARIES)))

    def _valid_receipt(self, group: Group, contents: str) -> _Receipt | None:
        file = self._file(group)
        try:
            receipt = _Receipt(**json.loads(file.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None
        if receipt.contents != contents or receipt.holding != self._holding(receipt.origins):
            return None
        with suppress(OSError):
            file.touch()
        return receipt

    def _new_receipt(self, visit: _Visit) -> _Receipt | None:
        """Only if the same files would now be found unchanged. An error may have a passing cause,
        so files that had one are always read again."""
        if not visit.contents:
            return None
        datasets, remarks, warnings = {}, [], []
        for outcome in visit.outcomes:
            if isinstance(outcome, Remark):
                remarks.append(outcome.text)
                continue
            if not isinstance(outcome, Bundle) or outcome.if_unjoined:
                return None
            stored = self._stored_loads(load.origin for load in outcome.loads)
            if len({one.origin for one in stored}) < len(outcome.loads):
                return None
            # The points that soils have matter only in placing a file that is new to the store.
            places = placing.places(stored, pd.DataFrame(), outcome.loads, self._options.dataset)
            for load, place in zip(outcome.loads, places, strict=True):
                versions = (one for one in stored if one.is_version_of(load, place.dataset))
                if not any(one.has_content_of(load) for one in versions):
                    return None
                datasets[load.origin, place.dataset] = place.dataset
                if place.warning:
                    warnings.append(f"warning: {load.origin} {place.warning}")
        origins = [origin for origin, _ in datasets]
        if not origins:
            return None
        holding = self._holding(origins)
        return _Receipt(visit.contents, holding, origins, [*datasets.values()], remarks + warnings)

    def _holding(self, origins: Iterable[str]) -> str:
        """All that decides where such files go, and whether they are unchanged."""
        return _digest(list(map(_HELD, self._stored_loads(origins))))

    def _stored_loads(self, origins: Iterable[str]) -> list[StoredLoad]:
        if self._stored is None:
            self._stored = self._retry(partial(_stored_loads, self._store))
        wanted = set(origins)
        return [one for one in self._stored if one.origin in wanted]


def _stored_loads(store: Store) -> list[StoredLoad]:
    if not store.exists:
        return []
    store.prepare()
    with store.reading() as connection:
        return ledger.stored_loads(connection)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


def _sha256(path: Path) -> str | None:
    """None for what cannot be read, or can be read only once, as a pipe."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= limits.FILE_BYTES:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _folder() -> Path:
    return cache_path("receipts")


def _forget_unused() -> None:
    for file in _folder().iterdir():
        if file.stat().st_mtime < time.time() - _KEPT_UNUSED_SECONDS:
            file.unlink()
