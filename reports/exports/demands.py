"""What a simulator needs of a model, and the refit that gives it.

A check returns None for a model that will do. The limits on convergence come from running
HYDRUS-1D and SWAP on real soils; docs/exports.md has the counts.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from matric.hydraulics.definition import Bounds
from matric.hydraulics.flags import FIELD_CAPACITY_CM
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.reports.exports.materials import has_relative_conductivity, values_of

AIR_ENTRY_CM = 2.0
"""Vogel, van Genuchten and Císlerová (2001); it is HYDRUS's model 3."""
DRIEST_CM = 1e7
"""A simulator's iterations go no further."""

_HAIR_CM = 0.001
_SINGLE_PRECISION = 3e-8
"""The step between two numbers near a usual θs."""
_SHARPNESS = {
    "vg_mualem": "n",
    "vogel_cislerova": "n",
    "dual_vg": "n",
    "pdi": "n",
    "brooks_corey": "lam",
    "campbell": "lam",
    "kosugi": "sigma",
}
"""The simulators' own models, each with the parameter that makes it steep."""


@dataclass(frozen=True)
class Demand:
    why: str
    held: Bounds = field(default_factory=dict)
    """Bounds for the refit; two like ends fix a parameter."""
    model: str | None = None
    """Another model to fit, if bounds alone will not do."""
    is_absolute: bool = False
    """Whether the simulator would reject or misread the model, and not just fail to converge."""


Check = Callable[[Model], Demand | None]


def _with_air_entry(why: str, *, is_absolute: bool = False) -> Demand:
    return Demand(why, {"h_e": (AIR_ENTRY_CM, AIR_ENTRY_CM)}, "vogel_cislerova", is_absolute)


def _family(model: Model, name: str) -> list[float]:
    """The parameter's value in each mode."""
    parameters = definition_of(model.name).parameters
    return [model.parameters[p.name] for p in parameters if p.family == name]


def conducts(model: Model) -> Demand | None:
    if not has_relative_conductivity(model):
        return _with_air_entry("its conductivity integral diverges", is_absolute=True)
    k = model.relative_conductivity(np.geomspace(_HAIR_CM, 10**6.5, 96))
    l = values_of(model).get("l", 0)
    if l < 0 and (np.diff(k) > 1e-6 * k[:-1] + 1e-30).any():
        least = l / 2 if l < -1 else 0.0
        return Demand("its K rises with suction", {"l": (least, math.inf)}, is_absolute=True)
    return None


def keeps_conductivity(share: float) -> Check:
    """K must keep this share of Ks within a hair of saturation. With n near 1 it does not, and the
    iterations jump between a ponded and a dry surface."""

    def check(model: Model) -> Demand | None:
        values = values_of(model)
        entry_cm = values.get("h_e", 0.0)
        if model.name == "vogel_cislerova" and entry_cm < AIR_ENTRY_CM / 2:
            # So small an air entry only moves the collapse.
            del values["h_e"]
            model, entry_cm = Model("vg_mualem", values, model.theory), 0.0
        elif model.name == "vogel_cislerova":
            return None
        if model.relative_conductivity(entry_cm + _HAIR_CM) >= share:
            return None
        why = "its K collapses just below saturation"
        if model.name == "kosugi":
            return Demand(why, {"sigma": (0, _rounded(min(3.0, 0.85 * values["sigma"])))})
        if model.name in ("dual_vg", "pdi"):
            least = max(1.1, 1 + 1.4 * (min(_family(model, "n")) - 1))
            return Demand(why, {"n": (_rounded(least), math.inf)})
        return _with_air_entry(why)

    return check


def not_too_steep(n: float, lam: float, sigma: float) -> Check:
    """The highest n and λ, and the lowest σ."""
    limits = {"n": (0, n), "lam": (0, lam), "sigma": (sigma, math.inf)}

    def check(model: Model) -> Demand | None:
        name = _SHARPNESS.get(model.name)
        if name is None or all(_is_within(value, limits[name]) for value in _family(model, name)):
            return None
        return _flatter("it is too steep to converge", model, {name: limits[name]})

    return check


def holds_water_when_drained(model: Model) -> Demand | None:
    """Rain on a soil with no capacity left sends HYDRUS's pressure heads to infinity."""
    if model.saturation(FIELD_CAPACITY_CM) >= 1e-5:
        return None
    why, name = "it drains too completely to converge", _SHARPNESS.get(model.name)
    if name is None:
        return Demand(why, model="vg_mualem")
    steepness = max(_family(model, name))
    if name == "sigma":
        return _flatter(why, model, {name: (_rounded(1.12 * steepness), math.inf)})
    return _flatter(why, model, {name: (0, _rounded(0.9 * steepness))})


def _flatter(why: str, model: Model, held: Bounds) -> Demand:
    """With few wet points, a flatter curve would make up for its slope with a higher θs."""
    highest = min(1.0, _rounded(model.parameters["theta_s"] + 0.01))
    return Demand(why, {**held, "theta_s": (0, highest)})


def drains_at_all(model: Model) -> Demand | None:
    """A curve whose points never leave its plateau can put its knee anywhere beyond them."""
    if model.name not in _SHARPNESS or model.parameters.get("alpha", 1) >= 0.999e-4:
        return None
    return Demand("it stays saturated beyond any field suction", {"alpha": (1e-4, math.inf)})


def has_water_to_lose(model: Model) -> Demand | None:
    """Points that never fall can give θr = θs, and the simulators divide by the difference."""
    p = model.parameters
    if p["theta_s"] - p.get("theta_r", 0) >= 1e-3 or model.name == "pdi":
        return None
    most = _rounded(0.9 * p["theta_s"])
    return Demand("its theta_r equals its theta_s", {"theta_r": (0, most)}, is_absolute=True)


def air_entry_can_be_computed(model: Model) -> Demand | None:
    """Both simulators work from 1 − Se^(1/m), which rounds to 1 if (α h_e)^n is huge. Long before
    that the curve is Brooks and Corey's, whatever α is."""
    values = model.parameters
    if model.name != "vogel_cislerova":
        return None
    if values["n"] * math.log10(values["alpha"] * values["h_e"]) <= 6:
        return None
    most = _rounded(10 ** (4 / values["n"]) / values["h_e"])
    return Demand("its K would be lost to rounding", {"alpha": (0, most)}, is_absolute=True)


def air_entry_survives_single_precision(model: Model) -> Demand | None:
    """HYDRUS finds the air entry from θm − θs, and keeps only seven digits of each."""
    p = model.parameters
    if model.name != "vogel_cislerova":
        return None
    m, x = 1 - 1 / p["n"], (p["alpha"] * p["h_e"]) ** p["n"]
    excess = (p["theta_s"] - p["theta_r"]) * math.expm1(m * math.log1p(x))
    blurred = x * (1 + _SINGLE_PRECISION / max(excess, 1e-300))
    exact, rounded = (1 - (at / (1 + at)) ** m for at in (x, blurred))
    if rounded > 0.98 * exact or x**m < 0.01:
        return None
    held = {"n": (1.05, math.inf), "theta_r": (0, _rounded(0.9 * p["theta_s"]))}
    return Demand("its air entry would be lost to rounding", held, is_absolute=True)


def negative_l_can_be_computed(model: Model) -> Demand | None:
    """With l below zero, K is a huge Se^l times a tiny difference. On a steep curve that gives
    rounding errors, or a division by zero once θ has become θr."""
    p = values_of(model)
    l = p["l"]
    if l >= 0 or model.name in ("brooks_corey", "campbell"):
        return None
    if model.name == "pdi":
        # Its capillary part is van Genuchten's, less what that still holds at oven dryness.
        log_se = (1 - p["n"]) * math.log10(p["alpha"] * DRIEST_CM) - 2
    else:
        log_se = math.log10(max(model.saturation(DRIEST_CM), 1e-300))
    if log_se > -14 and l * log_se < 16:
        return None
    return Demand("its K overflows with l below zero", {"l": (0, math.inf)}, is_absolute=True)


def within(simulator: str, limits: Bounds) -> Check:
    """The ranges that a simulator's reader accepts. A name without a number means every mode."""

    def check(model: Model) -> Demand | None:
        for name, value in model.parameters.items():
            family = name if name in limits else name.rstrip("123")
            if family in limits and not _is_within(value, limits[family]):
                low, high = limits[family]
                why = f"its {name} of {value:.4g} is outside {simulator}'s {low:g} to {high:g}"
                return Demand(why, {family: (low, high)}, is_absolute=True)
        return None

    return check


def _is_within(value: float, limits: tuple[float, float]) -> bool:
    """A fit that ends on a bound may pass it by a rounding error."""
    low, high = limits
    return low - 1e-10 * abs(low) <= value <= high + 1e-10 * abs(high)


def _rounded(bound: float) -> float:
    return float(f"{bound:.3g}")
