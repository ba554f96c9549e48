"""Which dataset a file goes to, when the user has named none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from matric.schema import frames
from matric.schema.ledger import StoredLoad, is_among
from matric.schema.records import NO_FILE, PROPERTIES, Load


@dataclass(frozen=True)
class Place:
    dataset: str
    warning: str | None = None
    """What the user may not expect, as a sentence that lacks its subject, the file."""


def places(
    stored: Sequence[StoredLoad], held: pd.DataFrame, loads: Sequence[Load], given: str | None
) -> list[Place]:
    """For files that hold the same soils, that of θ(h) first. `held` is from `held_kinds`."""
    if given:
        return [Place(given)] * len(loads)
    first = loads[0]
    usual = [
        _usual_dataset(stored, load) if load is first or load.format != PROPERTIES else None
        for load in loads
    ]
    common = next(filter(None, usual), None)
    completed = None if common else _completed_dataset(stored, held, first)
    common = common or completed or first.dataset
    found = []
    for load, own in zip(loads, usual, strict=True):
        others = {one.dataset for one in stored if one.origin == load.origin} - {own or common}
        warning = None
        if own and own != common:
            warning = (
                f"stays in dataset {own!r}, apart from the same soils in {common!r}. To join "
                f"them, `matric remove` that dataset and load the files again."
            )
        elif others and not own and load.format != PROPERTIES and load.origin not in NO_FILE:
            warning = (
                f"is also in dataset {min(others)!r}, which is not brought up to date without "
                "--dataset."
            )
        elif completed and load is first:
            warning = (
                f"joins the soils of dataset {completed!r}, which have the same codes. If they "
                "are other soils, give each file its own --dataset."
            )
        found.append(Place(own or common, warning))
    return found


def _usual_dataset(stored: Sequence[StoredLoad], load: Load) -> str | None:
    """Where a file went before, if it is loaded without --dataset; also under an earlier name."""
    for earlier in stored:
        if earlier.origin == load.origin and not earlier.option("dataset"):
            return earlier.dataset
    if any(earlier.origin == load.origin for earlier in stored):
        return None
    return next((earlier.dataset for earlier in stored if earlier.was_moved_to(load)), None)


def held_kinds(connection: sa.Connection) -> pd.DataFrame:
    """The kinds of points that each soil has."""
    query = """SELECT dataset, code, kind FROM soils
        JOIN (SELECT DISTINCT soil_id, kind FROM measurement_records) kinds USING (soil_id)"""
    return frames.read(connection, query)


def _completed_dataset(stored: Sequence[StoredLoad], held: pd.DataFrame, load: Load) -> str | None:
    """The one dataset, of files from the same folder, that has most of this file's soils and none
    of its kinds of points for them. So K or properties that come later join their θ."""
    if load.origin in NO_FILE or any(earlier.origin == load.origin for earlier in stored):
        return None
    folder = Path(load.origin).parent
    kinds = set(load.measurements.kind.unique())
    beside = {
        one.dataset
        for one in stored
        if Path(one.origin).parent == folder and not one.option("dataset")
    }
    shared = held[held.dataset.isin(beside) & is_among(held.code, load.codes)]
    found = [
        str(dataset)
        for dataset, own in shared.groupby("dataset")
        if own.code.nunique() > len(load.codes) / 2 and kinds.isdisjoint(own.kind)
    ]
    return found[0] if len(found) == 1 else None
