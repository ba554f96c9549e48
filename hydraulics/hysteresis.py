"""Main and scanning curves (Kosugi, Hopmans and Dane 2002, equations 30 to 34)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import as_suction, shaped_like
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.model import Model, model

Branch = Literal["drying", "wetting"]


@dataclass(frozen=True)
class Hysteresis:
    """Two van Genuchten curves that share θr, θs and n, and differ in α (1/cm)."""

    theta_r: float
    theta_s: float
    alpha_d: float
    alpha_w: float
    n: float

    def main(self, branch: Branch) -> Model:
        """The main drying or wetting curve."""
        if branch not in ("drying", "wetting"):
            raise unknown("branch", branch, ("drying", "wetting"))
        alpha = self.alpha_d if branch == "drying" else self.alpha_w
        return model("vg_mualem", theta_r=self.theta_r, theta_s=self.theta_s, alpha=alpha, n=self.n)

    def scanning(self, suction_cm: ArrayLike, branch: Branch, reversal: tuple[float, float]) -> Any:
        """θ on the curve that leaves the reversal point, a pair of suction and θ.

        The scaled curves can leave the main loop; where they would, they follow its edge.
        """
        h, (h_0, theta_0) = as_suction(suction_cm), reversal
        low, high = self._loop(h_0)
        if not low - 1e-9 <= theta_0 <= high + 1e-9:
            raise InputError(
                f"The reversal point must lie in the main loop: at {h_0:g} cm, θ from {low:.4f} "
                f"to {high:.4f}, not {theta_0:g}."
            )
        curve = self.main(branch)
        if ((h < h_0) if branch == "drying" else (h > h_0)).any():
            side = "above" if branch == "drying" else "below"
            raise InputError(f"A {branch} curve from {h_0:g} cm has suctions {side} that only.")
        se, se_0 = curve.saturation(h), curve.saturation(h_0)
        if branch == "drying":
            theta = self.theta_r + (theta_0 - self.theta_r) * se / max(se_0, 1e-300)
        else:
            theta = self.theta_s - (self.theta_s - theta_0) * (1 - se) / max(1 - se_0, 1e-300)
        return shaped_like(np.clip(theta, *self._loop(h)), suction_cm)

    def path(self, suction_cm: ArrayLike, start: Branch = "drying") -> Any:
        """θ along suctions in the order of time, from the first of them on a main curve."""
        h = as_suction(suction_cm)
        if h.ndim != 1 or not h.size or np.isnan(h).any():
            raise InputError("A path is a sequence of suctions without gaps.")
        theta = np.full(len(h), self.main(start).theta(h[0]))
        moves = np.flatnonzero(np.diff(h))
        is_drying = np.diff(h)[moves] > 0
        turns = moves[np.flatnonzero(np.diff(is_drying, prepend=~is_drying[:1]))]
        for turn, end in zip(turns, [*turns[1:], len(h) - 1], strict=False):
            branch: Branch = "drying" if h[turn + 1] > h[turn] else "wetting"
            leg = slice(turn, end + 1)
            theta[leg] = self.scanning(h[leg], branch, (h[turn], theta[turn]))
        return shaped_like(theta, suction_cm)

    def _loop(self, suction_cm: ArrayLike) -> tuple[Any, Any]:
        drying, wetting = (
            self.main("drying").theta(suction_cm),
            self.main("wetting").theta(suction_cm),
        )
        return np.minimum(drying, wetting), np.maximum(drying, wetting)
