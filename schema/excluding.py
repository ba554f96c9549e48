"""Leaving out the point that a user describes, and undoing that."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import SAME_K
from matric.schema import exclusions, frames, showing
from matric.schema.results import check_selection
from matric.schema.runs import Run
from matric.schema.tables import exclusion_records

KINDS = ("retention", "conductivity", "diffusivity", "drainage")
_TOLERANCES = (1e-5, 1e-3, 1e-2)
"""Relative. A value is typed with fewer digits than it has, and the closest agreement counts."""
_MOST_LISTED = 12
_WORDING = {
    "suction_cm": "suction {:g} cm",
    "theta": "θ {:g}",
    "k_cm_day": "K {:g} cm/day",
    "k_relative": "K/Ks {:g}",
    "diffusivity_cm2_day": "D {:g} cm²/day",
    "depth_cm": "depth {:g} cm",
    "time_day": "day {:g}",
}


@dataclass(frozen=True)
class Point:
    """What a user says of a point. It must be enough to tell it from the soil's others."""

    suction_cm: float | None = None
    theta: float | None = None
    k_cm_day: float | None = None
    """Or K/Ks, of a soil that has no Ks."""
    row: int | None = None
    """In its file."""
    kind: str | None = None
    setting: str | None = None
    branch: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise unknown("kind of point", str(self.kind), KINDS)
        if not self.values and self.row is None:
            raise InputError("Say which point, by its --suction, --theta, --k or --row.")

    @property
    def values(self) -> dict[str, float]:
        given = {name: getattr(self, name) for name in ("suction_cm", "theta", "k_cm_day")}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def wanted_kind(self) -> str:
        return self.kind or ("retention" if self.k_cm_day is None else "conductivity")


@dataclass(frozen=True)
class Exclusion:
    """What `matric.exclude` or `matric.undo_exclusion` acted on."""

    exclusion_id: int
    dataset: str
    code: str
    point: str
    """Its values and its place, in words."""
    reason: str

    def __str__(self) -> str:
        return f"exclusion {self.exclusion_id} of soil {self.code!r}: {self.point}"


def exclude(run: Run, dataset: str | None, code: str, point: Point, reason: str) -> Exclusion:
    if not reason.strip():
        raise InputError("Give a reason for leaving the point out.")
    with run.store.reading() as connection:
        _find(connection, dataset, code, point)
    run_id = run.id
    with run.store.writing() as connection:
        # Another writer may have come between.
        found = _find(connection, dataset, code, point)
        found = found.assign(
            exclusion_id=frames.next_id(connection, exclusion_records) + np.arange(len(found)),
            run_id=run_id,
            reason=reason.strip(),
            status=exclusions.APPLIED,
        )
        frames.insert(connection, exclusion_records, found)
        made = _exclusion(found)
        showing.show(connection, made.dataset, {code}, run_id)
    return made


def undo(run: Run, exclusion_id: int) -> Exclusion:
    with run.store.reading() as connection:
        # A K that is listed twice was left out twice, in one run.
        query = """SELECT e.* FROM exclusion_records e JOIN exclusion_records named
            USING (run_id, dataset, code) WHERE named.exclusion_id = :number
            ORDER BY e.exclusion_id <> :number"""
        rows = frames.read(connection, query, number=exclusion_id)
    if rows.empty or rows.status[0] == exclusions.UNDONE:
        problem = "is not in the store" if rows.empty else "has been undone already"
        raise InputError(f"Exclusion {exclusion_id} {problem}; see `matric exclude --list`.")
    undone, run_id = _exclusion(rows), run.id
    with run.store.writing() as connection:
        exclusions.set_status(connection, rows.exclusion_id, exclusions.UNDONE)
        showing.show(connection, undone.dataset, {undone.code}, run_id)
    return undone


def _exclusion(rows: pd.DataFrame) -> Exclusion:
    first = rows.iloc[0]
    point = ", also listed as ".join(_described(row) for _, row in rows.iterrows())
    return Exclusion(int(first.exclusion_id), first.dataset, first.code, point, first.reason)


def _described(point: "pd.Series[float]") -> str:
    values = [text.format(point[name]) for name, text in _WORDING.items() if pd.notna(point[name])]
    return f"{', '.join(values)} ({point.setting} {point.branch}; {point.source}, {point.location})"


def _find(connection: sa.Connection, dataset: str | None, code: str, point: Point) -> pd.DataFrame:
    """Its row, and that of its twin if it has one."""
    points = _points_of(connection, dataset, code)
    of_kind = points[points.kind == point.wanted_kind]
    found = _matching(of_kind, point)
    if exclusions.identities(found).digest.nunique() == 1:
        return of_kind.loc[[found.index[0], *_twin(of_kind, found.iloc[0])]]
    if len(found):
        raise InputError(
            f"Soil {code!r} has {len(found)} such points. Tell them apart with --suction, --theta, "
            f"--k, --row, --setting or --branch:{_listed(found)}"
        )
    if of_kind.empty:
        others = ", ".join(kind for kind in KINDS if kind in set(points.kind)) or "none"
        raise InputError(
            f"Soil {code!r} has no {point.wanted_kind} points. For --kind, it has: {others}."
        )
    raise InputError(
        f"Soil {code!r} has no such {point.wanted_kind} point, or it is left out already. "
        f"It has:{_listed(_nearest(of_kind, point))}"
    )


def _twin(points: pd.DataFrame, point: "pd.Series[Any]") -> list[int]:
    """A K is often listed both by suction and by θ. A fit counts it once, and would take the other
    listing if only one were left out."""
    if point.kind != "conductivity" or pd.notna(point.suction_cm) == pd.notna(point.theta):
        return []
    lacking = "theta" if pd.notna(point.theta) else "suction_cm"
    is_of_curve = (points.setting == point.setting) & (points.branch == point.branch)
    k = points.shown_k[is_of_curve & points[lacking].isna()].astype(float)
    distances = pd.Series(np.abs(np.log(k / point.shown_k)), k.index)
    return list(distances[distances <= SAME_K].nsmallest(1).index)


def _points_of(connection: sa.Connection, dataset: str | None, code: str) -> pd.DataFrame:
    query = "SELECT dataset, soil_id, ks_cm_day FROM soils WHERE code = :code ORDER BY dataset"
    soils = frames.read(connection, query, code=code)
    soils = soils if dataset is None else soils[soils.dataset == dataset]
    if soils.empty:
        check_selection(connection, dataset, [code])
    if len(soils) > 1:
        names = ", ".join(soils.dataset)
        raise InputError(f"Soil {code!r} is in several datasets ({names}). Choose with --dataset.")
    soil = soils.iloc[0]
    query = "SELECT * FROM measurement_records WHERE soil_id = :soil_id ORDER BY position"
    points = frames.read(connection, query, soil_id=int(soil.soil_id))
    ks = 1.0 if pd.isna(soil.ks_cm_day) else soil.ks_cm_day
    shown_k = points.k_cm_day.fillna(points.k_relative * ks)
    return points.assign(dataset=soil.dataset, code=code, shown_k=shown_k)


def _misses(points: pd.DataFrame, point: Point) -> "pd.Series[float]":
    """For each, the largest relative difference from a value that was given."""
    worst = pd.Series(0.0, points.index)
    for name, value in point.values.items():
        own = points["shown_k" if name == "k_cm_day" else name].astype(float)
        miss = (own - value).abs() / own.abs().clip(lower=1e-300)
        worst = worst.clip(lower=miss.fillna(np.inf))
    return worst


def _matching(points: pd.DataFrame, point: Point) -> pd.DataFrame:
    for name in ("setting", "branch"):
        if getattr(point, name) is not None:
            points = points[points[name] == getattr(point, name)]
    if point.row is not None:
        in_row = re.compile(rf"(^|, )row {point.row:d}\b")
        points = points.loc[[bool(in_row.search(place)) for place in points.location]]
    misses = _misses(points, point)
    tolerance = next((one for one in _TOLERANCES if (misses <= one).any()), 0.0)
    return points[misses <= tolerance]


def _nearest(points: pd.DataFrame, point: Point) -> pd.DataFrame:
    return points.loc[_misses(points, point).nsmallest(_MOST_LISTED + 1).index].sort_index()


def _listed(points: pd.DataFrame) -> str:
    lines = [_described(row) for _, row in points.head(_MOST_LISTED).iterrows()]
    if len(points) > _MOST_LISTED:
        lines.append("...")
    return "".join(f"\n  {line}" for line in lines)
