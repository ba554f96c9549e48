"""A retention and conductivity model with values for its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics import equations
from matric.hydraulics.arrays import Floats, as_floats, as_suction, shaped_like
from matric.hydraulics.definition import (
    LOG_SATURATED,
    THEORIES,
    Definition,
    Parameter,
    Theory,
    Values,
)
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.infiltration import (
    INITIAL_SUCTION_CM,
    Conditions,
    integrate_conductivity,
    sorptivity,
)
from matric.hydraulics.notebook import html_table
from matric.hydraulics.registry import definition_of
from matric.hydraulics.symbolic.expression import Expr, lift
from matric.hydraulics.symbolic.numeric import evaluate

CAPILLARY_CONSTANT_UM_CM = 1490.0
"""Pore radius in µm times suction in cm (Kosugi, Hopmans and Dane 2002, equation 13)."""


@dataclass(frozen=True)
class Model:
    """Made by `matric.model`. Methods take a number, a list, an array or a Series, and return
    a number, an array or a Series to match. Suction is in cm, θ in cm³/cm³, K in cm/day."""

    name: str
    parameters: Mapping[str, float]
    theory: Theory

    def theta(self, suction_cm: ArrayLike) -> Any:
        """Water content."""
        return shaped_like(self._at_suction("theta", suction_cm), suction_cm)

    def saturation(self, suction_cm: ArrayLike) -> Any:
        """Effective saturation; θ/θs for a model without a residual water content."""
        return shaped_like(self._at_suction("saturation", suction_cm), suction_cm)

    def suction(self, theta: ArrayLike) -> Any:
        """Suction at a water content: 0 at θs, and infinite at θr."""
        with np.errstate(over="ignore"):
            return shaped_like(np.exp(self._log_suction(theta)), theta)

    def capacity(self, suction_cm: ArrayLike) -> Any:
        """Water capacity -dθ/dh, in 1/cm; 0 at zero suction."""
        capacity = np.exp(self._at_suction("log_capacity", suction_cm))
        return shaped_like(np.where(as_suction(suction_cm) == 0, 0.0, capacity), suction_cm)

    def pore_size_density(self, radius_um: ArrayLike) -> Any:
        """The pore-size distribution dθ/d log₁₀ r, for radii in µm."""
        radius = as_floats(radius_um, "radius_um")
        if (radius <= 0).any():
            raise InputError("A pore radius must be above zero.")
        suction_cm = CAPILLARY_CONSTANT_UM_CM / radius
        return shaped_like(math.log(10) * suction_cm * self.capacity(suction_cm), radius_um)

    def relative_conductivity(self, suction_cm: ArrayLike) -> Any:
        """K/Ks."""
        self._require_conductivity()
        with np.errstate(over="ignore"):
            relative = np.exp(self._at_suction("log_relative_conductivity", suction_cm))
        return shaped_like(np.where(as_suction(suction_cm) == 0, 1.0, relative), suction_cm)

    def conductivity(self, suction_cm: ArrayLike) -> Any:
        """K in cm/day."""
        return self._ks() * self.relative_conductivity(suction_cm)

    def diffusivity(self, theta: ArrayLike) -> Any:
        """D = K/C in cm²/day; infinite at θs."""
        return self._at_theta("log_diffusivity", theta)

    def conductivity_slope(self, theta: ArrayLike) -> Any:
        """dK/dθ in cm/day; infinite at θs."""
        return self._at_theta("log_conductivity_slope", theta)

    def wetting_front_suction(self, initial_suction_cm: float = INITIAL_SUCTION_CM) -> float:
        """Green and Ampt's ψf in cm: the integral of K/Ks over suction (Neuman 1976)."""
        self._require_conductivity()
        limit = Conditions(initial_suction_cm=initial_suction_cm).initial_suction_cm
        curve = self._curve("log_relative_conductivity")
        return float(integrate_conductivity(curve, self._values(), limit))

    def sorptivity(self, initial_suction_cm: float = INITIAL_SUCTION_CM) -> float:
        """Philip's sorptivity in cm/√min (Clapp and Hornberger 1978, equation 7)."""
        psi_f = self.wetting_front_suction(initial_suction_cm)
        deficit = self.theta(0) - self.theta(initial_suction_cm)
        return float(evaluate(sorptivity(lift(self._ks()), lift(psi_f), lift(deficit)), {}))

    def _repr_html_(self) -> str:
        return html_table(self.name, ("Parameter", "Value", "Unit"), self._shown_parameters())

    def _shown_parameters(self) -> list[tuple[str, str, str]]:
        definition = definition_of(self.name)
        known = (*definition.parameters, *definition.conductivity_parameters)
        units = {parameter.name: parameter.unit for parameter in known}
        return [(name, f"{v:.4g}", units.get(name, "")) for name, v in self.parameters.items()]

    def _values(self) -> dict[str, float]:
        return with_defaults(definition_of(self.name), self.theory, self.parameters)

    def _curve(self, name: str) -> Expr:
        return equations.curve(definition_of(self.name), name, self.theory)

    def _evaluate(self, curve: str, x: Floats) -> Floats:
        result = evaluate(self._curve(curve), {**self._values(), "x": x})
        return np.where(np.isnan(x), np.nan, result)

    def _at_suction(self, curve: str, suction_cm: ArrayLike) -> Floats:
        return self._evaluate(curve, equations.log_suction(as_suction(suction_cm)))

    def _log_suction(self, theta: ArrayLike) -> Floats:
        values = as_floats(theta, "theta")
        driest = self._values()["theta_r"] if definition_of(self.name).has_residual else 0.0
        wettest = self._values()["theta_s"]
        outside = values[(values < driest - 1e-12) | (values > wettest + 1e-12)]
        if outside.size:
            raise InputError(
                f"θ = {outside.flat[0]:g} is outside this model's range, {driest:g} to {wettest:g}."
            )
        return np.where(values <= driest, np.inf, self._evaluate("log_suction", values))

    def _at_theta(self, log_curve: str, theta: ArrayLike) -> Any:
        self._require_conductivity()
        self._ks()
        log_h = self._log_suction(theta)
        with np.errstate(over="ignore"):
            result = np.where(np.isposinf(log_h), 0.0, np.exp(self._evaluate(log_curve, log_h)))
        return shaped_like(np.where(log_h <= LOG_SATURATED, np.inf, result), theta)

    def _ks(self) -> float:
        if "ks" not in self._values():
            raise InputError(
                f"This {self.name} model has no ks. Give ks= in cm/day, or fit conductivity data; "
                "relative_conductivity() needs none."
            )
        return self.parameters["ks"]

    def _require_conductivity(self) -> None:
        definition, values = definition_of(self.name), self._values()
        lacking = lacking_for_conductivity(definition, values)
        if lacking:
            raise InputError(
                f"The conductivity of {self.name} needs {' and '.join(lacking)}. Give "
                f"{'it' if len(lacking) == 1 else 'them'}, or fit conductivity data."
            )
        if not equations.has_conductivity(definition, values, self.theory):
            raise InputError(
                f"The conductivity integral diverges for {self.name} with these parameters: near "
                f"saturation 1 − Se must vanish faster than h^η, and η = {self.theory.eta:g} "
                "(for van Genuchten's curve, n must exceed η)."
            )


def model(
    name: str,
    *,
    theory: str | None = None,
    eta: float | None = None,
    gamma: float | None = None,
    **parameters: float,
) -> Model:
    """A model from its name and parameters; `ks` and `l` are optional.

    The conductivity follows the model's own theory unless `theory` is "mualem", "burdine" or
    "alexander_skaggs". `l`, `eta` and `gamma` set the exponents of the general form one by one.
    """
    definition = definition_of(name)
    if theory is not None and theory not in THEORIES:
        raise unknown("conductivity theory", theory, THEORIES)
    if not definition.has_theory and (theory, eta, gamma) != (None, None, None):
        raise InputError(f"The conductivity of {name} has no theory, eta or gamma.")
    chosen = THEORIES[theory] if theory else definition.theory
    for key, exponent in (("eta", eta), ("gamma", gamma)):
        if exponent is not None:
            if not exponent > 0:
                raise InputError(f"{key} must be above zero, but is {exponent}.")
            chosen = replace(chosen, **{key: float(exponent)})
    values = _checked(definition, with_defaults(definition, chosen, parameters))
    return Model(definition.name, values, chosen)


def with_defaults(
    definition: Definition, theory: Theory, values: Mapping[str, Any]
) -> dict[str, Any]:
    """The values, with the standard l, ω and temperature where they are missing."""
    defaults = {p.name: p.default for p in definition.flow_parameters if p.default is not None}
    connectivity = {"l": theory.l} if definition.has_theory else {}
    return {**connectivity, **defaults, **values}


def lacking_for_conductivity(definition: Definition, values: Mapping[str, Any]) -> list[str]:
    """The parameters without which there is no K/Ks. Vapour flow is no multiple of Ks."""
    needed = [p.name for p in definition.flow_parameters if p.default is None]
    if definition.has_vapour:
        needed.append("ks")
    return [name for name in needed if name not in values]


def _checked(definition: Definition, given: Mapping[str, float]) -> dict[str, float]:
    known = {p.name: p for p in (*definition.parameters, *definition.conductivity_parameters)}
    for key in given:
        if key not in known:
            raise unknown(f"parameter of {definition.name}:", key, known)
    missing = [key for key in definition.names if key not in given]
    if missing:
        raise InputError(f"{definition.name} also needs {', '.join(missing)}.")
    values = {key: check_value(p, given[key]) for key, p in known.items() if key in given}
    check_together(definition, values)
    return values


def check_value(parameter: Parameter, value: float) -> float:
    """The value as a float, if the equation is defined there. The fitting bounds do not apply."""
    number = float(as_floats(value, parameter.name))
    if not math.isfinite(number):
        problem = "a finite number"
    elif parameter.valid:
        low, high = parameter.valid
        problem = "" if low <= number <= high else f"between {low:g} and {high:g}"
    elif parameter.origin is not None:
        side = "above" if parameter.sign > 0 else "below"
        is_inside = parameter.sign * (number - parameter.origin) > 0
        problem = "" if is_inside else f"{side} {parameter.origin:g}"
    else:
        problem = "" if number >= 0 or parameter.low < 0 else "zero or more"
    if problem:
        raise InputError(f"{parameter.name} must be {problem}, but is {number:g}.")
    return number


def check_together(definition: Definition, values: Mapping[str, float]) -> None:
    """Refuse values that contradict each other. Parameters that are absent pass."""
    dry = definition.dry_content
    if dry and dry in values and values[dry] > values.get("theta_s", 1):
        raise InputError(f"{dry} ({values[dry]:g}) exceeds theta_s ({values['theta_s']:g}).")
    if definition.constraint:
        wording, holds = definition.constraint
        try:
            is_met = holds(Values(values))
        except AttributeError:
            return
        if not is_met:
            raise InputError(f"In {definition.name}, {wording}.")


def gardner_conductivity(suction_cm: ArrayLike, ks: float, alpha: float) -> Any:
    """Gardner's (1958) K = Ks exp(-αh). It is the `tani` model with l = 0 and h_i = 2/α."""
    return shaped_like(ks * np.exp(-alpha * as_suction(suction_cm)), suction_cm)
