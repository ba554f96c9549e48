"""The parameters in which a curve is linear, solved exactly under their bounds."""

import math

from matric.fitting.native.curve import (
    FACTOR,
    HIGH,
    LOW,
    STEP,
    TRIAL_SUMS,
    Curve,
    clip,
    copy,
)
from matric.fitting.native.entry import call_kernel
from matric.hydraulics.arrays import Floats


def _along(slope: float, curvature: float, low: float, high: float) -> float:
    return clip(-slope / (curvature + 1e-300), low, high)


def _solve_pair(
    sums: Floats, size: int, u: Floats, a: int, b: int, work: Floats, is_ordered: bool
) -> float:
    """Minimise a quadratic over the first two of its `size` parameters: inside their polygon, or
    else on one of its edges."""
    g_a, g_b = sums[1], sums[2]
    h_aa, h_ab, h_bb = sums[size + 1], sums[size + 2], sums[size + 3]
    low_a, high_a = work[LOW, a] - u[a], work[HIGH, a] - u[a]
    low_b, high_b = work[LOW, b] - u[b], work[HIGH, b] - u[b]
    gap = u[b] - u[a] if is_ordered else math.inf
    determinant = h_aa * h_bb - h_ab * h_ab
    best_a = (h_ab * g_b - h_bb * g_a) / determinant
    best_b = (h_ab * g_a - h_aa * g_b) / determinant
    best = best_a * g_a + best_b * g_b
    is_inside = low_a <= best_a <= high_a and low_b <= best_b <= high_b and best_a - best_b <= gap
    if not (is_inside and determinant > 1e-13 * h_aa * h_bb):
        best, best_a, best_b = math.inf, 0.0, 0.0
        for edge in range(5 if is_ordered else 4):
            if edge < 2:
                d_a = low_a if edge == 0 else high_a
                low, high = max(low_b, d_a - gap), high_b
                d_b = _along(g_b + h_ab * d_a, h_bb, low, high)
            elif edge < 4:
                d_b = low_b if edge == 2 else high_b
                low, high = low_a, min(high_a, d_b + gap)
                d_a = _along(g_a + h_ab * d_b, h_aa, low, high)
            else:
                low, high = max(low_b, low_a - gap), min(high_b, high_a - gap)
                d_b = _along(g_a + g_b + gap * (h_aa + h_ab), h_aa + 2 * h_ab + h_bb, low, high)
                d_a = d_b + gap
            change = d_a * (2 * g_a + h_aa * d_a + 2 * h_ab * d_b) + d_b * (2 * g_b + h_bb * d_b)
            if low <= high and change < best:
                best, best_a, best_b = change, d_a, d_b
    u[a] = work[LOW, a] if best_a <= low_a else min(u[a] + best_a, work[HIGH, a])
    u[b] = work[HIGH, b] if best_b >= high_b else max(u[b] + best_b, work[LOW, b])
    return float(sums[0] + best)


def _eliminate_weights(sums: Floats, size: int) -> None:
    """Reduce a quadratic in `size` parameters to the first two, with the others at their best."""
    for k in range(size - 1, 1, -1):
        row = 1 + size + k * (k + 1) // 2
        sums[row + k] = sums[row + k] * (1 + 1e-10) + 1e-300
        sums[0] -= sums[1 + k] * sums[1 + k] / sums[row + k]
        for i in range(k):
            factor = sums[row + i] / sums[row + k]
            sums[1 + i] -= factor * sums[1 + k]
            for j in range(i + 1):
                sums[1 + size + i * (i + 1) // 2 + j] -= factor * sums[row + j]


def _restore_weights(curve: Curve, u: Floats, reduced: Floats, old_span: float) -> bool:
    """Set the weights that go with the steps of θr and θs in STEP, if they are within bounds.

    θ is linear in each mode's water, which is its weight times θs - θr.
    """
    work, size = curve.work, 2 + len(curve.weights)
    step, scale = work[STEP], old_span / (u[curve.pairs[0, 1]] - u[curve.pairs[0, 0]])
    is_inside, total = True, 0.0
    for k in range(2, size):
        row, slope, slot = 1 + size + k * (k + 1) // 2, reduced[1 + k], curve.weights[k - 2]
        for j in range(k):
            slope += reduced[row + j] * step[j]
        step[k] = -slope / reduced[row + k]
        weight = u[slot] + scale * step[k]
        is_inside = is_inside and work[LOW, slot] <= weight <= work[HIGH, slot]
        total += weight
    if not (is_inside and total <= 1):
        return False
    for k in range(2, size):
        u[curve.weights[k - 2]] += scale * step[k]
    return True


def project(curve: Curve, u: Floats) -> float:
    """Set the linear parameters to their best values for the others, and return the cost.

    Weights that would leave their bounds stay as they are: a mode without weight has no slope.
    """
    work, size = curve.work, 2 + len(curve.weights)
    sums, reduced, step, cost = work[TRIAL_SUMS], work[FACTOR], work[STEP], 0.0
    n_sums = 1 + size + size * (size + 1) // 2
    if size == 4:
        first, second = curve.weights[0], curve.weights[1]
        u[second] = max(min(u[second], 1 - u[first]), work[LOW, second])
    for group in range(len(curve.pairs)):
        for i in range(n_sums):
            sums[i] = 0.0
        for term in range(len(curve.kernels)):
            start, end = curve.offsets[term], curve.offsets[term + 1]
            if end > start and curve.kernels[term, 2] == group:
                call_kernel(curve.kernels[term, 1], u, curve.blocks[start], end - start, sums)
        a, b = curve.pairs[group, 0], curve.pairs[group, 1]
        old_a, old_b, with_weights = u[a], u[b], size > 2
        if with_weights:
            copy(sums, reduced, n_sums)
            _eliminate_weights(reduced, size)
        while True:
            found = _solve_pair(reduced if with_weights else sums, size, u, a, b, work, group == 0)
            step[0], step[1] = u[a] - old_a, u[b] - old_b
            if not with_weights or _restore_weights(curve, u, reduced, old_b - old_a):
                break
            u[a], u[b], with_weights = old_a, old_b, False
        cost += found
    return cost if cost < math.inf else math.inf
