"""Choosing the rows of a table that a simulator will interpolate linearly."""

import numpy as np

from matric.hydraulics.arrays import Floats
from matric.reports.exports.materials import Material

DRIEST_CM = 1e6
THETA_TOLERANCE, LOG_K_TOLERANCE = 0.001, 0.05
"""Errors of interpolation that count alike."""


def suctions(material: Material, most: int, theta_step: float, k_step: float) -> Floats:
    """Up to `most` ascending suctions, between which θ and K fall by more than the steps.

    The flat part below the air entry is left out, and so is a dry end where θ or K has stopped
    falling. Each row is added where interpolation between the rows so far is worst.
    """
    material.require_conductivity()
    fit, dense = material.fit, np.geomspace(1e-3, DRIEST_CM, 6001)
    columns = (fit.theta(dense), fit.conductivity(dense), fit.capacity(dense))
    keep, last_theta, last_k = [], fit.theta(0), fit.conductivity(0)
    for i, (theta, k, capacity) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        if (
            last_theta - theta > theta_step
            and last_k - k > max(k_step, 1e-7 * k)
            and min(k, capacity) > 1e-30
        ):
            keep.append(i)
            last_theta, last_k = theta, k
    if len(keep) < 3:
        raise material.refusal(
            "its curve is a step or flat, and cannot be tabulated. Choose another --model."
        )
    h, theta, k = dense[keep], columns[0][keep], columns[1][keep]
    # A relative error in a K far too small to move water matters less.
    matters = np.where(k > 1e-10, 1.0, 0.1)
    rows = [0, len(h) - 1]
    while len(rows) < most:
        error = np.abs(np.interp(h, h[rows], theta[rows]) - theta) / THETA_TOLERANCE
        error += matters * np.abs(np.log(np.interp(h, h[rows], k[rows]) / k)) / LOG_K_TOLERANCE
        if error.max() < 0.05:
            break
        worst = int(np.argmax(error))
        after = int(np.searchsorted(rows, worst))
        # The worst error in K lies next to the dry row, where a new row would gain little.
        rows.insert(
            after,
            (rows[after - 1] + rows[after]) // 2 if rows[after] - rows[after - 1] > 1 else worst,
        )
    return h[rows]
