"""The solver's speed."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
import unsatfit
from scipy.stats import gmean

import matric
from matric.hydraulics.registry import MODELS
from support import soils, unsoda

from measuring import one_core, reference, show, timed

PEER_NAMES = {
    "vg_mualem": "vg",
    "brooks_corey": "bc",
    "kosugi": "ln",
    "fredlund_xing": "fx",
    "dual_vg": "vg2",
}


def _curves(model):
    curves = unsoda.curves(reference()).items()
    return {code: curve for code, curve in curves if len(curve[0]) > len(MODELS[model].names)}


def _peer_ssq(name, curve):
    """unsatfit's own routine for a retention fit, which finds its starting values."""
    peer = unsatfit.Fit()
    peer.swrc = curve
    try:
        values = getattr(peer, f"get_wrf_{name}")()
        peer.set_model(name, const=[])
        return ((peer.f_ht(values, curve[0]) - curve[1]) ** 2).sum(), _is_in_bounds(name, values)
    except Exception:
        return np.inf, False


def _is_in_bounds(name, values):
    """Whether unsatfit's θs, θr and shape lie within matric's default bounds."""
    length, alpha, m = (0.01, 1e6), (1e-6, 100), (1 - 1 / 1.001, 0.99)
    shape = {
        "vg": [alpha, m],
        "bc": [length, (0.001, 50)],
        "ln": [length, (0.02, 20)],
        "fx": [length, (1e-4, 100), (0.2, 1000)],
        "vg2": [(0, 1), alpha, m, alpha, m],
    }[name]
    limits = [(0, 1), (0, values[0]), *shape]
    return all(low <= value <= high for value, (low, high) in zip(values, limits, strict=False))


@cache
def peer_run(model):
    with one_core(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        curves = list(_curves(model).values())
        return timed(lambda: np.array([_peer_ssq(PEER_NAMES[model], curve) for curve in curves]))


def against_unsatfit():
    """matric.fit_many, with errors and flags, beside unsatfit; UNSODA's lab drying curves, one
    core"""
    known, rows = pd.read_csv(reference() / "reference/best_known_ssq.csv"), []
    for model in PEER_NAMES:
        curves = _curves(model)
        peer_seconds, peer_results = peer_run(model)
        peer_ssq, is_in_bounds = peer_results.T
        fit = partial(matric.fit_many, list(curves.values()), model)
        fit()
        with one_core():
            seconds, fits = timed(fit, repeats=5)
        best = known[known.model == model].set_index("code").ssq.reindex(list(curves)).to_numpy()
        ssq = np.array([fit.ssq for fit in fits])
        rows.append(
            {
                "model": model,
                "curves": len(curves),
                "ms": 1e3 * seconds / len(curves),
                "peer_ms": 1e3 * peer_seconds / len(curves),
                "ratio": peer_seconds / seconds,
                "listed": np.isfinite(best).sum(),
                "missed": (ssq > 1.01 * best + 1e-8).sum(),
                "peer_missed": (np.nan_to_num(peer_ssq, nan=np.inf) > 1.01 * best + 1e-8).sum(),
                "peer_lower": ((ssq > 1.01 * peer_ssq + 1e-8) & (is_in_bounds > 0)).sum(),
            }
        )
    show(rows)
    print(f"Geometric mean of the ratios: {gmean([row['ratio'] for row in rows]):.0f}")


def long_curve():
    """microseconds per point for one synthetic curve"""
    rows = []
    for model in ("vg_mualem", "brooks_corey", "dual_vg"):
        matric.fit(*soils.noisy_loam(), model)
        row = {"model": model}
        for size in (10**3, 10**4, 10**5, 10**6):
            curve = soils.noisy_loam(0, np.geomspace(0.5, 15000, size))
            row[f"{size:,}"] = 1e6 * timed(partial(matric.fit, *curve, model), 3)[0] / size
        rows.append(row)
    show(rows)


_EVERYTHING = """
import matric, numpy as np
from matric.fitting.pairings import pairings
from support.soils import noisy_loam
h, theta = noisy_loam()
k, depths = np.geomspace(9, 1e-5, 12), np.full(12, 30)
flows = [{"conductivity": (h, k)}, {"conductivity_by_theta": (theta, k)},
         {"diffusivity": (theta, k)}, {"drainage": (depths, 1 / k, theta)}]
for model, objective in pairings([], []):
    curves = [{"suction_cm": h, "theta": theta} | flow for flow in flows]
    matric.fit_many(curves, model, objective=objective)
matric.fit_hysteresis((h, theta), (h / 2, theta))
"""


def compilation():
    """every model and objective of the default run, with an empty cache and then again"""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"MATRIC_CACHE": folder}
        run = partial(
            subprocess.run, [sys.executable, "-c", _EVERYTHING], env=environment, check=True
        )
        first, second = timed(run)[0], timed(run)[0]
    show([{"first_s": first, "second_s": second, "compiling_s": first - second}])
