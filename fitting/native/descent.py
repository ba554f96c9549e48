"""Bounded Levenberg-Marquardt with the linear parameters solved exactly."""

import math

from matric.fitting.native.curve import (
    FACTOR,
    FREE_SLOTS,
    HIGH,
    IS_FREE,
    LOW,
    OVERSHOOT,
    ROW_OF_LD,
    SAVED_SUMS,
    SOLUTION,
    STEP,
    SUMS,
    TRIAL,
    TRIAL_SUMS,
    Curve,
    accumulate,
    clip,
    copy,
)
from matric.fitting.native.linear import project
from matric.hydraulics.arrays import Floats

LONGEST_STEP = 3.0
OWN_DAMPING = 0.3
"""With modes, a parameter is also damped by this share of its own curvature, since the place of a
narrow mode needs far shorter steps than the rest."""
CORRECTING_CAUTION = 30.0
"""So much more damping leaves only the steep way back down to a valley's floor."""


def _list_free(work: Floats, n: int) -> int:
    """Put the slots of the free parameters in FREE_SLOTS, and return their number."""
    count = 0
    for i in range(n):
        work[FREE_SLOTS, count] = i
        count += int(work[IS_FREE, i])
    return count


def _slope_after_given_steps(work: Floats, n: int, i: int) -> float:
    slope = work[SUMS, 1 + i]
    for j in range(n):
        if not work[IS_FREE, j]:
            high, low = max(i, j), min(i, j)
            slope += work[SUMS, 1 + n + high * (high + 1) // 2 + low] * work[STEP, j]
    return float(slope)


def _solve_free(curve: Curve, n: int, caution: float, has_given_steps: bool) -> None:
    """Solve the damped normal equations for the free steps, by LDLᵀ. The others are given, or 0.

    `a`, `b` and `c` count the free parameters alone. FACTOR holds L, with 1/D on its diagonal.
    """
    work = curve.work
    sums, slots, factor = work[SUMS], work[FREE_SLOTS], work[FACTOR]
    row_of_ld, solution, n_free = work[ROW_OF_LD], work[SOLUTION], _list_free(work, n)
    # Damping in proportion to the cost needs no scale from the data.
    damping, own = caution * sums[0], caution * OWN_DAMPING if curve.has_modes else 0.0
    for a in range(n_free):
        i, row = int(slots[a]), a * (a + 1) // 2
        row_of_sums = 1 + n + i * (i + 1) // 2
        right = -(_slope_after_given_steps(work, n, i) if has_given_steps else sums[1 + i])
        is_solved = curve.is_separable and (i == curve.pairs[0, 0] or i == curve.pairs[0, 1])
        curvature = sums[row_of_sums + i]
        diagonal = curvature * (1 + 1e-13)
        diagonal += 1e-6 * damping if is_solved else damping + own * curvature
        other_row = 0
        for b in range(a):
            entry = sums[row_of_sums + int(slots[b])]
            for c in range(b):
                entry -= row_of_ld[c] * factor[other_row + c]
            row_of_ld[b], factor[row + b] = entry, entry * factor[other_row + b]
            diagonal -= entry * factor[row + b]
            right -= factor[row + b] * solution[b]
            other_row += b + 1
        factor[row + a], solution[a] = 1 / (diagonal + 1e-300), right
    for a in range(n_free - 1, -1, -1):
        step = solution[a] * factor[a * (a + 1) // 2 + a]
        for b in range(a + 1, n_free):
            step -= factor[b * (b + 1) // 2 + a] * solution[b]
        solution[a], work[STEP, int(slots[a])] = step, step


def _propose(curve: Curve, u: Floats, caution: float) -> float:
    """Put a step within the bounds in STEP, and return the fall in cost that it promises."""
    work, n = curve.work, len(u) - 1
    sums, step, is_free = work[SUMS], work[STEP], work[IS_FREE]
    for i in range(n):
        is_held = (u[i] <= work[LOW, i] and sums[1 + i] >= 0) or (
            u[i] >= work[HIGH, i] and sums[1 + i] <= 0
        )
        is_free[i], step[i] = 0.0 if is_held else 1.0, 0.0
    for n_stopped in range(n):
        _solve_free(curve, n, caution, n_stopped > 0)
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


def _propose_ordered(curve: Curve, u: Floats, caution: float) -> float:
    """As `_propose`; where θr would pass θs, a stiff spring makes the two move together."""
    work, n = curve.work, len(u) - 1
    dry, wet = curve.pairs[0, 0], curve.pairs[0, 1]
    gap, sums, saved = u[wet] - u[dry], work[SUMS], work[TRIAL_SUMS]
    fall = 0.0
    for has_spring in range(2):
        fall = _propose(curve, u, caution)
        if has_spring:
            copy(saved, sums, 1 + n + n * (n + 1) // 2)
        elif dry == n or gap > 1e-9 or work[STEP, dry] - work[STEP, wet] <= gap:
            break
        else:
            copy(sums, saved, 1 + n + n * (n + 1) // 2)
            # θr and θs are a model's first two parameters.
            stiffness = 1e6 * (sums[1 + n] + sums[3 + n])
            sums[1 + n] += stiffness
            sums[2 + n] -= stiffness
            sums[3 + n] += stiffness
    return fall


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


def descend(
    curve: Curve,
    u: Floats,
    most_steps: int,
    tolerance: float,
    least_progress: float,
    to_beat: float,
) -> float:
    """Improve u in place between LOW and HIGH, until a step promises less than tolerance × cost,
    or less than least_progress × (cost - to_beat).

    Modes make curved valleys, which a straight step leaves. Unless `project` brings it back, such
    a step gets a second one to correct it before it is refused.
    """
    work, n = curve.work, len(u) - 1
    sums, trial, overshoot = work[SUMS], work[TRIAL, : n + 1], work[OVERSHOOT, : n + 1]
    n_sums = 1 + n + n * (n + 1) // 2
    cost, caution, steps, promised = accumulate(curve, u, sums), 0.05, 0, 0.0
    may_correct, is_correcting = curve.has_modes and not curve.is_separable, False
    while steps < most_steps and cost < math.inf and caution < 1e12:
        start = overshoot if is_correcting else u
        fall = _propose_ordered(
            curve, start, caution * (CORRECTING_CAUTION if is_correcting else 1)
        )
        is_worth_trying = _take_step(curve, start) and sums[0] - cost < fall
        if not is_correcting:
            promised = fall
            is_hopeless = steps >= 2 and 0 <= promised < least_progress * (cost - to_beat)
            if is_hopeless or 0 <= promised <= tolerance * cost + 1e-28:
                break
            if not is_worth_trying:
                caution *= 4
                continue
        found = math.inf
        if is_worth_trying:
            steps += 1
            if curve.is_separable:
                found = project(curve, trial)
            else:
                found = accumulate(curve, trial, work[TRIAL_SUMS])
        if found < cost:
            # From -1 for no gain to 1 for all that was promised.
            merit = 2 * ((cost - found) / promised) - 1
            caution = max(caution * max(0.2, 1 - merit * merit * merit), 1e-10)
            copy(trial, u, n)
            cost, is_correcting = found, False
            if not curve.is_separable:
                copy(work[TRIAL_SUMS], sums, n_sums)
            elif steps < most_steps:
                cost = accumulate(curve, u, sums)
        elif may_correct and not is_correcting and found < math.inf:
            copy(sums, work[SAVED_SUMS], n_sums)
            copy(work[TRIAL_SUMS], sums, n_sums)
            copy(trial, overshoot, n + 1)
            is_correcting = True
        else:
            if is_correcting:
                copy(work[SAVED_SUMS], sums, n_sums)
            caution, is_correcting = 6 * caution, False
    return cost if abs(cost) < math.inf else math.inf
