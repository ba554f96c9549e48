"""Wetting-front suction and sorptivity (Clapp and Hornberger 1978, equations 4 to 7)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.errors import InputError
from matric.hydraulics.models.power import INFLECTION_WETNESS, inflection, wetness
from matric.hydraulics.symbolic.expression import Expr, maximum, sqrt, variable, where
from matric.hydraulics.symbolic.numeric import evaluate

MINUTES_PER_DAY = 1440
INITIAL_SUCTION_CM = 500.0


@dataclass(frozen=True)
class Conditions:
    inflection_wetness: float = INFLECTION_WETNESS
    initial_suction_cm: float = INITIAL_SUCTION_CM

    def __post_init__(self) -> None:
        if not 0 < self.inflection_wetness < 1:
            raise InputError(
                f"The inflection wetness must be between 0 and 1, not {self.inflection_wetness}."
            )
        if not 0 < self.initial_suction_cm < 1e7:
            raise InputError(
                f"The initial suction must be between 0 and 10⁷ cm, not {self.initial_suction_cm}."
            )


def sorptivity(ks_cm_day: Expr, psi_f: Expr, deficit: Expr) -> Expr:
    """Equation 7, in cm/√min. The deficit is θs less the initial water content."""
    return sqrt(2 * ks_cm_day / MINUTES_PER_DAY * maximum(psi_f, 0) * maximum(deficit, 0))


def power_curve_stages() -> list[dict[str, Expr]]:
    """Equations 5 to 7 step by step, in the variables psi_s_cm, b, theta_s, ks_cm_day and the
    two `Conditions`. A stage uses those before it, so that SQL can name them as columns."""
    psi_s, b, psi_ic = variable("psi_s_cm"), variable("b"), variable("initial_suction_cm")
    w_i, psi_i, slope = inflection(psi_s, b, variable("inflection_wetness"))
    w_ic = wetness(psi_ic, psi_s, b, variable("inflection_wetness"))
    # Equation 5, with the product mn in place of n, which is infinite where m is 0. The parabola is
    # integrated from the initial wetness if the soil starts wetter than the inflection.
    m = psi_i * (1 - slope) / (1 - w_i) ** 2
    m_n = m * (2 * w_i - 1) - psi_i * b / w_i
    w_0, c = maximum(w_i, w_ic), 2 * b + 3
    parabola = 2 * m * (1 - w_0 ** (c + 2)) / (c + 2) - (m + m_n) * (1 - w_0 ** (c + 1)) / (c + 1)
    power = where(psi_ic > psi_i, b / (b + 3) * (w_i**c * psi_i - w_ic**c * psi_ic), 0)
    psi_f, deficit = parabola + power, variable("theta_s") * (1 - w_ic)
    return [
        {"w_i": w_i},
        {"psi_i": psi_i, "slope": slope},
        {"initial_wetness": w_ic, "m": m},
        {"psi_f_cm": psi_f, "psi_f_sharp_cm": c / (b + 3) * psi_s},
        {"sorptivity_cm_sqrt_min": sorptivity(variable("ks_cm_day"), psi_f, deficit)},
    ]


@dataclass(frozen=True)
class Infiltration:
    psi_f_cm: Any
    """Wetting-front suction with a gradual air entry, equation 5."""
    psi_f_sharp_cm: Any
    """The same with a sharp air entry, equation 6."""
    sorptivity_cm_sqrt_min: Any
    """Equation 7; NaN without θs and Ks."""


def infiltration(
    psi_s_cm: ArrayLike,
    b: ArrayLike,
    theta_s: ArrayLike = np.nan,
    ks_cm_day: ArrayLike = np.nan,
    *,
    inflection_wetness: float = INFLECTION_WETNESS,
    initial_suction_cm: float = INITIAL_SUCTION_CM,
) -> Infiltration:
    """The Green-Ampt and Philip parameters of a soil that follows Clapp and Hornberger's curve."""
    values: dict[str, Any] = {
        "psi_s_cm": psi_s_cm,
        "b": b,
        "theta_s": theta_s,
        "ks_cm_day": ks_cm_day,
    }
    for name, value in values.items():
        if (np.asarray(value) <= 0).any():
            raise InputError(f"{name} must be above zero.")
    if (np.asarray(theta_s) > 1).any():
        raise InputError("theta_s must be a fraction from 0 to 1.")
    values |= vars(Conditions(inflection_wetness, initial_suction_cm))
    *_, suctions, last = power_curve_stages()
    return Infiltration(**{k: evaluate(e, values)[()] for k, e in (suctions | last).items()})


def integrate_conductivity(
    log_relative: Expr, values: Mapping[str, Any], initial_suction_cm: float
) -> Any:
    """Equation 4, ∫ Kr dh from 0 to the initial suction, for any model: trapezoids in ln h."""
    x = np.log(initial_suction_cm) - np.linspace(0, 5, 1201) ** 2
    columns = {name: np.asarray(value)[..., None] for name, value in values.items()}
    with np.errstate(over="ignore"):
        return -np.trapezoid(np.exp(evaluate(log_relative, {**columns, "x": x}) + x), x)
