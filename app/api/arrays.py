"""Fitting arrays, with no store."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.api.inputs import FLOW_KEYS, listed_curves, pack
from matric.api.results import Fit, fits_of
from matric.fitting.curves import Curves
from matric.fitting.fits import fit_table
from matric.fitting.hysteresis import hysteresis_table
from matric.fitting.pairings import has_conductivity, pairings
from matric.fitting.settings import Settings
from matric.fitting.solve import Solver
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.fitted import Measured
from matric.hydraulics.hysteresis import Hysteresis
from matric.hydraulics.registry import definition_of

_CHUNK = 1000
_Pair = tuple[ArrayLike, ArrayLike]


def fit(
    suction_cm: ArrayLike,
    theta: ArrayLike,
    model: str = "vg_mualem",
    *,
    weights: ArrayLike | None = None,
    conductivity: _Pair | None = None,
    conductivity_by_theta: _Pair | None = None,
    diffusivity: _Pair | None = None,
    drainage: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    is_relative: bool = False,
    porosity: float | None = None,
    theta_sat: float | None = None,
    ks_cm_day: float | None = None,
    objective: str | None = None,
    **settings: Any,
) -> Fit:
    """Fit one curve. No starting values are needed. Raises InputError if it cannot be fitted.

    `weights` multiply the squared residuals of θ. `conductivity` is (suction, K),
    `conductivity_by_theta` (θ, K), `diffusivity` (θ, D) and `drainage` (depth in cm, time in days,
    θ); with any of them the objective is `joint` or `drainage_joint` unless given. `is_relative`
    says that K is K/Ks. `settings` are those of `fit_many`.
    """
    for name in settings.keys() - Settings.__dataclass_fields__.keys():
        raise unknown("setting", name, Settings.__dataclass_fields__)
    curve = {
        "suction_cm": suction_cm,
        "theta": theta,
        "weights": weights,
        **dict(
            zip(
                FLOW_KEYS, (conductivity, conductivity_by_theta, diffusivity, drainage), strict=True
            )
        ),
        "is_relative": is_relative,
        "porosity": porosity,
        "theta_sat": theta_sat,
        "ks_cm_day": ks_cm_day,
    }
    (found,) = fit_many([curve], model, objective=objective, **settings)
    if found.status != "ok":
        raise InputError(f"Cannot fit {model}: {found.reason}")
    return found


def fit_many(
    curves: Iterable[Sequence[ArrayLike] | Mapping[str, Any]],
    model: str = "vg_mualem",
    *,
    objective: str | None = None,
    fix: Mapping[str, float | str] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    loss: str = "linear",
    loss_scale: float = 0.01,
    weighting: str = "default",
    k_scale: str = "log",
    balance: bool = False,
    limits: str = "linear",
    workers: int = 1,
) -> list[Fit]:
    """Fit many curves, far faster than one by one, and with the same results.

    A curve is (suction_cm, theta), (suction_cm, theta, weights), or a dict of the data arguments of
    `fit`. One that cannot be fitted gives a fit with the status `skipped` and its reason.
    `fix` and `bounds` are by parameter, as in {"theta_r": 0} and {"n": (1.1, 8)}. `loss` is linear,
    soft_l1, huber or cauchy. `weighting="retc"` and `k_scale="linear"` change how K counts.
    `balance` makes each half unit of pF count alike, for curves such as HYPROP's whose points crowd
    at the wet end. `limits="profile"` gives profile-likelihood limits in place of linear ones.
    """
    if not isinstance(model, str):
        raise InputError("model is one name; make a call for each model.")
    if not all(isinstance(value or {}, Mapping) for value in (fix, bounds)):
        raise InputError("fix and bounds are dicts, as in {'theta_r': 0} and {'n': (1.1, 8)}.")
    given = listed_curves(curves)
    objective = objective or _natural_objective(given)
    pairings([model], [objective])
    definition = definition_of(model)
    settings = Settings(
        fix or {}, bounds or {}, loss, loss_scale, weighting, k_scale, balance, limits
    )
    settings.check([(definition, has_conductivity(objective))])
    if workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}.")

    def fit_chunk(chunk: list[Any]) -> list[Fit]:
        batch, problems = pack(chunk)
        table = fit_table(Solver(batch, settings), definition, objective)
        for index, problem in problems.items():
            table.skips.reasons[index] = problem
        return fits_of(table, partial(_measured, batch))

    size = max(1, min(_CHUNK, -(-len(given) // workers)))
    chunks = [given[start : start + size] for start in range(0, len(given), size)]
    if workers == 1:
        return list(chain.from_iterable(map(fit_chunk, chunks)))
    with ThreadPoolExecutor(workers) as pool:
        return list(chain.from_iterable(pool.map(fit_chunk, chunks)))


def _natural_objective(curves: list[Any]) -> str:
    dicts = [curve for curve in curves if isinstance(curve, Mapping)]
    kinds = {key for curve in dicts for key in FLOW_KEYS if curve.get(key) is not None}
    return "drainage_joint" if kinds == {"drainage"} else "joint" if kinds else "retention"


def _measured(curves: Curves, number: int) -> Measured:
    log_h, theta = curves.retention.of(number)
    k_log_h, by_suction = curves.k_by_suction.of(number)
    k_theta, by_theta = curves.k_by_theta.of(number)
    return Measured(
        (np.exp(log_h), theta), (np.exp(k_log_h), np.exp(by_suction)), (k_theta, np.exp(by_theta))
    )


def fit_hysteresis(drying: _Pair, wetting: _Pair) -> Hysteresis:
    """Fit the two main branches, each (suction_cm, theta), with θr, θs and n in common."""
    batches = []
    for name, branch in (("drying", drying), ("wetting", wetting)):
        curves, problems = pack([branch])
        if problems:
            raise InputError(f"In the {name} branch: {problems[0]}")
        batches.append(curves)
    table = hysteresis_table(*batches)
    (status,), (reason,) = table.status()
    if status != "ok":
        raise InputError(f"Cannot fit the hysteresis: {reason}")
    found = table.estimates
    values = {p.name: v for p, v in zip(found.parameters, found.value[0].tolist(), strict=True)}
    return Hysteresis(**{name: values[name] for name in Hysteresis.__dataclass_fields__})
