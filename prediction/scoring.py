"""How near predictions come to measurements that were withheld from them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from matric.hydraulics.arrays import Booleans, Floats, Integers
from matric.hydraulics.errors import unknown
from matric.hydraulics.model import Model
from matric.prediction.batch import predict_many
from matric.prediction.evidence import Evidence
from matric.prediction.prior import Prior
from matric.prediction.tasks import TASKS, Case, Task

Baseline = Callable[[Evidence], Model | None]
"""Another way to predict, which gives None for a soil that it has no answer to."""


@dataclass(frozen=True)
class Score:
    """A row for each withheld measurement, which is θ, or log₁₀ K in cm/day."""

    task: Task
    soil: Integers
    """The soil's place among those that were given."""
    suction_cm: Floats
    measured: Floats
    predicted: Floats
    low: Floats
    high: Floats
    """The 95% interval; NaN for a baseline, which has none."""

    @property
    def n_soils(self) -> int:
        return len(np.unique(self.soil))

    @property
    def n_points(self) -> int:
        return len(self.soil)

    @property
    def rmse(self) -> float:
        """Pooled over the measurements. It is NaN without any, as are the bias and coverage."""
        return math.sqrt(_mean((self.predicted - self.measured) ** 2))

    @property
    def bias(self) -> float:
        return _mean(self.predicted - self.measured)

    @property
    def coverage(self) -> float:
        """The share of the measurements inside their interval."""
        is_inside = (self.low <= self.measured) & (self.measured <= self.high)
        return _mean(np.where(np.isnan(self.low), np.nan, is_inside))

    def only(self, keep: Booleans) -> "Score":
        return Score(self.task, *(column[keep] for column in self._columns()))

    @staticmethod
    def joined(parts: Sequence["Score"]) -> "Score":
        columns = zip(*(part._columns() for part in parts), strict=True)
        return Score(parts[0].task, *map(np.concatenate, columns))

    def _columns(self) -> list[np.ndarray]:
        return [self.soil, self.suction_cm, self.measured, self.predicted, self.low, self.high]


def cases(soils: Iterable[Evidence], task: str) -> dict[int, Case]:
    """By the place of each soil that suits the task."""
    if task not in TASKS:
        raise unknown("task", task, TASKS)
    found = enumerate(map(TASKS[task].case, soils))
    return {place: case for place, case in found if case}


def score(soils: Iterable[Evidence], task: str, prior: Prior | None = None) -> Score:
    """Soils that the prior has learnt from flatter it: see `Prior.has_learnt_from`."""
    return prior_on(cases(soils, task), task, prior)


def score_baseline(soils: Iterable[Evidence], task: str, baseline: Baseline) -> Score:
    """The baseline sees what the prior would. Soils that it has no answer to are left out."""
    return baseline_on(cases(soils, task), task, baseline)


def prior_on(chosen: dict[int, Case], task: str, prior: Prior | None) -> Score:
    of = TASKS[task].of
    predictions = predict_many([case.given for case in chosen.values()], prior)
    answers = {}
    for (place, case), prediction in zip(chosen.items(), predictions, strict=True):
        h = case.suction_cm
        answer = np.array([getattr(prediction, of)(h), *prediction.interval(h, of)])
        answers[place] = answer if of == "theta" else np.log10(answer)
    return _scored(TASKS[task], chosen, answers)


def baseline_on(chosen: dict[int, Case], task: str, baseline: Baseline) -> Score:
    of = TASKS[task].of
    answers = {}
    for place, case in chosen.items():
        if model := baseline(case.given):
            values = getattr(model, of)(case.suction_cm)
            answers[place] = np.full((3, len(values)), np.nan)
            answers[place][0] = values if of == "theta" else np.log10(np.maximum(values, 1e-300))
    return _scored(TASKS[task], chosen, answers)


def _scored(task: Task, chosen: dict[int, Case], answers: dict[int, Floats]) -> Score:
    blocks = [
        np.vstack([chosen[place].suction_cm, chosen[place].withheld, answer])
        for place, answer in answers.items()
    ]
    soil = np.repeat(np.array(list(answers), np.int64), [block.shape[1] for block in blocks])
    return Score(task, soil, *np.hstack([np.empty((5, 0)), *blocks]))


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
