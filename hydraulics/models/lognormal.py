"""Kosugi's curves for lognormally distributed pore radii."""

import numpy as np

from matric.hydraulics.definition import H_E, THETA_R, THETA_S, Definition, Parameter, suction
from matric.hydraulics.models.van_genuchten import SMALLEST_GAP, beyond_air_entry
from matric.hydraulics.symbolic.expression import exp, log, where
from matric.hydraulics.symbolic.special import normal_tail, normal_tail_inverse

H_M = suction("h_m", "Median suction")
SIGMA = Parameter(
    "sigma", "Standard deviation of ln pore radius", 0.02, 20, seeds=(4.5, 2, 0.8, 0.25, 0.05)
)

KOSUGI = Definition(
    name="kosugi",
    title="Kosugi",
    reference="Kosugi 1996; Kosugi, Hopmans and Dane 2002, eq. 17",
    formula="Se = Q(ln(h / h_m) / σ)",
    parameters=(THETA_R, THETA_S, H_M, SIGMA),
    saturation=lambda h, p: normal_tail(log(h / p.h_m) / p.sigma),
    suction=lambda se, p: p.h_m * exp(p.sigma * normal_tail_inverse(se)),
    pore_integral=lambda h, p, eta: (
        exp((eta * p.sigma) ** 2 / 2 - eta * log(p.h_m))
        * normal_tail(log(h / p.h_m) / p.sigma + eta * p.sigma)
    ),
)

KOSUGI_AIR_ENTRY = Definition(
    name="kosugi_air_entry",
    title="Kosugi, shifted by an air entry",
    reference="Kosugi 1994; Kosugi, Hopmans and Dane 2002, eq. 20",
    formula="Se = Q(ln[(h − h_e) / (h_m − h_e)] / σ) above h_e",
    parameters=(THETA_R, THETA_S, H_M, SIGMA, H_E),
    saturation=lambda h, p: where(
        h > p.h_e, normal_tail(log((h - p.h_e) / beyond_air_entry(p.h_m, p)) / p.sigma), 1
    ),
    suction=lambda se, p: (
        p.h_e + beyond_air_entry(p.h_m, p) * exp(p.sigma * normal_tail_inverse(se))
    ),
    nested={"kosugi": lambda p: {"h_e": H_E.low}},
    tidy=lambda p: {"h_m": np.maximum(p.h_m, p.h_e * (1 + SMALLEST_GAP))},
    constraint=("h_e must be below h_m", lambda p: p.h_e < p.h_m),
)

DEFINITIONS = (KOSUGI, KOSUGI_AIR_ENTRY)
