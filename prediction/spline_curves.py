"""A prediction's central curves, or one draw of them, without the intervals."""

from dataclasses import dataclass

import numpy as np

from matric.hydraulics.arrays import Floats
from matric.prediction.spline import CURVE
from matric.prediction.variables import theta_of

_STEP = 1e-4
"""Of the difference that gives the capacity, as a share of 1 cm more than the suction."""


@dataclass(frozen=True)
class SplineCurves:
    wet: Floats
    log_k: Floats
    """The coefficients of wetness and of log₁₀ K."""

    def theta(self, suction_cm: Floats) -> Floats:
        return theta_of(CURVE.at(self.wet, suction_cm))

    def conductivity(self, suction_cm: Floats) -> Floats:
        return 10 ** CURVE.at(self.log_k, suction_cm)

    def capacity(self, suction_cm: Floats) -> Floats:
        step = _STEP * (1 + suction_cm)
        wetter, drier = np.maximum(suction_cm - step, 0), suction_cm + step
        return (self.theta(wetter) - self.theta(drier)) / (drier - wetter)
