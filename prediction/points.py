"""Measured points as observations of a falling spline."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from matric.hydraulics.arrays import Floats
from matric.prediction.gaussian import Observed
from matric.prediction.spline import CURVE, position

BIN_DECADES = 0.1
"""Points this close in suction are averaged, so that 200 correlated ones do not count as 200."""
_ROUNDS = 8
_STRAY = 6.0
"""How many times the noise a point lies off the falling line of the others to be called stray."""


@dataclass(frozen=True)
class Binned:
    observed: Observed
    scatter: float = 0.0
    """The variance of this soil's points beyond the usual noise."""
    has_stray_point: bool = False


def binned(suction_cm: Floats, values: Floats, noise: float) -> Binned:
    """Points that break the fall of the others count for less, the more so the further they do."""
    order = np.lexsort((-values, suction_cm))
    x, values = position(suction_cm[order]), values[order]
    misfit = np.abs(values - _falling_median(x, values, noise))
    scatter = _scatter(misfit)
    usual = noise**2 + scatter
    weights = 1 / (1 + (misfit**2 / usual / 4) ** 2)
    bins = np.unique(np.floor(x / BIN_DECADES), return_inverse=True)[1]
    members = (bins == np.arange(bins[-1] + 1)[:, None]) * weights
    count = members.sum(axis=1)
    shares = members / count[:, None]
    variances = noise**2 / np.minimum(count, 1) + scatter / count
    observed = Observed(shares @ CURVE.basis(x), shares @ values, variances)
    return Binned(observed, scatter, bool(misfit.max() > _STRAY * np.sqrt(usual)))


def _scatter(misfit: Floats) -> float:
    if not misfit.any():
        return 0.0
    # A falling line through noisy points takes up about half of their variance.
    return 2 * float(np.mean(np.minimum(misfit, 3 * np.quantile(misfit, 0.75)) ** 2))


def _falling_median(x: Floats, values: Floats, noise: float) -> Floats:
    """The falling line of least absolute deviation, with one value at each suction."""
    level = np.unique(x, return_inverse=True)[1]
    if level[-1] + 1 == len(x) and (np.diff(values) <= 0).all():
        return values
    weights, line = np.ones(len(x)), values
    for _ in range(_ROUNDS):
        total = np.bincount(level, weights)
        means = np.bincount(level, weights * values) / total
        line = isotonic_regression(means, weights=total, increasing=False).x[level]
        weights = 1 / np.maximum(np.abs(values - line), noise / 2)
    return line
