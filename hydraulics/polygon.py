"""Conductivity straight from the measured retention points (Mualem 1976)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import Floats, as_floats, as_suction
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import NEAR_SATURATION_CM

EXPONENTS = {
    "averjanov": 3.5,
    "irmay": 3.0,
    "wyllie_gardner": 2.0,
    "childs_collis_george": 0.0,
    "kunze": 1.0,
    "millington_quirk": 4 / 3,
    "mualem": 0.5,
}
"""Each method with its power of Se."""
SATURATION_STEP = 0.02


@dataclass(frozen=True)
class Polygon:
    """The points joined by straight lines, from dry to wet, with a power law beyond the driest."""

    suction_cm: Floats
    se: Floats
    theta_r: float
    theta_max: float
    lam: float
    inflection_cm: float
    reaches_saturation: bool
    """Whether the wettest point is within 10 cm of zero suction."""

    def saturation_at_theta(self, theta: ArrayLike) -> Floats:
        span = self.theta_max - self.theta_r
        return np.minimum((as_floats(theta, "theta") - self.theta_r) / span, 1)

    def saturation_at_suction(self, suction_cm: ArrayLike) -> Floats:
        h, driest = as_suction(suction_cm), self.suction_cm[0]
        tail: Floats = (driest / np.maximum(h, driest)) ** self.lam
        return np.interp(h, self.suction_cm[::-1], self.se[::-1]) * tail

    def relative_conductivity(
        self, se: ArrayLike, method: str = "mualem", exponent: float | None = None
    ) -> Any:
        """K/Ks at effective saturations; `exponent` replaces the method's power of Se."""
        (relative,) = self.relative_conductivities(se, method, [exponent])
        return relative.reshape(np.shape(se))[()]

    def relative_conductivities(
        self, se: ArrayLike, method: str, exponents: Sequence[float | None]
    ) -> Floats:
        """By [exponent, saturation]. The pore integral, which takes longest, serves them all."""
        if method not in EXPONENTS:
            raise unknown("method", method, EXPONENTS)
        s = np.append(as_floats(se, "se"), 1.0)
        if not ((s > 0) & (s <= 1)).all():
            raise InputError("Effective saturation must be above 0 and at most 1.")
        if method in ("averjanov", "irmay"):
            pores = np.ones_like(s)
        elif method == "mualem":
            pores = self._integral(s, 1, 0) ** 2
        elif method == "wyllie_gardner":
            pores = self._integral(s, 2, 0)
        else:
            pores = s * self._integral(s, 2, 0) - self._integral(s, 2, 1)
        powers = (EXPONENTS[method] if exponent is None else exponent for exponent in exponents)
        relative: Floats = np.array([s**power for power in powers]) * pores / pores[-1]
        return relative[:, :-1]

    def compare(
        self,
        k: ArrayLike,
        *,
        theta: ArrayLike | None = None,
        suction_cm: ArrayLike | None = None,
        ks: float = np.nan,
    ) -> "Comparison":
        """Set measured K, given by θ or by suction, against the polygon's predictions.

        Se = 1 is the wettest retention point. So K is scaled by Ks only if that point is near
        saturation; otherwise the predictions are matched at the wettest K that the polygon covers.
        ln K is averaged at equal Se and interpolated linearly, and never extrapolated.
        """
        if (theta is None) == (suction_cm is None) or not (as_floats(k, "k") > 0).all():
            raise InputError("Give K above zero, with either theta or suction_cm.")
        is_relative = self.reaches_saturation and ks > 0
        log_k = np.log(as_floats(k, "k") / (ks if is_relative else 1))
        if theta is not None:
            se = self.saturation_at_theta(theta)
        elif suction_cm is not None:
            h, wettest = as_suction(suction_cm), self.suction_cm[-1]
            if not self.reaches_saturation and h.min() < wettest < h.max():
                order = np.argsort(h)
                at_wettest = np.interp(wettest, h[order], log_k[order])
                h, log_k = (
                    np.append(h[h > wettest], wettest),
                    np.append(log_k[h > wettest], at_wettest),
                )
            se = self.saturation_at_suction(h)
        return _comparison(self, se, log_k, is_relative=bool(is_relative))

    def _integral(self, s: Floats, eta: int, moment: int) -> Floats:
        """∫₀^s S^moment ψ^-η dS, exactly over the tail and each side of the polygon."""
        se_min, power = self.se[0], 1 + moment + eta / self.lam
        tail = se_min ** (1 + moment) * np.minimum(s / se_min, 1) ** power
        low, high = self.se[:-1], self.se[1:]
        width = np.clip(s[:, None], low, high) - low
        a = self.suction_cm[:-1]
        # x is the relative change of suction over the part of a side that lies below s.
        x = np.diff(self.suction_cm) / a * width / np.maximum(high - low, 1e-300)
        x = np.minimum(x, -1e-300)
        sides = width / a * np.log1p(x) / x if eta == 1 else width / (a * a * (1 + x))
        if moment:
            safe = np.minimum(x, -1e-5)
            lever = (np.log1p(safe) - safe / (1 + safe)) / safe**2
            sides = low * sides + (width / a) ** 2 * lever
        total: Floats = tail / (power * self.suction_cm[0] ** eta) + sides.sum(axis=1)
        return total


def polygon(suction_cm: ArrayLike, theta: ArrayLike) -> Polygon:
    """The polygon of a retention curve, with θr and λ by the paper's Appendix 2.

    Repeats at one suction are averaged, and points where θ rises with suction are pooled with their
    neighbours (isotonic regression). The integrals diverge at zero suction, so such a point moves
    to half the next suction. The inflection is the wet end of the side steepest in θ against ψ.
    """
    # It is slow to import, and few fits need a polygon.
    from scipy.optimize import isotonic_regression

    h, measured = as_suction(suction_cm), as_floats(theta, "theta")
    if h.shape != measured.shape or h.ndim != 1 or not np.isfinite(h + measured).all():
        raise InputError("suction_cm and theta must be equally long, and without gaps.")
    levels, level, count = np.unique(h, return_inverse=True, return_counts=True)
    if len(levels) < 3:
        raise InputError("fewer than 3 measured suctions")
    falling = isotonic_regression(
        np.bincount(level, measured) / count, weights=count, increasing=False
    ).x
    reaches_saturation = bool(levels[0] <= NEAR_SATURATION_CM)
    levels[0] = levels[0] or levels[1] / 2
    steepest = int(np.argmin(np.diff(falling) / np.diff(levels)))
    first = min(steepest, len(levels) - 3)
    if not 0 < falling[-1] < falling[first] - 1e-9:
        raise InputError("θ does not fall with suction to a value above zero")
    theta_r, lam = _residual(levels[first:], falling[first:])
    se = (falling - theta_r) / (falling[0] - theta_r)
    return Polygon(
        levels[::-1],
        se[::-1],
        theta_r,
        float(falling[0]),
        lam,
        float(levels[first]),
        reaches_saturation,
    )


def _residual(suction_cm: Floats, theta: Floats) -> tuple[float, float]:
    """Equations A12 and A13 for θr = 0.01, 0.02, ...; in finer steps where θ ends below 0.02."""
    step = 0.01 if theta[-1] > 0.02 else min(0.001, theta[-1] / 2)
    trials = step * np.arange(1, int(theta[-1] / step - 1e-6) + 1)
    x = np.log((theta - trials[:, None]) / (theta[-1] - trials[:, None]))
    y = np.log(suction_cm[-1] / suction_cm)
    lam = (x * x).sum(axis=1) / (x * y).sum(axis=1)
    best = np.argmin(((y - x / lam[:, None]) ** 2).sum(axis=1))
    return round(float(trials[best]), 10), float(lam[best])


@dataclass(frozen=True)
class Comparison:
    """Measured ln K at the saturations, 0.02 apart, at which equation 20 is summed."""

    shape: Polygon
    se: Floats
    log_k: Floats
    is_relative: bool
    """Whether K is relative to Ks. Otherwise each method is matched at the wettest saturation."""

    def deviation(self, method: str = "mualem", exponent: float | None = None) -> float:
        """D, the root mean square difference in ln Kr."""
        return float(self.deviations(method, [exponent])[0])

    def deviations(self, method: str, exponents: Sequence[float | None]) -> Floats:
        """D for each power of Se. None is the method's own."""
        predicted = self.shape.relative_conductivities(self.se, method, exponents)
        difference = np.log(np.maximum(predicted, 1e-300)) - self.log_k
        if not self.is_relative:
            difference = difference - difference[:, -1:]
        return np.asarray(np.sqrt(np.trapezoid(difference**2, self.se) / np.ptp(self.se)))


def _comparison(shape: Polygon, se: Floats, log_k: Floats, *, is_relative: bool) -> Comparison:
    se, log_k = se[se > 0], log_k[se > 0]
    if is_relative and not (se == 1).any():
        se, log_k = np.append(se, 1.0), np.append(log_k, 0.0)
    levels, level = np.unique(se, return_inverse=True)
    grid = np.linspace(0, 1, round(1 / SATURATION_STEP) + 1)
    grid = grid[(grid >= max(shape.se[0], se.min(initial=1))) & (grid <= se.max(initial=0))]
    if len(grid) < 3 or len(levels) < 3:
        raise InputError("the K data cover too little of the measured retention curve")
    means = np.bincount(level, log_k) / np.bincount(level)
    return Comparison(shape, grid, np.interp(grid, levels, means), is_relative)
