"""Given parameters as a material. With no measurements to fit again, their curves are converted."""

import math
from dataclasses import dataclass, replace

from matric.hydraulics.definition import Bounds
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.pipeline.exporting.conductivity import KsSupply
from matric.reports.exports.materials import Material, Soil
from matric.schema.records import GIVEN


@dataclass(frozen=True)
class GivenSource:
    soil: Soil
    given: FittedModel
    branch: str
    config: str
    ks_supply: KsSupply

    def material(self) -> Material:
        return self.ks_supply.complete(self._with(self.given).flagged(self.given.flags), {})

    def refit(self, name: str, held: Bounds) -> Material:
        # The solver is slow to import, and most exports never need it.
        from matric.fitting.conversion import convert_within

        found = convert_within(self.given, name, held)
        note = f"RMSE from the given curves in theta {found.rmse_theta:.4f}"
        if self.given.ks_source == GIVEN:
            note += (
                f" and in log10 K {found.rmse_log10_k:.2f}; Ks is {found.parameters['ks']:.3g} "
                f"cm/day (was {self.given.parameters['ks']:.3g})"
            )
        else:
            found = replace(found, parameters=self._without_ks(found, held))
        return self.ks_supply.complete(self._with(found), held).noting(note)

    def _without_ks(self, found: Model, held: Bounds) -> dict[str, float]:
        """With no Ks there is no K to match, so l and its like stay as they were given."""
        definition = definition_of(found.name)
        values = {name: found.parameters[name] for name in definition.names}
        for name in (parameter.name for parameter in definition.conductivity_parameters):
            if name != "ks" and name in self.given.parameters:
                low, high = held.get(name, (-math.inf, math.inf))
                values[name] = min(max(self.given.parameters[name], low), high)
        return values

    @property
    def refitted_to(self) -> str:
        return "the given curves"

    def _with(self, model: Model) -> Material:
        origin = "given parameters"
        if self.config != GIVEN:
            origin += f" of the config {self.config}"
        if self.branch != "drying":
            origin += f" for the {self.branch} curve"
        return Material(
            self.soil,
            model,
            origin,
            ks_source=self.given.ks_source,
            branch=self.branch,
            config=self.config,
        )
