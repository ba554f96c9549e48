"""Parsing a command's files, which stores nothing and so can be done before its run begins."""

from collections.abc import Sequence
from typing import NamedTuple

from matric.hydraulics.errors import MatricError
from matric.ingest.bundles import Outcome
from matric.ingest.discovery import Input
from matric.ingest.options import ReadOptions
from matric.pipeline.stages.loads.receipts import Receipts
from matric.schema.store import Store


class Parsed(NamedTuple):
    receipts: Receipts
    outcomes: list[Outcome]


def parse(
    store: Store, inputs: Sequence[Input], options: ReadOptions, *, is_unattended: bool = False
) -> Parsed:
    receipts = Receipts(store, options, is_unattended=is_unattended)
    return Parsed(receipts, list(receipts.read(inputs)))


class ReadAhead:
    """Parses at once. An error is kept for `take`, so that the run records it like any other."""

    def __init__(self, store: Store, inputs: Sequence[Input], options: ReadOptions) -> None:
        self._waiting: list[Parsed | MatricError | OSError] = []
        try:
            self._waiting.append(parse(store, inputs, options))
        except (MatricError, OSError) as error:
            self._waiting.append(error)

    def take(self) -> Parsed:
        """Once only, so that the files' contents do not stay in memory during the fits."""
        found = self._waiting.pop()
        if isinstance(found, Exception):
            raise found
        return found
