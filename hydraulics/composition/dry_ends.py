"""Ways to take a capillary curve Γ to zero at oven dryness. Their `saturation` is θ/θs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from matric.hydraulics.composition.modes import Modes
from matric.hydraulics.definition import (
    NOTHING,
    OVEN_DRY,
    PF_OVEN_DRY,
    SATURATED,
    Definition,
    Equation,
    Parameter,
    Symbols,
    Theory,
    water_content,
)
from matric.hydraulics.models.van_genuchten import N_MUALEM
from matric.hydraulics.symbolic.expression import (
    Expr,
    exp,
    lift,
    log,
    maximum,
    minimum,
    softplus,
    where,
)
from matric.hydraulics.symbolic.special import add_positive

NON_CAPILLARY = water_content("theta_r", "Largest non-capillary water content")
OMEGA = Parameter(
    "omega",
    "Film flow's share of Ks",
    1e-12,
    0.5,
    seeds=(1e-7, 1e-4, 1e-2),
    default=0.0,
    valid=(0, 1),
)
H_R = Parameter("h_r", "Suction of the correction", 1, 1e7, "cm", seeds=(30, 3e3, 1e6))
N_WHOLE_RANGE = replace(N_MUALEM, seeds=(1.005, *N_MUALEM.seeds))
"""Rescaled to end at h₀, a curve with n near 1 still drains."""
FILM_SLOPE = -1.5
"""Of log K over log h, where films carry the flow."""


def _above(here: Expr, at_oven_dry: Expr) -> Expr:
    """f(h) - f(h₀) for a falling f, without cancellation."""
    rest = 1 - exp(log(at_oven_dry) - log(here))
    return here * where(rest > 0, rest, NOTHING)


def _capillary(modes: Modes, h: Expr, p: Symbols) -> Expr:
    """Sc = (Γ - Γ(h₀)) / (1 - Γ(h₀))"""
    left = modes.mean(
        p, lambda s, q: _above(s.curve.saturation(h, q), s.curve.saturation(OVEN_DRY, q))
    )
    if len(modes.shapes) > 1:
        # One mode's logarithm stays finite where its value underflows; a sum's does not.
        left = maximum(left, 1e-300)
    return left / (1 - modes.saturation(OVEN_DRY, p))


def _capillary_flow(modes: Modes, h: Expr, p: Symbols, theory: Theory) -> Expr:
    """The general form of Kr, for Sc."""
    here, whole, dry = (modes.pore_integral(at, p, theory.eta) for at in (h, SATURATED, OVEN_DRY))
    share = _above(here, dry) / _above(whole, dry)
    return where(h < OVEN_DRY, _capillary(modes, h, p) ** p.l * share**theory.gamma, NOTHING)


def _two_domains(
    modes: Modes, non_capillary: Equation, film_range: Callable[[Symbols], Expr]
) -> Definition:
    """Capillary water beside films. Their K falls as h^-1.5 does over the ratio `film_range`."""

    def saturation(h: Expr, p: Symbols) -> Expr:
        share = p.theta_r / maximum(p.theta_s, 1e-9)
        return (1 - share) * _capillary(modes, h, p) + share * non_capillary(h, p)

    def conductivity(h: Expr, p: Symbols, theory: Theory) -> Expr:
        film = film_range(p) ** (FILM_SLOPE * (1 - non_capillary(h, p)))
        return add_positive((1 - p.omega) * _capillary_flow(modes, h, p, theory), p.omega * film)

    capillary = _without_residual(modes)
    shape = (N_WHOLE_RANGE if p is N_MUALEM else p for p in capillary.parameters)
    return replace(
        capillary,
        parameters=(NON_CAPILLARY, *shape),
        saturation=saturation,
        relative_conductivity=conductivity,
        flow_parameters=(OMEGA,),
    )


def _without_residual(modes: Modes) -> Definition:
    capillary = modes.definition()
    return replace(
        capillary,
        parameters=capillary.parameters[1:],
        has_residual=False,
        suction=None,
        pore_integral=None,
        starts_per_interval=3,
    )


def _coarsest(modes: Modes, p: Symbols) -> tuple[Expr, Expr]:
    """The knee and the roundness of the mode that drains first."""
    (knee, roundness), *others = ((s.knee(q), s.roundness(q)) for s, q in modes.each(p))
    for other_knee, other_roundness in others:
        roundness = where(other_knee < knee, other_roundness, roundness)
        knee = minimum(knee, other_knee)
    return knee, roundness


def _pdi(modes: Modes) -> Definition:
    def adsorbed(h: Expr, p: Symbols) -> Expr:
        knee, roundness = _coarsest(modes, p)
        x, x_a = log(h) / math.log(10), log(knee) / math.log(10)
        ratio = p.theta_r / maximum(p.theta_s - p.theta_r, 1e-9)
        b = 0.1 + roundness * (1 - exp(-(ratio**2)))
        return maximum(1 + b * softplus((x - x_a) / b) / (x_a - PF_OVEN_DRY), 0)

    whole = _two_domains(modes, adsorbed, lambda p: OVEN_DRY / _coarsest(modes, p)[0])
    return replace(whole, is_linear=False)


def _brunswick(modes: Modes) -> Definition:
    def non_capillary(h: Expr, p: Symbols) -> Expr:
        def area(at: Expr) -> Expr:
            return modes.mean(p, lambda shape, q: shape.drained_area(at, q))

        wettest = lift(0.001)
        start = area(wettest)
        return 1 - (area(minimum(maximum(h, wettest), OVEN_DRY)) - start) / (area(OVEN_DRY) - start)

    return _two_domains(modes, non_capillary, lambda p: OVEN_DRY)


def _fx_correction(modes: Modes) -> Definition:
    """The pore integral is that of Γ: with the correction it would diverge, as 1 - C ∝ h."""

    def saturation(h: Expr, p: Symbols) -> Expr:
        correction = 1 - log(1 + h / p.h_r) / log(1 + OVEN_DRY / p.h_r)
        return where(correction > 0, correction, NOTHING) * modes.saturation(h, p)

    capillary = _without_residual(modes)
    return replace(
        capillary,
        parameters=(*capillary.parameters, H_R),
        saturation=saturation,
        relative_conductivity=partial(_capillary_flow, modes),
        starts_per_interval=8,
    )


@dataclass(frozen=True)
class DryEnd:
    title: str
    reference: str
    formula: str
    apply: Callable[[Modes], Definition]


DRY_ENDS = {
    "pdi": DryEnd(
        title="Peters, Durner and Iden",
        reference="Peters, Durner and Iden",
        formula="θ = (θs − θr) Sc + θr Snc, Snc falling with log h to 0 at h₀",
        apply=_pdi,
    ),
    "brunswick": DryEnd(
        title="Brunswick",
        reference="Weber et al. 2019",
        formula="θ = (θs − θr) Sc + θr Snc, Snc = 1 − J(h)/J(h₀), J = ∫ (1 − Sc) d ln h",
        apply=_brunswick,
    ),
    "fx_correction": DryEnd(
        title="Fredlund and Xing's correction",
        reference="Fredlund and Xing 1994",
        formula="θ = θs C Γ, C = 1 − ln(1 + h/h_r) / ln(1 + h₀/h_r)",
        apply=_fx_correction,
    ),
}
