"""A stored fit as a material, and the same measurements fitted again in another form."""

from dataclasses import dataclass, replace

from matric.fitting.settings import BALANCED
from matric.hydraulics.definition import Bounds
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.pipeline.exporting.conductivity import KsSupply
from matric.pipeline.exporting.knowledge import Knowledge
from matric.reports.exports.materials import Material, Soil


@dataclass(frozen=True)
class FittedSource:
    soil: Soil
    fit: FittedModel
    fit_id: int
    setting: str
    branch: str
    config: str
    knowledge: Knowledge
    ks_supply: KsSupply

    def material(self) -> Material:
        fit = self.fit
        material = Material(
            self.soil,
            fit,
            self._origin,
            setting=self.setting,
            branch=self.branch,
            config=self.config,
        )
        if fit.status != "ok":
            return replace(material, problem=f"{fit.status}: {fit.reason}")
        material = replace(material.flagged(fit.flags), band=fit.band, ks_source=fit.ks_source)
        return self.ks_supply.complete(material, {})

    def refit(self, name: str, held: Bounds) -> Material | None:
        """With the fit's own objective and settings. None if the data allow no such fit."""
        # The solver is slow to import, and most exports never need it.
        from matric.fitting.fits import fit_table
        from matric.fitting.solve import Solver

        curve = self.knowledge.curve(self.soil, self.setting, self.branch)
        settings = self.knowledge.settings(self.fit_id).holding(held)
        table = fit_table(Solver(curve, settings), definition_of(name), self.fit.objective)
        if not table.is_ok[0]:
            return None
        found = table.estimates
        values = dict(zip((p.name for p in found.parameters), found.value[0].tolist(), strict=True))
        on_bounds = [
            p for p, is_on in zip(found.parameters, found.is_at_bound[0], strict=True) if is_on
        ]
        flags = table.flags()[0]
        if all(p.name in held or p.family in held or p.name == "theta_r" for p in on_bounds):
            # The note says which bounds were set, so reaching them is no news.
            flags = tuple(flag for flag in flags if flag != "at_bound")
        material = Material(
            self.soil,
            Model(name, values, definition_of(name).theory),
            self._origin,
            ks_source=self.fit.ks_source,
        )
        errors = [f"theta {table.statistics['rmse_theta'][0]:.4f} (was {self.fit.rmse_theta:.4f})"]
        if "ks" in values:
            errors.append(
                f"log10 K {table.statistics['rmse_log10_k'][0]:.2f} "
                f"(was {self.fit.rmse_log10_k:.2f})"
            )
        material = self.ks_supply.complete(material.flagged(flags), held)
        return material.noting(f"RMSE in {' and in '.join(errors)}")

    @property
    def refitted_to(self) -> str:
        return "the same data"

    @property
    def _origin(self) -> str:
        origin = f"{self.fit.objective} fit"
        if self.config == BALANCED:
            origin = "balanced fit" if self.fit.objective == "retention" else f"balanced {origin}"
        elif self.config != "default":
            origin += f" with the config {self.config}"
        if (self.setting, self.branch) != ("lab", "drying"):
            origin += f" of the {self.setting} {self.branch} curve"
        return origin
