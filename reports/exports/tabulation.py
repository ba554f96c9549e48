"""The rows of a table that a simulator will interpolate."""

from dataclasses import dataclass

import numpy as np

from matric.hydraulics.arrays import Floats
from matric.reports.exports.materials import Curves

THETA_TOLERANCE, LOG_K_TOLERANCE = 0.001, 0.05
"""Errors of interpolation that count alike."""
TILT = 2e-4
"""This much water drains evenly with log suction, in place of as much of the curve's own. So θ
falls in every row, also below an air entry and where a sand has run dry."""
_WETTEST_CM = 1e-3
_ROWS_IN_A_DECADE = 400
"""At most. SWAP looks rows up in a thousand bins to the decade, and needs each in its own."""


@dataclass(frozen=True)
class Table:
    """From saturation to dry. θ and K fall strictly."""

    suction_cm: Floats
    theta: Floats
    k_cm_day: Floats
    capacity_per_cm: Floats

    def rows(self, chosen: list[int]) -> "Table":
        return Table(*(column[chosen] for column in vars(self).values()))


def tabulate(
    curves: Curves, *, most: int, even: int, driest_cm: float, highest_k: float = np.inf
) -> Table:
    """Saturation, `even` rows at equal steps of log suction, and then rows where linear
    interpolation is worst, up to `most` in all."""
    dense = _dense(curves, driest_cm, highest_k)
    h, theta, k = dense.suction_cm, dense.theta, dense.k_cm_day
    # A relative error in a K far too small to move water matters less.
    matters = np.where(k > 1e-10, 1.0, 0.1) * (k > 1e-15)
    rows = [0, *np.linspace(1, len(h) - 1, even).round().astype(int).tolist()]
    while len(rows) < most:
        error = np.abs(np.interp(h, h[rows], theta[rows]) - theta) / THETA_TOLERANCE
        error += matters * np.abs(np.log(np.interp(h, h[rows], k[rows]) / k)) / LOG_K_TOLERANCE
        if error.max() < 0.05:
            break
        after = int(np.searchsorted(rows, np.argmax(error)))
        # The worst error in K lies next to the dry row, where a new row would gain little.
        rows.insert(after, (rows[after - 1] + rows[after]) // 2)
    return dense.rows(rows)


def _dense(curves: Curves, driest_cm: float, highest_k: float) -> Table:
    span = np.log(driest_cm / _WETTEST_CM)
    count = int(span / np.log(10) * _ROWS_IN_A_DECADE)
    h = np.append(0.0, np.geomspace(_WETTEST_CM, driest_cm, count))
    left = np.linspace(1, 0, len(h))
    theta = np.minimum.accumulate(curves.theta(h))
    k = np.minimum.accumulate(np.minimum(curves.conductivity(h), highest_k))
    kept = 1 - TILT / theta[0]
    return Table(
        suction_cm=h,
        theta=kept * theta + TILT * left,
        k_cm_day=k * (1 - 1e-4 * (1 - left)) + 2e-16 * (left + 0.01) * (h > 0),
        capacity_per_cm=kept * curves.capacity(h) + TILT / span / np.maximum(h, _WETTEST_CM),
    )
