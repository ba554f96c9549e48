"""The parameters that bring a model nearest to curves that are known exactly, and not by points."""

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import KS, PF_OVEN_DRY, Bounds, Definition
from matric.hydraulics.errors import MatricError
from matric.hydraulics.model import Model, model
from matric.hydraulics.models import oven_dry

NEGLIGIBLE_LOG_K = -5.0
"""K below this, in log₁₀ cm/day, moves no water and is not compared."""
FEWEST_K = 5
_WHOLE_RANGE_CM = np.geomspace(0.01, 10**PF_OVEN_DRY, 80)
_MARGIN = 0.15
_TINY = 1e-300
_HIGHEST_L = 10.0
_PULL_ON_L = 0.02


def model_with(name: str, parameters: dict[str, float]) -> Model:
    return model(name, theory=None, **parameters)


def with_margin(limits: Bounds) -> Bounds:
    """Just inside the limits within which it converges, K plunges by decades within a hair of
    saturation, and Ks means nothing."""
    return {name: (low and low + _MARGIN, high - _MARGIN) for name, (low, high) in limits.items()}


def shapes(
    definition: Definition, suction_cm: Floats, theta: Floats, bounds: Bounds, held: Bounds
) -> list[dict[str, float]]:
    """The retention parameters for each row of θ. What is `held` overrides the bounds."""
    # The solver takes seconds to import, and most predictions never need it.
    from matric.fitting.curves import Curves
    from matric.fitting.settings import Settings
    from matric.fitting.solve import Solver

    n = len(theta)
    columns = {"suction_cm": np.tile(suction_cm, n), "theta": theta.ravel()}
    curves = Curves.from_columns(n, np.repeat(np.arange(n), len(suction_cm)), columns, {})
    solver = Solver(curves, Settings(bounds=bounds).holding(held))
    values = solver.solve(definition, "retention").values
    table = np.column_stack([values[name] for name in definition.names])
    if not np.isfinite(table).all():
        raise MatricError(f"No {definition.name} curve comes near this one.")
    return [dict(zip(definition.names, row, strict=True)) for row in table.tolist()]


def flow_parameters(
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
        relative = model_with(definition.name, shape | flow).relative_conductivity(h)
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
        least, most = np.log10(np.clip(held.get(omega.name, (0, 1)), omega.low, omega.high))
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
