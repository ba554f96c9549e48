"""SciPy's differential evolution on the solver's problems, as a check that shares no search
code."""

import numpy as np
from scipy import optimize

from matric.hydraulics.equations import curve, log_suction
from matric.hydraulics.registry import MODELS
from matric.hydraulics.symbolic.numeric import evaluate


def _lowest(parameters, residuals, generations, limits=()):
    """Scale parameters are searched by their logarithms."""
    is_log = np.array([p.origin is not None for p in parameters])[:, None]
    origin, sign = np.array([[p.origin or 0, p.sign] for p in parameters]).T[:, :, None]
    ends = np.array([dict(limits).get(p.name, (p.low, p.high)) for p in parameters], dtype=float)
    with np.errstate(all="ignore"):
        ends = np.sort(np.where(is_log, np.log(sign * (ends - origin)), ends), axis=1)

        def ssq(u):
            values = np.where(is_log, origin + sign * np.exp(u), u)
            p = {
                parameter.name: row[:, None]
                for parameter, row in zip(parameters, values, strict=True)
            }
            is_ordered = p.get("theta_r", p.get("theta_a", 0)) <= p["theta_s"]
            total = np.where(is_ordered, residuals(p) ** 2, 1e3).sum(axis=1)
            return np.nan_to_num(total, nan=1e9, posinf=1e9)

        search = {
            "maxiter": generations,
            "tol": 1e-4,
            "recombination": 0.95,
            "mutation": (0.4, 0.9),
        }
        return optimize.differential_evolution(
            ssq, ends, vectorized=True, updating="deferred", polish=False, rng=0, **search
        ).fun


def lowest_retention_ssq(name, suction_cm, theta, generations=1000):
    model, x = MODELS[name], log_suction(suction_cm)
    return _lowest(
        model.parameters,
        lambda p: evaluate(curve(model, "theta"), p | {"x": x}) - theta,
        generations,
    )


def lowest_joint_ssq(name, retention, flow, is_by_theta=False, generations=1000):
    """`flow` is K by suction or by θ. θr must stay below every θ that has a K."""
    model, (suction_cm, theta), (at, k) = MODELS[name], retention, flow

    def residuals(p):
        water = evaluate(curve(model, "theta"), p | {"x": log_suction(suction_cm)})
        x = evaluate(curve(model, "log_suction"), p | {"x": at}) if is_by_theta else log_suction(at)
        log_k = evaluate(curve(model, "log_conductivity"), p | {"x": x})
        return np.hstack([water - theta, 0.04 * (log_k - np.log(k)) / np.log(10)])

    limits = {"n": (1.001, 1000)} if name == "vg_free" else {}
    if is_by_theta and model.has_residual:
        limits["theta_r"] = (0, at.min() - 1e-6)
    return _lowest(model.parameters + model.conductivity_parameters, residuals, generations, limits)
