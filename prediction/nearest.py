"""The model of a given family that is nearest to predicted curves."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import KS, Bounds, Definition
from matric.hydraulics.errors import InputError, MatricError
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.hydraulics.model import Model, model
from matric.hydraulics.models import oven_dry
from matric.hydraulics.registry import definition_of
from matric.prediction.spline import CURVE, OVEN_DRY
from matric.prediction.variables import theta_of

SUCTIONS_CM = np.append(0.0, np.geomspace(1, WILTING_POINT_CM, 42))
"""Where a model is compared with the prediction."""
MATRIX_CM = 6.0
"""K is compared from here on. Wetter than this it is macropore flow, which no model here has."""
NEGLIGIBLE_LOG_K = -5.0
"""K below this, in log₁₀ cm/day, moves no water and is not compared."""
DRAINED = 0.03
"""Nor is K compared below this saturation, or the film flow of a dry sand would decide its Ks."""
_FEWEST_K = 5
_WHOLE_RANGE_CM = np.geomspace(0.01, 10**OVEN_DRY, 80)
_TINY = 1e-300
_HIGHEST_L = 10.0
_PULL_ON_L = 0.02
_MARGIN, _WIDEST_SIGMA = 0.15, 3.0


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
    shapes = _shapes(definition, theta, held or {}) if len(theta) else []
    found = []
    for shape, own_theta, own_k in zip(shapes, theta, log_k, strict=True):
        flow, rmse_k = nearest_flow(name, shape, own_k, held or {})
        whole = _model(name, shape | flow)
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
    is_wet = _model(name, shape).saturation(SUCTIONS_CM) > DRAINED
    used = used[: max(_FEWEST_K, int((is_wet & (wanted > NEGLIGIBLE_LOG_K))[used].sum()))]
    return _flow(definition_of(name), shape, SUCTIONS_CM[used], wanted[used], wanted[0] + 1, held)


def _model(name: str, parameters: dict[str, float]) -> Model:
    return model(name, theory=None, **parameters)


def _shapes(definition: Definition, theta: Floats, held: Bounds) -> list[dict[str, float]]:
    # The solver takes seconds to import, and most predictions never need it.
    from matric.fitting.curves import Curves
    from matric.fitting.settings import Settings
    from matric.fitting.solve import Solver

    n = len(theta)
    columns = {"suction_cm": np.tile(SUCTIONS_CM, n), "theta": theta.ravel()}
    curves = Curves.from_columns(n, np.repeat(np.arange(n), len(SUCTIONS_CM)), columns, {})
    solver = Solver(curves, Settings(bounds=_bounds(definition)).holding(held))
    values = solver.solve(definition, "retention").values
    table = np.column_stack([values[name] for name in definition.names])
    if not np.isfinite(table).all():
        raise MatricError(f"No {definition.name} curve comes near this prediction.")
    return [dict(zip(definition.names, row, strict=True)) for row in table.tolist()]


def _bounds(definition: Definition) -> dict[str, tuple[float, float]]:
    """Beyond these, K plunges by decades within a hair of saturation, and Ks means nothing."""
    limits = {"n": (1.0, np.inf)} if definition.flow_parameters else definition.convergent
    if limits:
        return {
            name: (low and low + _MARGIN, high - _MARGIN) for name, (low, high) in limits.items()
        }
    return {"sigma": (-np.inf, _WIDEST_SIGMA)} if "sigma" in definition.names else {}


def _flow(
    definition: Definition,
    shape: dict[str, float],
    suction_cm: Floats,
    log_k: Floats,
    highest_log_ks: float,
    held: Bounds,
) -> tuple[dict[str, float], float]:
    """The parameters of K, with their RMSE. K = Ks [(1 − ω) pores Se^l + ω film]."""
    h = np.concatenate([suction_cm, _WHOLE_RANGE_CM])
    compared, rest = slice(len(suction_cm)), slice(len(suction_cm), None)

    def log_relative(**flow: float) -> Floats:
        relative = _model(definition.name, shape | flow).relative_conductivity(h)
        return np.asarray(np.log10(np.maximum(relative, _TINY)), dtype=np.float64)

    pores = log_relative(l=0.0)
    log_se = log_relative(l=1.0) - pores
    usual_l = definition.theory.l
    least_ks, most_ks = np.log10(np.clip(held.get("ks", (0, np.inf)), KS.low, KS.high))
    least_l = held["l"][0] if "l" in held else -np.inf
    low = [least_ks, max(least_l, _lowest_l(definition, pores[rest], log_se[rest]))]
    high = [min(max(highest_log_ks, least_ks + 1), most_ks), _HIGHEST_L]
    pores, log_se = np.maximum(pores[compared], -30), log_se[compared]
    # Where Se hardly falls, K does not tell l, which then stays near its usual value.
    design = np.vstack([np.column_stack([np.ones(len(log_k)), log_se]), [0, _PULL_ON_L]])
    target = np.append(log_k - pores, _PULL_ON_L * usual_l)
    linear = lsq_linear(design, target, bounds=(low, high), method="bvls")
    found, misses = linear.x, design @ linear.x - target

    if definition.flow_parameters:
        (omega,) = definition.flow_parameters
        film = 10 ** log_relative(**{omega.name: 1.0})[compared]

        def with_film(trial: Floats) -> Floats:
            log_ks, l, share = trial[0], trial[1], 10 ** trial[2]
            relative = (1 - share) * 10 ** (pores + l * log_se) + share * film
            return np.append(log_ks + np.log10(relative) - log_k, _PULL_ON_L * (l - usual_l))

        # The film carries the dry end, and Se^l with l below zero has no value at oven dryness.
        least, most = np.log10(held.get(omega.name, (omega.low, omega.high)))
        bounds = ([low[0], 0, least], [*high, most])
        starts = np.clip([[found[0], usual_l, np.log10(seed)] for seed in omega.seeds], *bounds)
        tries = [least_squares(with_film, start, bounds=bounds) for start in starts]
        found = min(tries, key=lambda one: one.cost).x
        misses = with_film(found)

    names = [parameter.name for parameter in definition.conductivity_parameters]
    flow = {n: float(v if n == "l" else 10**v) for n, v in zip(names, found, strict=True)}
    return flow, float(np.sqrt(np.mean(misses[:-1] ** 2)))


def _lowest_l(definition: Definition, pores: Floats, log_se: Floats) -> float:
    """Below it K would rise somewhere as the soil dries. A margin keeps K falling clearly."""
    fall, drying = np.diff(pores), np.diff(log_se)
    counts = (drying < -1e-9) & (pores[1:] + log_se[1:] > -250)
    # In the last water before a curve runs dry, too little for any grid, the pores go as Se^γ.
    runs_dry = definition in oven_dry.DEFINITIONS or log_se[-1] + pores[-1] < -250
    steepness = np.min(
        fall[counts] / drying[counts], initial=definition.theory.gamma if runs_dry else 20
    )
    return -0.9 * max(float(steepness), 0.0)
