"""Everything that follows from a model's definition: θ(h), h(θ), C, K, D and dK/dθ."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import (
    LOG_SATURATED,
    SATURATED,
    Definition,
    Symbols,
    Theory,
    Values,
)
from matric.hydraulics.symbolic.calculus import integral, root, slope_at
from matric.hydraulics.symbolic.expression import (
    ONE,
    ZERO,
    Expr,
    exp,
    log,
    log1p,
    maximum,
    minimum,
    variable,
    where,
)

X = variable("x")
"""The argument of every curve: ln suction in cm, or θ for the curves of water content."""


@dataclass(frozen=True, eq=False)
class Equations:
    """A model's curves for given parameter symbols. Each method takes and returns an expression."""

    model: Definition
    p: Symbols
    theory: Theory

    @property
    def residual(self) -> Expr:
        return self.p.theta_r if self.model.has_residual else ZERO

    def saturation(self, log_h: Expr) -> Expr:
        return self.model.saturation(exp(log_h), self.p)

    def theta(self, log_h: Expr) -> Expr:
        return self.residual + (self.p.theta_s - self.residual) * self.saturation(log_h)

    def log_suction(self, theta: Expr) -> Expr:
        se = (theta - self.residual) / (self.p.theta_s - self.residual)
        log_se = log(where(se < 1, maximum(se, 1e-300), 0.5))
        return where(se < 1, self._invert(log_se), LOG_SATURATED)

    def _invert(self, log_se: Expr) -> Expr:
        if self.model.suction:
            return log(self.model.suction(exp(log_se), self.p))
        return root(lambda log_h: log(self.saturation(log_h)) - log_se)

    def log_capacity(self, log_h: Expr) -> Expr:
        """ln(-dθ/dh)"""
        return self._log_drainage_rate(log_h) - log_h

    def _log_drainage_rate(self, log_h: Expr) -> Expr:
        """ln(-dθ/d ln h)"""
        steepness = maximum(-slope_at(lambda x: log(self.saturation(x)), log_h), 0)
        span = self.p.theta_s - self.residual
        return log(span) + log(self.saturation(log_h)) + log(steepness)

    def log_relative_conductivity(self, log_h: Expr) -> Expr:
        if self.model.relative_conductivity:
            return log(self.model.relative_conductivity(exp(log_h), self.p, self.theory))
        share = log(self._pore_integral(exp(log_h))) - log(self._pore_integral(SATURATED))
        return self.p.l * log(self.saturation(log_h)) + self.theory.gamma * minimum(share, 0)

    def log_conductivity(self, log_h: Expr) -> Expr:
        return log(self.p.ks) + self.log_relative_conductivity(log_h)

    def log_diffusivity(self, log_h: Expr) -> Expr:
        return self.log_conductivity(log_h) - self.log_capacity(log_h)

    def log_conductivity_slope(self, log_h: Expr) -> Expr:
        """ln(dK/dθ)"""
        steepness = maximum(-slope_at(self.log_relative_conductivity, log_h), 1e-300)
        return self.log_conductivity(log_h) + log(steepness) - self._log_drainage_rate(log_h)

    def _pore_integral(self, h: Expr) -> Expr:
        eta = self.theory.eta
        closed = self.model.pore_integral and self.model.pore_integral(h, self.p, eta)
        if closed is not None:
            return closed
        # Integrate over s = Se (1 - v) from the driest saturation. Near saturation h^-η grows as
        # v^(-η/ν); the change of variable v = t^power takes that singularity out.
        log_se = log(self.model.saturation(h, self.p))
        power = 1 / (1 - eta / self.model.wet_exponent(self.p)) if self.model.wet_exponent else ONE
        driest = self.model.driest(self.p) if self.model.driest else ZERO
        span = 1 - driest * exp(-log_se)
        log_h = maximum(log(h), 0)

        def integrand(t: Expr) -> Expr:
            log_v = maximum(power * log(t), -460)
            log_s = log_se + where(log_v < -1, log1p(-span * exp(log_v)), _log_rest(span, log_v))
            return exp(log_v * (1 - 1 / power) + eta * (log_h - self._invert(log_s)))

        return exp(log_se - eta * log_h) * maximum(span * power * integral(integrand), 1e-300)


def _log_rest(span: Expr, log_v: Expr) -> Expr:
    """ln(1 - span v) for v near 1."""
    return log(1 - span + span * (1 - exp(log_v)))


@cache
def curve(model: Definition, name: str, theory: Theory | None = None) -> Expr:
    """The named method of `Equations` at `X`, in variables named after the parameters."""
    names = (*model.names, *(parameter.name for parameter in model.conductivity_parameters))
    equations = Equations(model, Values({n: variable(n) for n in names}), theory or model.theory)
    expression: Expr = getattr(equations, name)(X)
    return expression


def log_suction(suction_cm: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(suction_cm), LOG_SATURATED, 690.0)


def has_conductivity(model: Definition, values: Mapping[str, Any], theory: Theory) -> Any:
    """Whether the pore integral converges, for each set of values."""
    return model.wet_exponent(Values(values)) > theory.eta if model.wet_exponent else True
