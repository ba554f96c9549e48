"""Each soil's errors when some of its measurements are withheld from the prediction."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from matric import prediction
from matric.hydraulics.arrays import Floats
from matric.prediction import Evidence, Prior, Score
from matric.prediction.scoring import Baseline, baseline_on, cases, prior_on
from matric.schema.prediction_errors import NO_ANSWER, SUMS, TASKS
from matric.schema.views.generated import published_rows


@cache
def _baselines() -> dict[str, Baseline]:
    table = {
        row["texture"]: {name: float(cell) for name, cell in row.items() if name != "texture"}
        for row in published_rows("texture_statistics")
    }
    return {"clapp_hornberger": prediction.clapp_hornberger(table), "cosby": prediction.cosby}


def errors_of(soils: Sequence[Evidence], prior: Prior) -> list[Floats | None]:
    """For each soil its sums, as `prediction_errors` keeps them; None if it suits no task."""

    def total(score: Score, values: Floats | None = None) -> Floats:
        return np.bincount(score.soil, values, len(soils)).astype(np.float64)

    by_task = []
    for task in TASKS:
        chosen = cases(soils, task)
        score = prior_on(chosen, task, prior)
        error = score.predicted - score.measured
        is_inside = (score.low <= score.measured) & (score.measured <= score.high)
        sums = {
            "n_points": total(score),
            "sum_of_errors": total(score, error),
            "n_inside": total(score, is_inside.astype(np.float64)),
            "ssq": total(score, error**2),
        }
        for name, baseline in _baselines().items():
            other = baseline_on(chosen, task, baseline)
            ssq = total(other, (other.predicted - other.measured) ** 2)
            sums[f"ssq_{name}"] = np.where(total(other) > 0, ssq, NO_ANSWER)
        by_task.append(np.column_stack([sums[name] for name in SUMS]))
    is_scored = np.any([own[:, SUMS.index("n_points")] > 0 for own in by_task], axis=0)
    return [
        row if is_own else None for row, is_own in zip(np.hstack(by_task), is_scored, strict=True)
    ]
