"""Predicting a batch of soils. It needs no store, so it can run on any worker."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from matric import prediction
from matric.hydraulics.arrays import Floats
from matric.hydraulics.errors import InputError
from matric.pipeline.stages.predictions import soil_evidence
from matric.pipeline.stages.predictions.soil_evidence import Points
from matric.pipeline.stages.predictions.withholding import errors_of
from matric.prediction import Evidence, Prediction, Prior
from matric.schema import predicted_curves

_SUCTIONS_CM = np.array(predicted_curves.SUCTIONS_CM, dtype=np.float64)
_CAUTIONS = {**prediction.FLAGS, **soil_evidence.FLAGS}
Row = dict[str, Any]


class SoilsToPredict:
    """Not a dataclass, which Prefect would search through and rebuild as a task's parameter."""

    def __init__(
        self,
        soils: pd.DataFrame,
        measurements: pd.DataFrame,
        prior: Prior,
        field_capacity_cm: float,
    ) -> None:
        self.soils, self.measurements = soils, measurements
        self.prior, self.field_capacity_cm = prior, field_capacity_cm


def predict_batch(batch: SoilsToPredict) -> pd.DataFrame:
    """A row of `prediction_records` for each soil. An error costs only the soil that raises it."""
    chosen = soil_evidence.choose_points(batch.measurements)
    rows: list[Row] = []
    usable: list[tuple[Evidence, Points]] = []
    for soil in batch.soils.to_dict("records"):
        rows.append({name: soil[name] for name in ("evidence_hash", "data_hash")})
        points = chosen.get(soil["soil_id"], Points())
        try:
            usable.append((soil_evidence.evidence_of(soil, points), points))
        except InputError as error:
            rows[-1] |= _without_prediction(error)
    waiting = [row for row in rows if "status" not in row]
    for row, found in zip(waiting, _isolating(usable, batch), strict=True):
        row |= found
    return pd.DataFrame(rows)


def _without_prediction(error: Exception) -> Row:
    if isinstance(error, InputError):
        return {"status": "skipped", "reason": str(error), "flags": ""}
    return {"status": "failed", "reason": f"{type(error).__name__}: {error}", "flags": ""}


def _isolating(soils: Sequence[tuple[Evidence, Points]], batch: SoilsToPredict) -> list[Row]:
    try:
        return _predicted(soils, batch) if soils else []
    except (ArithmeticError, ValueError, LookupError) as error:
        if len(soils) == 1:
            return [_without_prediction(error)]
    middle = len(soils) // 2
    return _isolating(soils[:middle], batch) + _isolating(soils[middle:], batch)


def _predicted(soils: Sequence[tuple[Evidence, Points]], batch: SoilsToPredict) -> list[Row]:
    found = prediction.predict_many([evidence for evidence, _ in soils], batch.prior)
    holding = vars(found.water_holding(batch.field_capacity_cm))
    theta = np.stack([found.theta(_SUCTIONS_CM), *found.interval(_SUCTIONS_CM)], axis=1)
    errors = errors_of([points.as_in_training(own) for own, points in soils], batch.prior)
    rows = []
    for place, (one, (evidence, points)) in enumerate(zip(found, soils, strict=True)):
        k = np.array(
            [one.conductivity(_SUCTIONS_CM), *one.interval(_SUCTIONS_CM, of="conductivity")]
        )
        if not (np.isfinite(theta[place]).all() and np.isfinite(k).all()):
            raise ArithmeticError("the predicted curves are not finite")
        curves = [*predicted_curves.packed_theta(theta[place]), *predicted_curves.packed_k(k)]
        rows.append(
            {"status": "ok", "is_in_training_data": batch.prior.has_learnt_from(evidence)}
            | {name: float(values[place]) for name, values in holding.items()}
            | {"errors": errors[place]}
            | dict(zip(predicted_curves.COLUMNS, curves, strict=True))
            | _described(one, points, theta[place, 0])
        )
    return rows


def _described(one: Prediction, points: Points, theta: Floats) -> Row:
    flags = [*one.flags, *points.flags]
    row: Row = {
        "rests_on": one.rests_on + points.remark,
        "flags": ",".join(flags),
        "cautions": " ".join(f"{_CAUTIONS[name]}." for name in flags),
        "theta_curve": points.theta_curve,
        "k_curve": points.k_curve,
    }
    if one.measured_range_cm:
        row["measured_from_cm"], row["measured_to_cm"] = one.measured_range_cm
    if points.k_by_suction:
        suction_cm = points.k_by_suction[0]
    elif points.k_by_theta:
        # Where the predicted curve has those water contents.
        suction_cm = np.expm1(np.interp(-points.k_by_theta[0], -theta, np.log1p(_SUCTIONS_CM)))
    else:
        return row
    return row | {"k_measured_from_cm": suction_cm.min(), "k_measured_to_cm": suction_cm.max()}
