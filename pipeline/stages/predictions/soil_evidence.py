"""Which of a soil's points and properties its prediction rests on."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from matric.hydraulics.arrays import Floats
from matric.pipeline.training import carbon_fraction
from matric.prediction.evidence import NUMBERS, Evidence, Pair
from matric.schema.properties import RECORDED
from matric.schema.records import Load

CURVES = ("lab drying", "field drying", "lab wetting", "field wetting")
"""In order of choice. The prior was learnt from the first, and hysteresis moves a curve further
than the field does."""
FLAGS = {
    "field_curve": "The θ points are from the field, and the prior was learnt from lab cores",
    "wetting_curve": "The θ points are of a wetting curve, so the soil holds more as it dries",
}


@dataclass(frozen=True)
class Points:
    """One curve's θ and one curve's K. Curves are never pooled, since they do not agree."""

    theta_curve: str | None = None
    retention: Pair | None = None
    k_curve: str | None = None
    k_by_suction: Pair | None = None
    k_by_theta: Pair | None = None

    @property
    def flags(self) -> list[str]:
        return [name for name in FLAGS if name.removesuffix("_curve") in (self.theta_curve or "")]

    @property
    def remark(self) -> str:
        """To follow what the prediction rests on, where that is not the lab drying curve."""
        curves = (("θ", self.theta_curve), ("K", self.k_curve))
        unusual = [f"{of}: {name} curve" for of, name in curves if name not in (None, CURVES[0])]
        return f" ({'; '.join(unusual)})" if unusual else ""

    def as_in_training(self, evidence: Evidence) -> Evidence:
        """The evidence without the points of any curve but the lab drying one."""
        if self.theta_curve not in (None, CURVES[0]):
            return Evidence()
        if self.k_curve not in (None, CURVES[0]):
            return replace(evidence, conductivity=None, conductivity_by_theta=None)
        return evidence


def inputs_of(load: Load) -> Iterator[tuple[dict[Hashable, Any], Points]]:
    """Without a store: each soil as the view `prediction_inputs` would have it, and its points."""
    soils, notes, points = load.soils, load.notes, load.measurements
    organic_matter = notes[notes.name == "OM_content"].groupby("code").value.max()
    is_peat = soils.texture_recorded.str.fullmatch(".*peat|muck|organic", case=False, na=False)
    inputs = soils.assign(
        dataset=load.dataset,
        texture=soils.texture.mask(is_peat, "peat"),
        porosity=soils.porosity.where(soils.porosity_source == RECORDED),
        organic_matter_percent=soils.code.map(organic_matter),
    )
    ks = points.code.map(soils.set_index("code").ks_cm_day).astype(float)
    points = points.assign(
        soil_id=points.code, k_cm_day=points.k_cm_day.fillna(points.k_relative * ks)
    )
    is_used = points.kind.isin(["retention", "conductivity"]) & (points.weight.fillna(1) > 0)
    chosen = choose_points(points[is_used])
    for row in inputs.to_dict("records"):
        yield row, chosen.get(row["code"], Points())


def choose_points(measurements: pd.DataFrame) -> dict[Hashable, Points]:
    """By `soil_id`, from rows with `kind`, `setting`, `branch`, `suction_cm`, `theta` and
    `k_cm_day`. K is of the same curve as θ if it can be, and else of a drying one."""
    if measurements.empty:
        return {}
    curve = pd.Index(CURVES).get_indexer(pd.Index(measurements.setting + " " + measurements.branch))
    h, theta, k = (
        measurements[name].to_numpy(float, na_value=np.nan)
        for name in ("suction_cm", "theta", "k_cm_day")
    )
    is_retention = (measurements.kind == "retention").to_numpy()
    is_k = (measurements.kind == "conductivity").to_numpy() & (k > 0)

    def pair(x: Floats, y: Floats, rows: Any) -> Pair | None:
        rows = rows[np.isfinite(x[rows])]
        return (x[rows], y[rows]) if len(rows) else None

    chosen: dict[Hashable, Points] = {}
    for soil_id, positions in measurements.groupby("soil_id").indices.items():
        own = np.asarray(positions)
        with_theta, with_k = own[is_retention[own]], own[is_k[own]]
        for_theta = int(curve[with_theta].min()) if len(with_theta) else None
        has_k = set(curve[with_k].tolist())
        drying = (place for place, name in enumerate(CURVES) if name.endswith("drying"))
        for_k = next((place for place in (for_theta, *drying) if place in has_k), None)
        with_theta = with_theta[curve[with_theta] == for_theta]
        with_k = with_k[curve[with_k] == for_k]
        chosen[soil_id] = Points(
            theta_curve=None if for_theta is None else CURVES[for_theta],
            retention=pair(h, theta, with_theta),
            k_curve=None if for_k is None else CURVES[for_k],
            k_by_suction=pair(h, k, with_k),
            k_by_theta=pair(theta, k, with_k),
        )
    return chosen


def evidence_of(soil: Mapping[Hashable, Any], points: Points) -> Evidence:
    """From a row of `prediction_inputs`. What no soil can be raises InputError."""
    given = {name: soil[name] for name in (*NUMBERS, "texture") if not pd.isna(soil[name])}
    if not pd.isna(soil["organic_matter_percent"]):
        given.setdefault("organic_carbon_fraction", carbon_fraction(soil["organic_matter_percent"]))
    suction_cm, theta = points.retention or (None, None)
    return Evidence(
        suction_cm=suction_cm,
        theta=theta,
        conductivity=points.k_by_suction,
        conductivity_by_theta=points.k_by_theta,
        **given,
    )
