"""Choosing the fits to export."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from matric.hydraulics import units
from matric.hydraulics.definition import Definition
from matric.hydraulics.equations import has_conductivity
from matric.hydraulics.errors import InputError
from matric.hydraulics.fitted import FittedModel
from matric.hydraulics.model import lacking_for_conductivity, with_defaults
from matric.hydraulics.registry import definition_of
from matric.schema.chosen_fits import choose_fits
from matric.schema.store import Store


@dataclass(frozen=True)
class ExportOptions:
    """Each field is the command-line option of the same name; see docs/exports.md."""

    soils: Sequence[str] = ()
    dataset: str | None = None
    model: str | None = None
    recommended: bool = False
    objective: str | None = None
    config: str | None = None
    setting: str | None = None
    branch: str | None = None
    ks: float | None = None
    bulk_density: float | None = None
    tabulated: bool = False
    suctions: Sequence[float | str] = ()
    suction_unit: str = "cm"
    theta_unit: str = "fraction"
    k_unit: str = "cm/day"
    predicted: bool = False
    samples: int | None = None
    seed: int = 0
    table: str | Path | None = None
    block: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "soils", list(map(str, self.soils)))
        if self.model:
            object.__setattr__(self, "model", definition_of(self.model).name)
        if self.model and self.recommended:
            raise InputError("Choose --model or --recommended, not both.")
        for flag, value in (("--ks", self.ks), ("--bulk-density", self.bulk_density)):
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"{flag} must be above zero, not {value:g}.")

    def choice(self) -> dict[str, str]:
        names = ("dataset", "model", "objective", "config", "setting", "branch")
        return {name: getattr(self, name) for name in names if getattr(self, name)}


@dataclass(frozen=True)
class Material:
    dataset: str
    code: str
    setting: str
    branch: str
    is_synthetic: bool
    bulk_density_g_cm3: float | None
    fit: FittedModel
    config: str

    @property
    def definition(self) -> Definition:
        return definition_of(self.fit.name)

    @property
    def values(self) -> dict[str, float]:
        return with_defaults(self.definition, self.fit.theory, self.fit.parameters)

    @property
    def has_residual(self) -> bool:
        return self.definition.has_residual

    @property
    def has_conductivity(self) -> bool:
        if lacking_for_conductivity(self.definition, self.values):
            return False
        return bool(has_conductivity(self.definition, self.values, self.fit.theory))

    @property
    def label(self) -> str:
        """One line of plain ASCII, which cannot shift the lines of a simulator's file."""
        code = "".join(c if c.isascii() and c.isprintable() else "?" for c in self.code)
        remarks = {"synthetic": self.is_synthetic, "balanced fit": self.config == "balanced"}
        return " ".join([code[:40], *(f"({text})" for text, holds in remarks.items() if holds)])

    def refusal(self, problem: str) -> InputError:
        return InputError(f"Soil {self.code!r} ({self.fit.name}): {problem}")

    def require_conductivity(self) -> None:
        if self.fit.status != "ok":
            raise self.refusal(
                f"its fit was {self.fit.status}: {self.fit.reason}. Leave it out with --soil."
            )
        if "ks" not in self.fit.parameters:
            raise self.refusal("it has no Ks. Give --ks, or, if it has K data, --objective joint.")
        if self.definition.has_vapour:
            raise self.refusal(
                "with vapour flow K can rise with suction, which a simulator's table cannot. "
                f"Fit and export {self.fit.name.removesuffix('+vapour')}."
            )
        if lacking_for_conductivity(self.definition, self.values):
            raise self.refusal("its K does not follow from retention. Give --objective joint.")
        if not self.has_conductivity:
            raise self.refusal("its conductivity integral diverges. Choose another --model.")
        if "k_rises_with_suction" in self.fit.flags:
            raise self.refusal(
                "its K rises with suction. Refit with --fix l=0.5, and export that --config."
            )


def materials(store: Store, options: ExportOptions) -> list[Material]:
    with store.open_existing().reading() as connection:
        rows, fits = choose_fits(connection, soils=options.soils, **options.choice())
    found = []
    for row, fit in zip(rows.to_dict("records"), fits, strict=True):
        if options.ks and fit.status == "ok" and "ks" not in fit.parameters:
            ks = options.ks * units.cm_per_day(units.rate_unit(options.k_unit))
            fit = replace(fit, parameters={**fit.parameters, "ks": ks}, ks_source="given")
        density = (
            options.bulk_density
            if pd.isna(row["bulk_density_g_cm3"])
            else row["bulk_density_g_cm3"]
        )
        about = {key: row[key] for key in ("dataset", "code", "setting", "branch", "is_synthetic")}
        found.append(Material(**about, bulk_density_g_cm3=density, fit=fit, config=row["config"]))
    return found


def require_one_model(chosen: Sequence[Material], supported: Sequence[str], remedy: str) -> str:
    """The model that all share, if the simulator has it and each has a conductivity."""
    first = chosen[0]
    for material in chosen:
        if material.fit.name not in supported:
            raise material.refusal(
                f"the simulator lacks this model. Choose a --model of {', '.join(supported)}, "
                f"{remedy}."
            )
        if material.fit.name != first.fit.name:
            raise material.refusal(
                f"soil {first.code!r} has {first.fit.name}, and models cannot be mixed. Choose "
                f"one --model, {remedy}."
            )
        material.require_conductivity()
    return first.fit.name
