"""A Ks for the models that have none of their own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from matric.hydraulics.definition import Bounds
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.pipeline.exporting.knowledge import Knowledge
from matric.prediction.nearest import nearest_flow
from matric.prediction.result import central_curves
from matric.prediction.spline_curves import SplineCurves
from matric.reports.exports.materials import Material, Soil, has_relative_conductivity, values_of


@dataclass(frozen=True)
class KsSupply:
    """The measured Ks, or else that of --ks, or else the predicted K."""

    soil: Soil
    knowledge: Knowledge
    given_ks_cm_day: float | None
    knows_shape: bool
    """Whether K/Ks was fitted or given, so that a prediction may only set its level."""

    def complete(self, material: Material, held: Bounds) -> Material:
        model, values = material.model, material.values
        if "ks" in values and material.ks_source != "measured":
            return material
        ks, source = self.soil.ks_cm_day, "measured"
        if not ks:
            ks, source = self.given_ks_cm_day, "given"
        if ks:
            flow = {"ks": float(np.clip(ks, *held.get("ks", (0, np.inf))))}
        else:
            ks, source = float(self._predicted.conductivity(np.zeros(1))[0]), "predicted"
            flow = self._predicted_flow(model, held) or {"ks": ks}
        whole = Model(model.name, values | flow, model.theory)
        return replace(material, curves=whole, ks_source=source, ks_cm_day=ks)

    def _predicted_flow(self, model: Model, held: Bounds) -> dict[str, float] | None:
        """None where the shape of K is known, or does not follow from retention."""
        definition = definition_of(model.name)
        is_usual = definition.has_theory and not definition.has_vapour
        if self.knows_shape or not (is_usual and has_relative_conductivity(model)):
            return None
        shape = {name: values_of(model)[name] for name in definition.names}
        return nearest_flow(model.name, shape, self._predicted.log_k, held)[0]

    @cached_property
    def _predicted(self) -> SplineCurves:
        return central_curves(self.knowledge.predicted(self.soil).prediction)
