"""PDI in SWAP's form, which is iHWCKmodel 9.

Ours ends at 10^6.8 cm. SWAP would take that, but it lists its curves up to 10⁷ cm, and stops at
any suction beyond oven dryness, or at it if l is below zero. So the curve is moved to end just
beyond 10⁷ cm.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from matric.hydraulics.arrays import Floats
from matric.hydraulics.composition.dry_ends import FILM_SLOPE
from matric.hydraulics.definition import PF_OVEN_DRY
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.hydraulics.model import Model
from matric.reports.exports.materials import values_of

LEAST_OMEGA = 1e-8
OVEN_DRY_CM = 1.01e7
_STRETCH = OVEN_DRY_CM / 10**PF_OVEN_DRY
_SUCTIONS_CM = np.geomspace(0.1, WILTING_POINT_CM, 53)
_LOG_K_WEIGHT = 0.04


@dataclass(frozen=True)
class Converted:
    values: dict[str, float]
    columns: dict[str, float]
    """Those that van Genuchten's model lacks."""
    remark: str


def convert(pdi: Model) -> Converted:
    """θr, α and n are moved so that the curves stay where they were, up to the wilting point."""
    given = values_of(pdi)
    omega = max(given["omega"], LEAST_OMEGA)
    theta, log_k = _curves(Model(pdi.name, given | {"omega": omega}, pdi.theory), _SUCTIONS_CM)

    def moved(trial: Floats) -> dict[str, float]:
        theta_r, log_alpha, n = trial.tolist()
        return given | {"theta_r": theta_r, "alpha": 10**log_alpha, "n": n, "omega": omega}

    def misses(trial: Floats) -> Floats:
        # SWAP's curve is ours with every suction stretched alike.
        values = moved(trial)
        own = Model(pdi.name, values | {"alpha": values["alpha"] * _STRETCH}, pdi.theory)
        own_theta, own_log_k = _curves(own, _SUCTIONS_CM / _STRETCH)
        return np.append(own_theta - theta, _LOG_K_WEIGHT * (own_log_k - log_k))

    # SWAP divides by θs − θr.
    bounds = ([0, -4, 1.001], [given["theta_s"] - 1e-4, 2, 9])
    start = np.clip([given["theta_r"], np.log10(given["alpha"]), given["n"]], *bounds)
    found = least_squares(misses, start, bounds=bounds, x_scale=[0.1, 1, given["n"] - 1])
    values = moved(found.x)
    in_theta, in_log_k = np.abs(found.fun).reshape(2, -1).max(axis=1) / [1, _LOG_K_WEIGHT]
    remark = (
        "Written in SWAP's form, which is oven dry at 1e7 cm; up to the wilting point theta is "
        f"within {np.ceil(in_theta * 1e4) / 1e4:.4f} and K within "
        f"{np.ceil(100 * (10**in_log_k - 1)):.0f}%"
    )
    if omega != given["omega"]:
        remark += (
            f". Film flow has SWAP's least share, {LEAST_OMEGA:g} of Ks, so the dry K is higher"
        )
    columns = {"H0": -OVEN_DRY_CM, "HA": -1 / values["alpha"], "APAR": FILM_SLOPE}
    return Converted(values, columns | {"OMEGA_K": omega, "SWVAPOR": 0}, remark)


def _curves(pdi: Model, suction_cm: Floats) -> tuple[Floats, Floats]:
    return pdi.theta(suction_cm), np.log10(pdi.relative_conductivity(suction_cm))
