"""Curves that run to oven dryness. Their `saturation` is θ/θs."""

import math
from collections.abc import Callable
from dataclasses import replace

from matric.hydraulics.definition import (
    ALPHA,
    SATURATED,
    THETA_S,
    Definition,
    Equation,
    Parameter,
    Symbols,
    Theory,
    suction,
    water_content,
)
from matric.hydraulics.models import van_genuchten
from matric.hydraulics.models.van_genuchten import N_MUALEM
from matric.hydraulics.symbolic.calculus import integral, slope_at
from matric.hydraulics.symbolic.expression import (
    ONE,
    Expr,
    exp,
    expm1,
    lift,
    log,
    maximum,
    minimum,
    softplus,
    where,
)
from matric.hydraulics.symbolic.special import add_positive

LOG_OVEN_DRY = 6.8 * math.log(10)
OVEN_DRY = exp(LOG_OVEN_DRY)
_NOTHING = exp(-600)
"""Stands for zero where a logarithm will be taken."""

NON_CAPILLARY = water_content("theta_r", "Largest non-capillary water content")
N_WHOLE_RANGE = replace(N_MUALEM, seeds=(1.005, *N_MUALEM.seeds))
OMEGA = Parameter(
    "omega", "Non-capillary share of Ks", 1e-12, 0.5, seeds=(1e-7, 1e-4, 1e-2), default=0.0
)


def _gamma(h: Expr, p: Symbols) -> Expr:
    return van_genuchten.saturation(h, p.alpha, p.n, 1 - 1 / p.n)


def _gamma_pores(h: Expr, p: Symbols, eta: float) -> Expr:
    return van_genuchten.pore_integral(h, p.alpha, p.n, 1 - 1 / p.n, eta)


def _above_oven_dry(function: Callable[[Expr], Expr], h: Expr) -> Expr:
    """f(h) - f(h₀) for a falling f, without cancellation."""
    here = function(h)
    rest = 1 - exp(log(function(OVEN_DRY)) - log(here))
    return here * where(rest > 0, rest, _NOTHING)


def _capillary(h: Expr, p: Symbols) -> Expr:
    return _above_oven_dry(lambda at: _gamma(at, p), h) / (1 - _gamma(OVEN_DRY, p))


def _two_domains(non_capillary: Equation) -> Equation:
    def saturation(h: Expr, p: Symbols) -> Expr:
        share = p.theta_r / maximum(p.theta_s, 1e-9)
        return (1 - share) * _capillary(h, p) + share * non_capillary(h, p)

    return saturation


def _conductivity(h: Expr, p: Symbols, theory: Theory, film: Expr) -> Expr:
    def pores(at: Expr) -> Expr:
        return _above_oven_dry(lambda x: _gamma_pores(x, p, theory.eta), at)

    capillary = _capillary(h, p) ** p.l * (pores(h) / pores(SATURATED)) ** theory.gamma
    capillary = where(h < OVEN_DRY, capillary, _NOTHING)
    return add_positive((1 - p.omega) * capillary, p.omega * film)


def _adsorbed(h: Expr, p: Symbols) -> Expr:
    x, x_a = log(h) / math.log(10), -log(p.alpha) / math.log(10)
    ratio = p.theta_r / maximum(p.theta_s - p.theta_r, 1e-9)
    b = 0.1 + 0.2 / p.n**2 * (1 - exp(-(ratio**2)))
    return maximum(1 + b * softplus((x - x_a) / b) / (x_a - 6.8), 0)


PDI = Definition(
    name="pdi",
    title="Peters, Durner and Iden",
    reference="Peters, Durner and Iden",
    formula="θ = (θs − θr) Sc + θr Sad, Sad falling with log h to 0 at h₀",
    parameters=(NON_CAPILLARY, THETA_S, ALPHA, N_WHOLE_RANGE),
    saturation=_two_domains(_adsorbed),
    relative_conductivity=lambda h, p, theory: _conductivity(
        h, p, theory, (OVEN_DRY * p.alpha) ** (-1.5 * (1 - _adsorbed(h, p)))
    ),
    wet_exponent=lambda p: p.n,
    flow_parameters=(OMEGA,),
    starts_per_interval=3,
    has_residual=False,
    is_linear=False,
    nested={"vg_mualem": lambda p: {}},
)


def _drained_area(h: Expr, p: Symbols) -> Expr:
    """n ∫ (1 - Γ) d ln h up to a constant. With y = Γ^(1/m) all but a smooth part is elementary."""
    m, log_y = 1 - 1 / p.n, minimum(-softplus(p.n * log(p.alpha * h)), -1e-200)
    smooth = integral(lambda t: expm1(m * (log_y + log(t))) / expm1(log_y + log(t)), 0.25, 3.0)
    return expm1(m * log_y) / m - log_y - exp(log_y) * smooth


def _brunswick_film(h: Expr, p: Symbols) -> Expr:
    wettest = lift(0.001)
    start = _drained_area(wettest, p)
    here = _drained_area(minimum(maximum(h, wettest), OVEN_DRY), p)
    return 1 - (here - start) / (_drained_area(OVEN_DRY, p) - start)


BRUNSWICK = Definition(
    name="brunswick",
    title="Brunswick",
    reference="Weber et al. 2019",
    formula="θ = (θs − θr) Sc + θr Snc, Snc = 1 − J(h)/J(h₀), J = ∫ (1 − Sc) d ln h",
    parameters=(NON_CAPILLARY, THETA_S, ALPHA, N_WHOLE_RANGE),
    saturation=_two_domains(_brunswick_film),
    relative_conductivity=lambda h, p, theory: _conductivity(
        h, p, theory, OVEN_DRY ** (-1.5 * (1 - _brunswick_film(h, p)))
    ),
    wet_exponent=lambda p: p.n,
    flow_parameters=(OMEGA,),
    starts_per_interval=3,
    has_residual=False,
    nested={"vg_mualem": lambda p: {}},
)


def _fayer_simmons(h: Expr, p: Symbols) -> Expr:
    chi = minimum(maximum(1 - log(h) / LOG_OVEN_DRY, 0), 1)
    return _gamma(h, p) + p.theta_a / maximum(p.theta_s, 1e-9) * chi * (1 - _gamma(h, p))


def _fayer_simmons_pores(h: Expr, p: Symbols, eta: float) -> Expr:
    """Closed below 1 cm and above h₀, where χ is constant, and by quadrature in ln h between."""

    def between(start: Expr, end: Expr) -> Expr:
        def integrand(t: Expr) -> Expr:
            x = start + (end - start) * t
            return -exp(-eta * x) * slope_at(lambda at: _fayer_simmons(exp(at), p), x)

        return (end - start) * integral(integrand)

    x = minimum(maximum(log(h), 0), LOG_OVEN_DRY)
    knee = minimum(maximum(-log(p.alpha), x), LOG_OVEN_DRY)
    wet = _gamma_pores(minimum(h, ONE), p, eta) - _gamma_pores(ONE, p, eta)
    return (
        (1 - p.theta_a / maximum(p.theta_s, 1e-9)) * wet
        + between(x, knee)
        + between(knee, lift(LOG_OVEN_DRY))
        + _gamma_pores(maximum(h, OVEN_DRY), p, eta)
    )


FAYER_SIMMONS = Definition(
    name="fayer_simmons",
    title="Fayer and Simmons",
    reference="Fayer and Simmons 1995",
    formula="θ = χθa + (θs − χθa) Γ, χ = 1 − ln h / ln h₀",
    parameters=(
        water_content("theta_a", "Adsorbed water content at 1 cm"),
        THETA_S,
        ALPHA,
        N_MUALEM,
    ),
    saturation=_fayer_simmons,
    starts_per_interval=3,
    pore_integral=_fayer_simmons_pores,
    wet_exponent=lambda p: p.n,
    has_residual=False,
    nested={"vg_mualem": lambda p: {"theta_a": p.theta_r}},
)


def _junctions(p: Symbols) -> tuple[Expr, Expr, Expr]:
    """ψi, ψj and A. Where ψj would fall below ψi the power law has no room, and they coincide."""
    psi_i = p.psi_0 * (1 + p.lam / 2) ** (1 / p.lam)
    psi_j = maximum(OVEN_DRY * exp(-1 / p.lam), psi_i)
    return psi_i, psi_j, (p.psi_0 / psi_j) ** p.lam / log(OVEN_DRY / psi_j)


def _rossi_nimmo(h: Expr, p: Symbols) -> Expr:
    psi_i, psi_j, slope = _junctions(p)
    parabola = 1 - p.lam / (2 + p.lam) * (h / psi_i) ** 2
    logarithm = where(h < OVEN_DRY, slope * log(OVEN_DRY / h), _NOTHING)
    return where(h < psi_i, parabola, where(h < psi_j, (p.psi_0 / h) ** p.lam, logarithm))


def _rossi_nimmo_pores(h: Expr, p: Symbols, eta: float) -> Expr:
    psi_i, psi_j, slope = _junctions(p)
    dry = slope / eta * (minimum(maximum(h, psi_j), OVEN_DRY) ** -eta - OVEN_DRY**-eta)

    def power(at: Expr) -> Expr:
        return p.lam / (p.lam + eta) * (p.psi_0 / at) ** p.lam * at**-eta

    middle = power(minimum(maximum(h, psi_i), psi_j)) - power(psi_j)
    wet = 2 * p.lam / (2 + p.lam) * psi_i**-eta * (1 - minimum(h / psi_i, 1) ** (2 - eta))
    return maximum(dry + middle + wet / (2 - eta), _NOTHING)


ROSSI_NIMMO = Definition(
    name="rossi_nimmo",
    title="Rossi and Nimmo, junction model",
    reference="Rossi and Nimmo 1994",
    formula="θ/θs = 1 − c (h/ψ₀)², then (ψ₀/h)^λ, then A ln(h₀/h)",
    parameters=(
        THETA_S,
        suction("psi_0", "Scaling suction"),
        Parameter("lam", "Pore-size distribution index", 0.001, 50, seeds=(0.08, 0.2, 0.6, 2, 10)),
    ),
    saturation=_rossi_nimmo,
    starts_per_interval=3,
    pore_integral=_rossi_nimmo_pores,
    wet_exponent=lambda p: 2,
    has_residual=False,
    nested={"campbell": lambda p: {"psi_0": p.h_b}},
)

DEFINITIONS = (PDI, BRUNSWICK, FAYER_SIMMONS, ROSSI_NIMMO)
