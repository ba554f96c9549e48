"""Leaving out the point that a user describes, and undoing that."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric.hydraulics.errors import InputError, unknown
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
        found = _find(connection, dataset, code, point).assign(
            exclusion_id=frames.next_id(connection, exclusion_records),
            run_id=run_id,
            reason=reason.strip(),
            status=exclusions.APPLIED,
        )
        frames.insert(connection, exclusion_records, found)
        made = _exclusion(found.iloc[0])
        showing.show(connection, made.dataset, {code}, run_id)
    return made


def undo(run: Run, exclusion_id: int) -> Exclusion:
    with run.store.reading() as connection:
        query = "SELECT * FROM exclusion_records WHERE exclusion_id = :number"
        rows = frames.read(connection, query, number=exclusion_id)
    if rows.empty or rows.status[0] == exclusions.UNDONE:
        problem = "is not in the store" if rows.empty else "has been undone already"
        raise InputError(f"Exclusion {exclusion_id} {problem}; see `matric exclude --list`.")
    undone, run_id = _exclusion(rows.iloc[0]), run.id
    with run.store.writing() as connection:
        exclusions.set_status(connection, [exclusion_id], exclusions.UNDONE)
        showing.show(connection, undone.dataset, {undone.code}, run_id)
    return undone


def _exclusion(row: "pd.Series[float]") -> Exclusion:
    return Exclusion(
        int(row.exclusion_id), str(row.dataset), str(row.code), _described(row), str(row.reason)
    )


def _described(point: "pd.Series[float]") -> str:
    values = [text.format(point[name]) for name, text in _WORDING.items() if pd.notna(point[name])]
    return f"{', '.join(values)} ({point.setting} {point.branch}; {point.source}, {point.location})"


def _find(connection: sa.Connection, dataset: str | None, code: str, point: Point) -> pd.DataFrame:
    """The one row."""
    points = _points_of(connection, dataset, code)
    of_kind = points[points.kind == point.wanted_kind]
    found = _matching(of_kind, point)
    if exclusions.identities(found).digest.nunique() == 1:
        return found.head(1)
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
