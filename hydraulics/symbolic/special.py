"""Special functions built from the primitives, so that they have derivatives and compile."""

import math

from matric.hydraulics.symbolic.calculus import root
from matric.hydraulics.symbolic.expression import (
    ONE,
    Expr,
    Operand,
    absolute,
    erfcx,
    exp,
    lift,
    log,
    log1p,
    softplus,
    where,
)


def normal_tail(z: Expr) -> Expr:
    """Q(z), the upper tail of the standard normal distribution."""
    tail = exp(-0.5 * z * z) * (0.5 * erfcx(absolute(z) / math.sqrt(2)))
    return where(z > 0, tail, 1 - tail)


def normal_tail_inverse(probability: Expr) -> Expr:
    log_p = log(probability)
    is_upper = log_p < -math.log(2)
    log_tail = where(is_upper, log_p, log(1 - exp(log_p)))
    z = root(lambda z: log(normal_tail(z)) - log_tail)
    return where(is_upper, z, -z)


def add_positive(a: Expr, b: Expr) -> Expr:
    """a + b, with a logarithm that stays finite when both underflow."""
    log_a, log_b = log(a), log(b)
    return exp(where(log_a > log_b, log_a, log_b) + softplus(-absolute(log_a - log_b)))


def log_gamma(operand: Operand) -> Expr:
    """Stirling's series after ten steps of the recurrence (Abramowitz and Stegun 6.1.40)."""
    a = lift(operand)
    rising = math.prod((a + k for k in range(10)), start=ONE)
    z = a + 10
    series = lift(0)
    for coefficient in (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12):
        series = coefficient + series / (z * z)
    return (z - 0.5) * log(z) - z + 0.5 * math.log(2 * math.pi) + series / z - log(rising)


def incomplete_beta(logit: Expr, p: Expr, q: Expr) -> Expr:
    """B(p, q) I_ζ(p, q) at ζ = 1 / (1 + e^-logit), for q up to about 1.

    The continued fraction of van Genuchten and Nielsen (1985), equations 17 to 19.
    """
    log_zeta, log_rest = -softplus(-logit), -softplus(logit)
    is_direct = logit < log((p + 1) / (q + 1))
    a, b = where(is_direct, p, q), where(is_direct, q, p)
    x = exp(where(is_direct, log_zeta, log_rest))
    fraction = ONE
    for k in range(28, -1, -1):
        fraction = 1 - (a + k) * (a + b + k) / ((a + 2 * k) * (a + 2 * k + 1)) * x / fraction
        if k:
            fraction = 1 + k * (b - k) / ((a + 2 * k - 1) * (a + 2 * k)) * x / fraction
    log_part = p * log_zeta + q * log_rest - log(a * fraction)
    log_whole = log_gamma(p) + log_gamma(q) - log_gamma(p + q)
    return exp(where(is_direct, log_part, log_whole + log1p(-exp(log_part - log_whole))))
