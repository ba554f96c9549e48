"""Putting loads in the store, in place of the earlier versions of their files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.schema import changes, exclusions, frames, ledger, ownership, showing, tables
from matric.schema.ledger import RESERVE, USED, StoredLoad
from matric.schema.ownership import Arrival, Change, Claim, Settlement
from matric.schema.records import NO_FILE, PROPERTIES, Load
from matric.schema.runs import Run


@dataclass
class Saved:
    """What became of the loads of one dataset."""

    loaded: list[Load] = field(default_factory=list)
    unchanged: list[Load] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    in_reserve: dict[str, list[str]] = field(default_factory=dict)
    """By origin, the soils that a loaded file has but that are shown as another file has them."""
    dropped_options: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By origin, the options that a file was read with last time and not now."""
    n_new: int = 0
    n_changed: int = 0
    n_known: int = 0
    """Soils of the loaded files that were in the views before."""
    n_disagreements: int = 0
    """Properties that two files of a soil give differently."""
    unmatched: list[str] = field(default_factory=list)
    """The loaded soils that no longer have a point that was left out."""


@dataclass
class _Plan:
    settlement: Settlement
    unchanged: list[Load]
    moves: list[tuple[StoredLoad, Load]]
    stored: list[Claim]
    dropped_options: dict[str, dict[str, Any]]

    @property
    def writes(self) -> bool:
        return bool(self.settlement.accepted or self.moves)


def save(run: Run, loads: Sequence[Load], *, replaces: bool = False) -> Saved:
    """Loads of one dataset, in one transaction. Data that the store already has change nothing."""
    store = run.store
    if store.exists:
        store.prepare()
        with store.reading() as connection:
            plan = _plan(connection, loads, replaces)
        if not plan.writes:
            return Saved(unchanged=plan.unchanged, refusals=plan.settlement.refusals)
    run_id = run.id
    with store.writing() as connection:
        # Another writer may have come between.
        return _carry_out(connection, _plan(connection, loads, replaces), loads[0].dataset, run_id)


def _plan(connection: sa.Connection, loads: Sequence[Load], replaces: bool) -> _Plan:
    stored = [one for one in ledger.stored_loads(connection) if one.dataset == loads[0].dataset]
    pasts = _pasts(stored, loads)
    earlier = {one.load_id for past in pasts for one in past.versions}
    claims = ledger.stored_claims(connection, stored, loads, earlier)
    arrivals, unchanged, moves, refusals = [], [], [], []
    dropped_options = {}
    for load, past in zip(loads, pasts, strict=True):
        own = past.versions
        same = next((one for one in own if one.has_content_of(load)), None)
        wants_use = replaces or load.origin in NO_FILE
        is_same = same and (not wants_use or all(c.is_used for c in claims[same.load_id]))
        if past.has_moved:
            moves.append((own[0], load))
            for claim in claims[own[0].load_id][:1]:
                claim.file.origin, claim.file.is_present = load.origin, True
        had_points = load.origin not in NO_FILE and any(one.format != PROPERTIES for one in own)
        if load.format == PROPERTIES and had_points:
            refusals.append(
                f"{load.origin}: it had points before and now none are recognised, so it is not "
                "loaded. Check its headers, or remove its soils with `matric remove`."
            )
        elif is_same:
            unchanged.append(load)
        elif not replaces and (lost := _lost_sheet(connection, own, load)):
            refusals.append(
                f"{load.origin}: sheet {lost!r} had points before and now none are recognised, "
                "so the file is not loaded. Check its headers. To let its soils go, add --replace."
            )
        else:
            versions = [] if load.origin in NO_FILE else own
            arrivals.append(Arrival(load, [c for one in versions for c in claims[one.load_id]]))
            for one in versions[:1]:
                dropped_options[load.origin] = one.options_not_in(load)
    everything = [claim for own_claims in claims.values() for claim in own_claims]
    settlement = ownership.settle(everything, arrivals, replaces=replaces)
    settlement.refusals += refusals
    return _Plan(settlement, unchanged, moves, everything, dropped_options)


@dataclass(frozen=True)
class _Past:
    versions: list[StoredLoad]
    """Those that the store has of a file."""
    has_moved: bool = False


def _pasts(stored: Sequence[StoredLoad], loads: Sequence[Load]) -> list[_Past]:
    by_origin: dict[str, list[StoredLoad]] = {}
    for one in stored:
        by_origin.setdefault(one.origin, []).append(one)
    missing, pasts = [one for one in stored if not one.is_found], []
    for load in loads:
        here = by_origin.get(load.origin, [])
        own = [one for one in here if one.is_version_of(load, load.dataset)]
        moved = None if own else next((one for one in missing if one.was_moved_to(load)), None)
        if moved:
            missing.remove(moved)
        pasts.append(_Past([moved], has_moved=True) if moved else _Past(own))
    return pasts


def _lost_sheet(connection: sa.Connection, earlier: Sequence[StoredLoad], load: Load) -> str | None:
    """A sheet that gave an earlier version of the file points, and is no longer recognised."""
    query = sa.text(
        """SELECT count(*) FROM measurement_records JOIN soil_records USING (soil_id)
        WHERE load_id = :load_id AND starts_with(location, :place)"""
    )
    for sheet, one in product(load.unrecognised_sheets, earlier):
        if connection.scalar(query, {"load_id": one.load_id, "place": f"sheet {sheet!r}, "}):
            return sheet
    return None


def _carry_out(connection: sa.Connection, plan: _Plan, dataset: str, run_id: int) -> Saved:
    settlement = plan.settlement
    saved = Saved(unchanged=plan.unchanged, refusals=settlement.refusals)
    for earlier, load in plan.moves:
        _move(connection, earlier, load)
        saved.changes.append(Change(ownership.MOVED, None, earlier.origin, load.origin))
    saved.changes += settlement.changes
    changes.record(connection, run_id, dataset, saved.changes)
    if not settlement.accepted:
        return saved
    used = {claim for claims in settlement.used.values() for claim in claims}
    # A copy that goes straight into reserve changes no soil.
    was_used = {claim for claim in plan.stored if claim.is_used and claim.code in settlement.used}
    touched = {claim.code for claim in used ^ was_used}
    before = _data_hashes(connection, dataset, touched)
    _update_standings(connection, plan, used)
    _insert(connection, settlement.accepted, used, run_id)
    saved.n_disagreements = showing.show(connection, dataset, touched, run_id)
    saved.unmatched = sorted(touched & exclusions.unmatched_soils(connection, dataset))
    after = _data_hashes(connection, dataset, touched)
    known = after[ledger.is_among(after.index, before.index.tolist())]
    saved.n_new, saved.n_known = len(after) - len(known), len(known)
    saved.n_changed = int((known != before[known.index]).sum())
    for arrival in settlement.accepted:
        spare = [claim.code for claim in arrival.claims if claim not in used]
        if spare:
            saved.in_reserve[arrival.load.origin] = spare
        if dropped := plan.dropped_options.get(arrival.load.origin):
            saved.dropped_options[arrival.load.origin] = dropped
        is_copy = len(spare) == len(arrival.claims) and not arrival.earlier
        (saved.unchanged if is_copy else saved.loaded).append(arrival.load)
    return saved


def _data_hashes(connection: sa.Connection, dataset: str, codes: set[str]) -> "pd.Series[str]":
    """By code, of those of these soils that are in the views."""
    hashes = ledger.current_soils(connection, dataset).data_hash
    own: pd.Series[str] = hashes[ledger.is_among(hashes.index, codes)]
    return own


def _update_standings(connection: sa.Connection, plan: _Plan, used: set[Claim]) -> None:
    going = {claim for arrival in plan.settlement.accepted for claim in arrival.earlier}
    ids: dict[str, list[int]] = {}
    for claim in plan.stored:
        if claim.soil_id is None or claim.code not in plan.settlement.used:
            continue
        if claim in going or (claim.file.origin in NO_FILE and claim not in used):
            ids.setdefault("NULL", []).append(claim.soil_id)
        elif claim.is_used != (claim in used):
            ids.setdefault(repr(USED if claim in used else RESERVE), []).append(claim.soil_id)
    for standing, soil_ids in ids.items():
        ledger.set_soils(connection, soil_ids, f"standing = {standing}")


def _insert(
    connection: sa.Connection, arrivals: Sequence[Arrival], used: set[Claim], run_id: int
) -> None:
    loads = [arrival.load for arrival in arrivals]
    ids = frames.next_id(connection, tables.load_records) + np.arange(len(loads))
    described = ("dataset", "origin", "format", "read_options", "content_hash")
    rows = pd.DataFrame({name: [getattr(load, name) for load in loads] for name in described})
    frames.insert(
        connection, tables.load_records, rows.assign(load_id=ids, run_id=run_id, is_current=True)
    )
    files = [(i, *file) for i, load in zip(ids, loads, strict=True) for file in load.files.items()]
    frames.insert(
        connection,
        tables.file_records,
        pd.DataFrame(files, columns=["load_id", "source", "sha256"]),
    )
    issues = pd.concat([load.issues for load in loads])
    issues["load_id"] = np.repeat(ids, [len(load.issues) for load in loads])
    frames.insert(connection, tables.issue_records, issues)
    showing.insert_soils(
        connection,
        loads,
        load_id=np.repeat(ids, [len(load.codes) for load in loads]),
        data_hash=[digest for load in loads for digest in load.data_hashes],
        standing=[USED if claim in used else RESERVE for one in arrivals for claim in one.claims],
        is_current=False,
    )


def _move(connection: sa.Connection, earlier: StoredLoad, load: Load) -> None:
    """The stored version of a file takes its new path and name."""
    this = tables.load_records.c.load_id == earlier.load_id
    family = this | (tables.load_records.c.main_load_id == earlier.load_id)
    connection.execute(tables.load_records.update().where(family).values(origin=load.origin))
    connection.execute(
        tables.load_records.update().where(this).values(read_options=load.read_options)
    )
    names = {digest: name for name, digest in load.files.items()}
    has_its_code = "code IN (SELECT code FROM soil_records WHERE load_id = :load_id)"
    of_its_soils = f"""soil_id IN (SELECT s.soil_id FROM soil_records s JOIN load_records l
        USING (load_id) WHERE l.dataset = :dataset AND s.{has_its_code})"""
    for old, digest in earlier.files.items():
        new = next(iter(load.files)) if len(earlier.files) == 1 else names.get(digest, old)
        values = {"old": old, "new": new, "load_id": earlier.load_id, "dataset": earlier.dataset}
        for table, rows in (
            ("file_records", "load_id = :load_id"),
            ("issue_records", "load_id = :load_id"),
            ("measurement_records", of_its_soils),
            ("exclusion_records", f"dataset = :dataset AND {has_its_code}"),
        ):
            if new != old:
                rename = f"UPDATE {table} SET source = :new WHERE source = :old AND {rows}"
                connection.execute(sa.text(rename), values)
