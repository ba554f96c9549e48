"""A soil's predicted curves as a material, or the members of an ensemble of them."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from matric.hydraulics.definition import Bounds
from matric.pipeline.exporting.knowledge import Knowledge
from matric.prediction.nearest import nearest_models
from matric.prediction.result import central_curves, drawn_curves
from matric.prediction.spline_curves import SplineCurves
from matric.reports.exports.materials import Material, Soil
from matric.reports.exports.options import ExportOptions


@dataclass(frozen=True)
class PredictedSource:
    own: Material
    """With the predicted curves themselves."""
    curves: SplineCurves
    model: str | None
    """The model to stand for them, if any."""

    def material(self) -> Material:
        if self.model is None:
            return self.own
        return self.refit(self.model, {})

    def refit(self, name: str, held: Bounds) -> Material:
        (nearest,) = nearest_models(name, self.curves.wet[None], self.curves.log_k[None], held)
        material = replace(self.own, curves=nearest, ks_source="predicted")
        return material.noting(
            f"RMSE from the prediction in theta {nearest.rmse_theta:.4f} and in log10 K "
            f"{nearest.rmse_log10_k:.2f}"
        )

    @property
    def refitted_to(self) -> str:
        return "the same prediction"


def predicted_sources(
    soil: Soil, knowledge: Knowledge, options: ExportOptions
) -> list[PredictedSource]:
    """One, or one for each member. A soil's draws do not depend on the other soils chosen."""
    found = knowledge.predicted(soil)
    prediction = found.prediction
    central = central_curves(prediction)
    own = Material(
        soil,
        central,
        "predicted",
        ks_source="predicted",
        flags=tuple(found.cautions),
        cautions=found.cautions,
        band=prediction.interval,
    )
    if not options.samples:
        return [PredictedSource(_with_curves(own, central), central, options.model)]
    random = np.random.default_rng([options.seed, zlib.crc32(soil.code.encode())])
    sources = []
    for number, drawn in enumerate(drawn_curves(prediction, options.samples, random), 1):
        origin = f"predicted, sample {number} of seed {options.seed}"
        member = replace(own, origin=origin, sample=number, band=None)
        sources.append(PredictedSource(_with_curves(member, drawn), drawn, options.model))
    return sources


def _with_curves(material: Material, curves: SplineCurves) -> Material:
    ks = float(curves.conductivity(np.zeros(1))[0])
    return replace(material, curves=curves, ks_cm_day=ks)
