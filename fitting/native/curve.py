"""One curve's problem as the compiled solver sees it.

Parameters are in the search coordinates of `coordinates`, followed by one spare slot that stays 0
and stands in for a parameter that a model lacks.
"""

import math
from typing import NamedTuple

from matric.fitting.native.entry import call_kernel
from matric.hydraulics.arrays import Floats, Integers

LANES = 8
"""How many points a kernel takes at once, and so the size of a block."""


class Curve(NamedTuple):
    """One curve's problem, with room to work in."""

    kernels: Integers
    """A row per term: the addresses of its full and its linear kernel, and its group."""
    pairs: Integers
    """A row per group: the slots of the two parameters in which it is linear. The first group is
    water content, and its first parameter may not exceed its second."""
    weights: Integers
    """The slots of the modes' weights, if they are solved together with the water contents."""
    is_separable: bool
    """Whether solving the pairs is exact, so that it can be done at every step."""
    has_modes: bool
    blocks: Floats
    offsets: Integers
    """Where each term's blocks start."""
    work: Floats


SUMS, TRIAL_SUMS, TRIAL, STEP, IS_FREE, LOW, HIGH, FACTOR, OVERSHOOT, SAVED_SUMS = range(10)
"""The rows of `work`. Sums are the cost, the gradient, then the lower triangle of JᵀJ by rows."""
FREE_SLOTS, ROW_OF_LD, SOLUTION = range(10, 13)
"""Further rows, for solving the normal equations."""
WORK_ROWS = 13


def accumulate(curve: Curve, u: Floats, sums: Floats) -> float:
    n = len(u) - 1
    for i in range(1 + n + n * (n + 1) // 2):
        sums[i] = 0.0
    for term in range(len(curve.kernels)):
        first, end = curve.offsets[term], curve.offsets[term + 1]
        if end > first:
            call_kernel(curve.kernels[term, 0], u, curve.blocks[first], end - first, sums)
    return float(sums[0]) if sums[0] < math.inf else math.inf


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
