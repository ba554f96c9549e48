"""A soil with the curves that are to be exported, and all that must be said of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from matric.hydraulics.arrays import Floats
from matric.hydraulics.equations import has_conductivity
from matric.hydraulics.errors import InputError
from matric.hydraulics.flags import SERIOUS
from matric.hydraulics.model import Model, lacking_for_conductivity, with_defaults
from matric.hydraulics.registry import definition_of


class Curves(Protocol):
    """A model, or a prediction's own curves."""

    def theta(self, suction_cm: Floats) -> Any: ...

    def conductivity(self, suction_cm: Floats) -> Any: ...

    def capacity(self, suction_cm: Floats) -> Any: ...


@dataclass(frozen=True)
class Soil:
    """The fields are those of the view `soils`. What is not known is None."""

    dataset: str
    code: str
    soil_id: int
    is_synthetic: bool
    texture: str | None = None
    bulk_density_g_cm3: float | None = None
    silt_fraction: float | None = None
    clay_fraction: float | None = None
    organic_carbon_fraction: float | None = None
    ks_cm_day: float | None = None
    horizon: str | None = None
    depth_top_cm: float | None = None
    depth_bottom_cm: float | None = None
    site: str | None = None
    profile: str | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None


@dataclass(frozen=True)
class Material:
    soil: Soil
    curves: Curves
    origin: str
    """Where the curves come from, as in "joint fit" or "predicted"."""
    ks_source: str | None = None
    ks_cm_day: float | None = None
    """Of the saturated soil, macropores included, unless it was fitted. A model's `ks` can be less,
    since it must match the unsaturated K."""
    flags: tuple[str, ...] = ()
    cautions: Mapping[str, str] = field(default_factory=dict)
    """The serious flags, with their meanings."""
    notes: tuple[str, ...] = ()
    """How the curves differ from what the store shows."""
    is_refitted: bool = False
    alpha_ratio: float | None = None
    """α of the main wetting curve over that of the drying one, where it was fitted."""
    sample: int | None = None
    setting: str = "lab"
    branch: str = "drying"
    config: str | None = None
    band: Callable[[Floats], tuple[Floats, Floats]] | None = None
    """The 95% limits of θ."""
    problem: str | None = None
    """Why there are no curves after all, as in "skipped: no retention points"."""

    @property
    def model(self) -> Model:
        """For the formats that take parameters, which are only ever given models."""
        assert isinstance(self.curves, Model)
        return self.curves

    @property
    def name(self) -> str:
        return self.curves.name if isinstance(self.curves, Model) else "predicted"

    @property
    def values(self) -> dict[str, float]:
        return values_of(self.model)

    @property
    def label(self) -> str:
        """One line of plain ASCII, which cannot shift the lines of a simulator's file."""
        title = self.soil.code[:40] + (" (synthetic)" if self.soil.is_synthetic else "")
        parts = [self.origin, f"Ks {self.ks_source}"]
        if isinstance(self.curves, Model):
            parts.insert(0, self.name)
        if self.cautions:
            parts.append(f"FLAGS {' '.join(self.cautions)}")
        return plain(". ".join([f"{title}: {', '.join(parts)}", *self.notes]))

    def flagged(self, flags: tuple[str, ...]) -> "Material":
        cautions = {name: SERIOUS[name] for name in flags if name in SERIOUS}
        return replace(self, flags=flags, cautions=cautions)

    def noting(self, note: str, *, is_first: bool = False) -> "Material":
        return replace(self, notes=(note, *self.notes) if is_first else (*self.notes, note))

    def refusal(self, problem: str) -> InputError:
        return InputError(f"Soil {self.soil.code!r} ({self.name}): {problem}")


def plain(text: str) -> str:
    return "".join(c if c.isascii() and c.isprintable() else "?" for c in text)


def values_of(model: Model) -> dict[str, float]:
    """With the standard l and ω, and without a Ks that is only known as 1 in K/Ks."""
    known = {name: value for name, value in model.parameters.items() if not math.isnan(value)}
    return with_defaults(definition_of(model.name), model.theory, known)


def has_relative_conductivity(model: Model) -> bool:
    definition, values = definition_of(model.name), values_of(model)
    if lacking_for_conductivity(definition, values):
        return False
    return bool(has_conductivity(definition, values, model.theory))
