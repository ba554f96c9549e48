"""Leaving a point of a stored soil out of its fits. The soil's file is never changed."""

import os
from collections.abc import Callable

from matric.hydraulics import units
from matric.hydraulics.arrays import as_floats
from matric.schema import excluding
from matric.schema.excluding import Exclusion, Point
from matric.schema.runs import Run, recorded
from matric.schema.store import Store

_Path = str | os.PathLike[str]


def exclude(
    soil: str,
    reason: str,
    db: _Path | None = None,
    *,
    suction: float | None = None,
    suction_unit: str = "cm",
    theta: float | None = None,
    k_cm_day: float | None = None,
    row: int | None = None,
    kind: str | None = None,
    dataset: str | None = None,
    setting: str | None = None,
    branch: str | None = None,
    refit: bool = True,
) -> Exclusion:
    """Leave one point out, as `matric exclude` does, and make the soil's results again.

    Give as much as tells the point from the soil's others: values, which must agree to 1%, or its
    row in the file. It is a point of θ(h) unless `k_cm_day` or `kind` is given. With refit=False
    the soil has no results until the next fit.
    """
    suction_cm = None
    if suction is not None:
        unit = units.suction_unit(suction_unit)
        suction_cm = abs(float(units.suction_to_cm(as_floats(suction, "suction"), unit)))
    point = Point(suction_cm, theta, k_cm_day, row, kind, setting, branch)
    return _recorded(
        db, "Made", refit, lambda run: excluding.exclude(run, dataset, str(soil), point, reason)
    )


def undo_exclusion(exclusion_id: int, db: _Path | None = None, *, refit: bool = True) -> Exclusion:
    """Let the point count again. The view `exclusions` has the numbers."""
    return _recorded(db, "Undid", refit, lambda run: excluding.undo(run, exclusion_id))


def _recorded(
    db: _Path | None, verb: str, refit: bool, change: Callable[[Run], Exclusion]
) -> Exclusion:
    with recorded(Store(db).open_existing(), "exclude") as run:
        done = change(run)
        run.message = f"{verb} {done}."
        if refit:
            from matric.pipeline import refitting

            refitting.refit(run, done.dataset, done.code)
            refitting.predict_again(run, done.dataset, done.code)
    return done
