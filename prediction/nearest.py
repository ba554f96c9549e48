"""The model of a given family that is nearest to predicted curves."""

from dataclasses import dataclass

import numpy as np

from matric.fitting.approximation import (
    FEWEST_K,
    NEGLIGIBLE_LOG_K,
    flow_parameters,
    model_with,
    shapes,
    with_margin,
)
from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import Bounds, Definition
from matric.hydraulics.errors import InputError
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of
from matric.prediction.spline import CURVE
from matric.prediction.variables import theta_of

SUCTIONS_CM = np.append(0.0, np.geomspace(1, WILTING_POINT_CM, 42))
"""Where a model is compared with the prediction."""
MATRIX_CM = 6.0
"""K is compared from here on. Wetter than this it is macropore flow, which no model here has."""
DRAINED = 0.03
"""K is not compared below this saturation, or the film flow of a dry sand would decide its Ks."""
_WIDEST_SIGMA = 3.0


@dataclass(frozen=True)
class NearestModel(Model):
    rmse_theta: float
    """From the predicted θ, evenly in log suction up to the wilting point."""
    rmse_log10_k: float
    """From the predicted K, from 6 cm until the model has drained or K is below 10⁻⁵ cm/day."""


def nearest_models(
    name: str, wet: Floats, log_k: Floats, held: Bounds | None = None
) -> list[NearestModel]:
    """For rows of spline coefficients. θ decides the shape alone; K then gives `ks` and `l`.

    `held` keeps parameters within bounds, or at a value if both ends are the same.
    """
    definition = definition_of(name)
    if definition.has_vapour or not definition.has_theory:
        raise InputError(
            f"A prediction cannot become {name}: choose a model without vapour or Gardner's K."
        )
    theta = theta_of(CURVE.at(wet, SUCTIONS_CM))
    if not len(theta):
        return []
    nearest = shapes(definition, SUCTIONS_CM, theta, _bounds(definition), held or {})
    found = []
    for shape, own_theta, own_k in zip(nearest, theta, log_k, strict=True):
        flow, rmse_k = nearest_flow(name, shape, own_k, held or {})
        whole = model_with(name, shape | flow)
        rmse_theta = float(np.sqrt(np.mean((whole.theta(SUCTIONS_CM) - own_theta) ** 2)))
        found.append(NearestModel(whole.name, whole.parameters, whole.theory, rmse_theta, rmse_k))
    return found


def nearest_flow(
    name: str, shape: dict[str, float], log_k: Floats, held: Bounds
) -> tuple[dict[str, float], float]:
    """The parameters of K that bring a retention curve nearest to a predicted K, and their RMSE.

    `ks` is what matches the unsaturated K, but no more than ten times the predicted Ks.
    """
    wanted = CURVE.at(log_k, SUCTIONS_CM)
    used = np.flatnonzero(SUCTIONS_CM >= MATRIX_CM)
    is_wet = model_with(name, shape).saturation(SUCTIONS_CM) > DRAINED
    used = used[: max(FEWEST_K, int((is_wet & (wanted > NEGLIGIBLE_LOG_K))[used].sum()))]
    return flow_parameters(
        definition_of(name), shape, SUCTIONS_CM[used], wanted[used], wanted[0] + 1, held
    )


def _bounds(definition: Definition) -> Bounds:
    """Those within which Ks means something."""
    limits = {"n": (1.0, np.inf)} if definition.flow_parameters else definition.convergent
    if limits:
        return with_margin(limits)
    return {"sigma": (-np.inf, _WIDEST_SIGMA)} if "sigma" in definition.names else {}
