"""Bounded Levenberg-Marquardt with the linear parameters solved exactly.

Parameters are in the search coordinates of `coordinates`, followed by one spare slot that stays 0
and stands in for a parameter that a model lacks.
"""

import math
from typing import NamedTuple

import numpy as np

from matric.fitting.native.jit import call_kernel, inner
from matric.hydraulics.arrays import Floats, Integers


class Curve(NamedTuple):
    """One curve's problem, with room to work in."""

    kernels: Integers
    """A row per term: the addresses of its full and its linear kernel, and its group."""
    pairs: Integers
    """A row per group: the slots of the two parameters in which it is linear. The first group is
    water content, and its first parameter may not exceed its second."""
    is_separable: bool
    """Whether solving the pairs is exact, so that it can be done at every step."""
    blocks: Floats
    offsets: Integers
    """Where each term's blocks start."""
    work: Floats


SUMS, TRIAL_SUMS, TRIAL, STEP, IS_FREE, LOW, HIGH, FACTOR = range(8)
"""The rows of `work`. Sums are the cost, the gradient, then the lower triangle of JᵀJ by rows."""
WORK_ROWS = 8
LONGEST_STEP = 3.0


@inner
def accumulate(curve: Curve, u: Floats, sums: Floats) -> float:
    n = len(u) - 1
    for i in range(1 + n + n * (n + 1) // 2):
        sums[i] = 0.0
    for term in range(len(curve.kernels)):
        first, end = curve.offsets[term], curve.offsets[term + 1]
        if end > first:
            call_kernel(curve.kernels[term, 0], u, curve.blocks[first], end - first, sums)
    return float(sums[0]) if sums[0] < math.inf else math.inf


@inner
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@inner
def _along(slope: float, curvature: float, low: float, high: float) -> float:
    return clip(-slope / (curvature + 1e-300), low, high)


@inner
def _solve_pair(sums: Floats, u: Floats, a: int, b: int, work: Floats, is_ordered: bool) -> float:
    """Minimise a quadratic in two parameters: inside their polygon, or else on one of its edges."""
    g_a, g_b, h_aa, h_ab, h_bb = sums[1], sums[2], sums[3], sums[4], sums[5]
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


@inner
def project(curve: Curve, u: Floats) -> float:
    """Set the linear parameters to their best values for the others, and return the cost."""
    sums, cost = curve.work[TRIAL_SUMS], 0.0
    for group in range(len(curve.pairs)):
        for i in range(6):
            sums[i] = 0.0
        for term in range(len(curve.kernels)):
            first, end = curve.offsets[term], curve.offsets[term + 1]
            if end > first and curve.kernels[term, 2] == group:
                call_kernel(curve.kernels[term, 1], u, curve.blocks[first], end - first, sums)
        a, b = curve.pairs[group, 0], curve.pairs[group, 1]
        cost += _solve_pair(sums, u, a, b, curve.work, group == 0)
    return cost if cost < math.inf else math.inf


@inner
def _solve_free(curve: Curve, n: int, damping: float) -> None:
    """Solve the damped normal equations for the free steps, by LDLᵀ. The other steps are given."""
    work = curve.work
    sums, step, is_free, factor = work[SUMS], work[STEP], work[IS_FREE], work[FACTOR]
    for i in range(n):
        if not is_free[i]:
            continue
        row, right = i * (i + 1) // 2, -sums[1 + i]
        is_solved = curve.is_separable and (i == curve.pairs[0, 0] or i == curve.pairs[0, 1])
        diagonal = sums[1 + n + row + i] * (1 + 1e-13) + (1e-6 * damping if is_solved else damping)
        for j in range(n):
            if not is_free[j]:
                high, low = max(i, j), min(i, j)
                right -= sums[1 + n + high * (high + 1) // 2 + low] * step[j]
                if j < i:
                    factor[row + j] = 0.0
            elif j < i:
                other, entry = j * (j + 1) // 2, sums[1 + n + row + j]
                for k in range(j):
                    entry -= factor[row + k] * factor[other + k]
                factor[row + j] = entry
        for j in range(i):
            if is_free[j]:
                entry = factor[row + j]
                factor[row + j] = entry * factor[j * (j + 1) // 2 + j]
                diagonal -= entry * factor[row + j]
                right -= factor[row + j] * step[j]
        factor[row + i], step[i] = 1 / (diagonal + 1e-300), right
    for i in range(n - 1, -1, -1):
        if is_free[i]:
            step[i] *= factor[i * (i + 1) // 2 + i]
            for j in range(i + 1, n):
                if is_free[j]:
                    step[i] -= factor[j * (j + 1) // 2 + i] * step[j]


@inner
def _propose(curve: Curve, u: Floats, damping: float) -> float:
    """Put a step within the bounds in STEP, and return the fall in cost that it promises."""
    work, n = curve.work, len(u) - 1
    sums, step, is_free = work[SUMS], work[STEP], work[IS_FREE]
    for i in range(n):
        is_held = (u[i] <= work[LOW, i] and sums[1 + i] >= 0) or (
            u[i] >= work[HIGH, i] and sums[1 + i] <= 0
        )
        is_free[i], step[i] = 0.0 if is_held else 1.0, 0.0
    for _ in range(n):
        _solve_free(curve, n, damping)
        # Hold the parameter that reaches its bound first, and solve again for the others.
        first, share = -1, 1.0
        for i in range(n):
            allowed = clip(step[i], work[LOW, i] - u[i], work[HIGH, i] - u[i])
            if is_free[i] and allowed != step[i] and allowed / step[i] < share:
                first, share = i, allowed / step[i]
        if first < 0:
            break
        is_free[first] = 0.0
        step[first] = work[HIGH if step[first] > 0 else LOW, first] - u[first]
    fall = 0.0
    for i in range(n):
        row = 1 + n + i * (i + 1) // 2
        half = sums[1 + i] + 0.5 * sums[row + i] * step[i]
        for j in range(i):
            half += sums[row + j] * step[j]
        fall -= 2 * step[i] * half
    return fall


@inner
def _propose_ordered(curve: Curve, u: Floats, damping: float) -> float:
    """As `_propose`; where θr would pass θs, a stiff spring makes the two move together."""
    work, n = curve.work, len(u) - 1
    dry, wet = curve.pairs[0, 0], curve.pairs[0, 1]
    gap, sums, saved = u[wet] - u[dry], work[SUMS], work[TRIAL_SUMS]
    fall = 0.0
    for has_spring in (False, True):
        fall = _propose(curve, u, damping)
        if has_spring:
            for i in range(1 + n + n * (n + 1) // 2):
                sums[i] = saved[i]
        elif dry == n or gap > 1e-9 or work[STEP, dry] - work[STEP, wet] <= gap:
            break
        else:
            for i in range(1 + n + n * (n + 1) // 2):
                saved[i] = sums[i]
            # θr and θs are a model's first two parameters.
            stiffness = 1e6 * (sums[1 + n] + sums[3 + n])
            sums[1 + n] += stiffness
            sums[2 + n] -= stiffness
            sums[3 + n] += stiffness
    return fall


@inner
def _take_step(curve: Curve, u: Floats) -> bool:
    """Put u + STEP in TRIAL. False if the step is too long to be worth evaluating."""
    work, is_short = curve.work, True
    for i in range(len(u) - 1):
        step, low, high = work[STEP, i], work[LOW, i], work[HIGH, i]
        is_short = is_short and abs(step) <= LONGEST_STEP
        work[TRIAL, i] = low if step <= low - u[i] else high if step >= high - u[i] else u[i] + step
    dry, wet = curve.pairs[0, 0], curve.pairs[0, 1]
    if work[TRIAL, dry] > work[TRIAL, wet]:
        work[TRIAL, dry] = max(work[TRIAL, wet], work[LOW, dry])
        work[TRIAL, wet] = work[TRIAL, dry]
    return is_short


@inner
def descend(curve: Curve, u: Floats, most_steps: int, tolerance: float) -> float:
    """Improve u in place between LOW and HIGH, until a step promises less than tolerance × cost."""
    work, n = curve.work, len(u) - 1
    sums, trial = work[SUMS], work[TRIAL, : n + 1]
    cost, caution, steps = accumulate(curve, u, sums), 0.05, 0
    while steps < most_steps and cost < math.inf and caution < 1e12:
        # Damping in proportion to the cost needs no scale from the data.
        promised = _propose_ordered(curve, u, caution * cost)
        if 0 <= promised <= tolerance * cost + 1e-28:
            break
        if not (_take_step(curve, u) and promised > 0):
            caution *= 4
            continue
        steps += 1
        if curve.is_separable:
            found = project(curve, trial)
        else:
            found = accumulate(curve, trial, work[TRIAL_SUMS])
        if not found < cost:
            caution *= 6
            continue
        gain = (cost - found) / promised
        caution = max(caution * max(0.2, 1 - (2 * gain - 1) ** 3), 1e-10)
        for i in range(n):
            u[i] = trial[i]
        if curve.is_separable:
            cost = accumulate(curve, u, sums) if steps < most_steps else found
        else:
            cost = found
            for i in range(1 + n + n * (n + 1) // 2):
                sums[i] = work[TRIAL_SUMS, i]
    return cost if np.isfinite(cost) else math.inf
