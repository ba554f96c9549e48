"""The rules that say whose data a soil shows, when several files have its code.

A claim is one file's version of one soil. It is in use, or else kept in reserve. The claims in use
never disagree: each part of a soil, such as its drying θ(h) or its K, has one set of values.
Nothing here knows of a database.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from matric.hydraulics.errors import InputError
from matric.schema.digests import row_digests
from matric.schema.records import (
    CURVE,
    GIVEN,
    GIVEN_MODEL,
    NO_FILE,
    PARAMETERS,
    PROPERTIES,
    Load,
    point_digests,
)

Parts = Mapping[tuple[str, ...], int]
"""A digest of the points of each kind, setting and branch, and of each given model."""
_NO_POINTS: Parts = {("no points",): 0}

REMOVED, TAKEN_OVER, MOVED, RESTORED = "removed", "taken over", "moved", "restored"
POINTS_DROPPED = "points dropped"


def parts_of(measurements: pd.DataFrame) -> dict[str, Parts]:
    """By code."""
    key = ["code", "kind", *CURVE]
    return _summed(measurements[key].assign(digest=point_digests(measurements)), key)


def given_parts_of(given: pd.DataFrame) -> dict[str, Parts]:
    """By code."""
    key = ["code", "kind", *GIVEN_MODEL[1:]]
    digests = given[GIVEN_MODEL].assign(kind=GIVEN, digest=row_digests(given, ["name", "value"]))
    return _summed(digests, key)


def _summed(digests: pd.DataFrame, key: list[str]) -> dict[str, Parts]:
    parts: dict[str, dict[tuple[str, ...], int]] = {}
    for code, *part, digest in digests.groupby(key, as_index=False).sum().itertuples(index=False):
        parts.setdefault(code, {})[tuple(part)] = digest
    return dict(parts)


@dataclass(eq=False)
class File:
    """One version of a file."""

    origin: str
    format: str
    is_present: bool
    """Whether it is still where it was loaded from."""
    is_in_command: bool
    read_parts: Callable[[], Mapping[str, Parts]]
    """By code. Only the files that share a code with another are ever asked."""

    @cached_property
    def parts(self) -> Mapping[str, Parts]:
        return self.read_parts()


@dataclass(eq=False)
class Claim:
    file: File
    code: str
    is_used: bool = False
    soil_id: int | None = None
    """None until it is stored."""

    @property
    def parts(self) -> Parts:
        return {} if self.file.format == PROPERTIES else self.file.parts.get(self.code, _NO_POINTS)

    @property
    def has_retention(self) -> bool:
        return any(kind == "retention" for kind, *_ in self.parts)

    def overlaps(self, other: "Claim") -> bool:
        return bool(self.parts.keys() & other.parts.keys())

    def contradicts(self, other: "Claim") -> bool:
        return any(other.parts.get(part, digest) != digest for part, digest in self.parts.items())

    def adds_to(self, others: Sequence["Claim"]) -> bool:
        if not others or not self.parts:
            return True
        return bool(self.parts.keys() - {part for other in others for part in other.parts})


@dataclass(eq=False)
class Arrival:
    """A file that is being loaded, with the stored claims of its earlier versions."""

    load: Load
    earlier: Sequence[Claim] = ()

    @cached_property
    def file(self) -> File:
        load = self.load
        if load.format == PARAMETERS:
            return File(load.origin, load.format, True, True, lambda: given_parts_of(load.given))
        return File(load.origin, load.format, True, True, lambda: parts_of(load.measurements))

    @cached_property
    def claims(self) -> list[Claim]:
        return [Claim(self.file, code) for code in self.load.codes]


@dataclass(frozen=True)
class Change:
    """A row of the view `changes`."""

    change: str
    code: str | None
    origin: str
    new_origin: str | None = None


@dataclass
class Settlement:
    accepted: list[Arrival]
    refusals: list[str] = field(default_factory=list)
    used: dict[str, list[Claim]] = field(default_factory=dict)
    """The claims in use from now on, for each code that the accepted files have or had."""
    changes: list[Change] = field(default_factory=list)


class _ClashError(InputError):
    def __init__(self, new: Claim, held: Claim) -> None:
        self.new, self.held = new, held


@dataclass
class _Case:
    """The claims to one code."""

    staying: list[Claim] = field(default_factory=list)
    arriving: list[Claim] = field(default_factory=list)
    earlier: list[tuple[Claim, File]] = field(default_factory=list)
    """Each claim that goes, with the new version of its file."""


def settle(stored: Sequence[Claim], arrivals: Sequence[Arrival], *, replaces: bool) -> Settlement:
    """A file that contradicts one that is in use and still in its place is refused whole, unless
    the user asks that it replace the other. Of two new files the first wins."""
    accepted = list(arrivals)
    refusals: list[str] = []
    while True:
        settlement = Settlement(accepted, refusals)
        try:
            for code, case in _cases(stored, accepted).items():
                settlement.used[code] = _used_claims(case, replaces)
                settlement.changes += _changes(case, settlement.used[code])
        except _ClashError as clash:
            refused = next(one for one in accepted if one.file is clash.new.file)
            accepted.remove(refused)
            refusals.append(_refusal(refused.load.dataset, clash))
        else:
            return settlement


def _cases(stored: Sequence[Claim], arrivals: Sequence[Arrival]) -> dict[str, _Case]:
    cases: dict[str, _Case] = {}
    for arrival in arrivals:
        for claim in arrival.claims:
            cases.setdefault(claim.code, _Case()).arriving.append(claim)
        for claim in arrival.earlier:
            cases.setdefault(claim.code, _Case()).earlier.append((claim, arrival.file))
    going = {claim for arrival in arrivals for claim in arrival.earlier}
    for claim in stored:
        if claim.code in cases and claim not in going:
            cases[claim.code].staying.append(claim)
    return cases


def _used_claims(case: _Case, replaces: bool) -> list[Claim]:
    if not case.staying and len(case.arriving) < 2:
        return case.arriving
    used = [claim for claim in case.staying if claim.is_used]
    owners = {file for claim, file in case.earlier if claim.is_used}
    waiting = {file: claim for claim, file in case.earlier if not claim.is_used}
    for new in sorted(case.arriving, key=lambda claim: claim.file not in owners):
        # A claim that gave way before, and has not changed since, has no quarrel.
        is_resigned = new.file in waiting and waiting[new.file].parts == new.parts
        if replaces or not is_resigned:
            used = [held for held in used if not _gives_way(held, new, replaces)]
        rivals = list(filter(new.contradicts, used))
        if rivals and not is_resigned:
            raise _ClashError(new, rivals[0])
        if not rivals and new.adds_to(used):
            used.append(new)
    # What an owner has dropped falls to another file that still has it.
    for heir in (*case.staying, *case.arriving):
        is_free = heir not in used and heir.file.is_present and heir.adds_to(used)
        if is_free and not any(map(heir.contradicts, used)):
            used.append(heir)
    return used


def _gives_way(held: Claim, new: Claim, replaces: bool) -> bool:
    if held.soil_id is None or not held.overlaps(new):
        return False
    if held.file.origin == new.file.origin:
        return True
    if held.file.is_present and (held.file.is_in_command or not replaces):
        return False
    if held.has_retention and not new.has_retention and not replaces:
        return False
    return held.contradicts(new) or not held.adds_to([new])


def _changes(case: _Case, used: Sequence[Claim]) -> list[Change]:
    still_there = {claim.file for claim in case.arriving}
    gone = [claim for claim, file in case.earlier if file not in still_there] + case.staying
    changes = []
    for claim in gone:
        if claim.is_used and claim not in used and claim.file.format != PROPERTIES:
            heir = next((other.file.origin for other in used if other.overlaps(claim)), None)
            # A DataFrame that follows another is its next version, as an edit is of a file.
            if not (heir == claim.file.origin and heir in NO_FILE):
                change = TAKEN_OVER if heir else REMOVED
                changes.append(Change(change, claim.code, claim.file.origin, heir))
            if heir and claim.adds_to(used):
                changes.append(Change(POINTS_DROPPED, claim.code, claim.file.origin, heir))
    return changes


def _refusal(dataset: str, clash: _ClashError) -> str:
    if clash.new.file.format == PARAMETERS:
        return (
            f"{clash.new.file.origin}: soil {clash.new.code!r} of dataset {dataset!r} has other "
            f"parameters from {clash.held.file.origin}, so this file is not loaded. To keep both, "
            "name these with --config NAME. To use these in their place, add --replace."
        )
    loss = ""
    if clash.held.adds_to([clash.new]):
        loss = " The soil then loses the other file's further points."
    return (
        f"{clash.new.file.origin}: soil {clash.new.code!r} of dataset {dataset!r} is also in "
        f"{clash.held.file.origin}, with other values, so this file is not loaded. If they are "
        "different soils, rename one or use another --dataset. If this file's values should "
        f"stand, load it alone with --replace.{loss}"
    )
