"""Adapting a prior to a store's soils, and finding out whether that helps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import sqlalchemy as sa

from matric import prediction
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.messages import say
from matric.pipeline.progress import counted
from matric.pipeline.training import training_soils
from matric.prediction import Comparison, Prior, Soil
from matric.schema import frames
from matric.schema.records import SOIL_NUMBERS, SOIL_TEXTS
from matric.schema.results import check_selection
from matric.schema.store import Store

_RESAMPLES = 2000


@dataclass(frozen=True)
class Learnt:
    """What `matric.learn` did."""

    path: Path
    n_soils: int
    n_groups: int
    scores: pd.DataFrame
    """By task, the errors before and after adapting, on groups that were left out."""
    cautions: Sequence[str] = ()

    @property
    def verdict(self) -> str:
        if self.scores.empty:
            return "Whether it helps could not be tested."
        tasks = {
            effect: ", ".join(own.task) for effect, own in self.scores.groupby("effect", sort=False)
        }
        if "better" in tasks and "worse" not in tasks:
            return f"It helped on groups that were left out ({tasks['better']})."
        if "better" in tasks:
            return f"It helped in some tasks ({tasks['better']}) and hurt in {tasks['worse']}."
        if "worse" in tasks:
            return f"It did not help, and hurt in {tasks['worse']}. Keep the prior that you had."
        return "It made no clear difference on groups that were left out."

    def __str__(self) -> str:
        counts = f"{counted(self.n_soils, 'soil')} in {counted(self.n_groups, 'group')}"
        return " ".join([f"Wrote {self.path}, from {counts}.", self.verdict, *self.cautions])


def learn_from_store(
    store: Store, out: Path, base: Prior, dataset: str | None, group_by: str | None
) -> Learnt:
    _check_out(out)
    with store.open_existing().reading() as connection:
        check_selection(connection, dataset, ())
        soils = _soils(connection, dataset, group_by)
    if not soils:
        raise InputError("No soil has laboratory drying retention points to learn from.")
    sizes = Counter(soil.group for soil in soils)
    say(f"Learning from {counted(len(soils), 'soil')} in {counted(len(sizes), 'group')}.")
    comparisons = prediction.cross_validate(soils, base) if len(sizes) > 1 else {}
    groups = pd.factorize(np.array([soil.group for soil in soils], dtype=object))[0]
    scores = pd.DataFrame([_row(task, both, groups) for task, both in comparisons.items()])
    out.parent.mkdir(parents=True, exist_ok=True)
    prediction.learn(soils, base).write(out)
    return Learnt(out, len(soils), len(sizes), scores, _cautions(soils, sizes, base, group_by))


def _check_out(out: Path) -> None:
    if out.is_dir():
        raise InputError(f"--out {out} is a folder. Name a file, such as lab-prior.json.")
    if out.is_file() and out.stat().st_size:
        with out.open("rb") as file:
            if b'"matric_prior"' not in file.read(100):
                raise InputError(f"--out {out} exists and is not a prior. Choose another name.")


def _soils(connection: sa.Connection, dataset: str | None, group_by: str | None) -> list[Soil]:
    def read(query: str) -> pd.DataFrame:
        rows = frames.read(connection, query)
        return rows if dataset is None else rows[rows.dataset == dataset]

    described = read("SELECT * FROM soils")
    points, notes = (
        read(f"SELECT s.dataset, s.code, r.* FROM soils s JOIN {table} r USING (soil_id)")
        for table in ("measurement_records", "note_records")
    )
    soils = training_soils(described, points, notes)
    if group_by:
        values = _property(described, notes, group_by)
        for soil in (soil for soil in soils if (soil.dataset, soil.code) not in values):
            raise InputError(f"Soil {soil.code!r} has no {group_by}, so it is in no group.")
        soils = [replace(soil, group=str(values[soil.dataset, soil.code])) for soil in soils]
    # The prior names its sources by these datasets.
    made_up = set(described.dataset[described.is_synthetic])
    return [
        replace(soil, dataset=f"{soil.dataset} (synthetic)") if soil.dataset in made_up else soil
        for soil in soils
    ]


def _property(soils: pd.DataFrame, notes: pd.DataFrame, name: str) -> dict[object, object]:
    columns = ["dataset", "code", "texture", *SOIL_TEXTS, *SOIL_NUMBERS]
    if name in columns:
        rows = soils.assign(value=soils[name]).dropna(subset="value")
    elif name in set(notes.name):
        rows = notes[notes.name == name]
    else:
        raise unknown("property for --group-by:", name, [*columns, *notes.name.unique()])
    return dict(zip(zip(rows.dataset, rows.code, strict=True), rows.value, strict=True))


def _row(task: str, both: Comparison, groups: np.ndarray) -> dict[str, object]:
    """The change in RMSE has an interval from resampling whole groups."""
    owner = np.unique(groups[both.before.soil], return_inverse=True)[1]
    before, after = (
        np.bincount(owner, (score.predicted - score.measured) ** 2)
        for score in (both.before, both.after)
    )
    drawn = np.random.default_rng(0).integers(len(before), size=(_RESAMPLES, len(before)))
    changes = np.sqrt(after[drawn].sum(axis=1) / before[drawn].sum(axis=1)) - 1
    low, high = np.quantile(changes, [0.025, 0.975]) if len(before) > 2 else (np.nan, np.nan)
    return {
        "task": task,
        "n_soils": both.before.n_soils,
        "rmse_before": both.before.rmse,
        "rmse_after": both.after.rmse,
        "change_low": low,
        "change_high": high,
        "effect": "better" if high < 0 else "worse" if low > 0 else "unclear",
        "coverage_before": both.before.coverage,
        "coverage_after": both.after.coverage,
    }


def _cautions(
    soils: Sequence[Soil], sizes: Counter[str], base: Prior, group_by: str | None
) -> list[str]:
    cautions = []
    if len(sizes) == 1:
        cautions.append("Testing leaves out whole groups; --group-by can make several.")
    elif len(sizes) > 0.9 * len(soils) and not group_by:
        cautions.append(
            "No site or publication groups these soils, so replicates may flatter the result; "
            "--group-by names a property that does."
        )
    if n_known := sum(base.has_learnt_from(soil.evidence) for soil in soils):
        cautions.append(
            f"The prior had already learnt from {counted(n_known, 'soil')} of these, which now "
            "count twice and flatter both errors."
        )
    return cautions
