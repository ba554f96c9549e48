"""Many starts for each curve, thinned out round by round as they descend."""

import math
from typing import NamedTuple

from matric.fitting.native.curve import HIGH, LOW, SUMS, Curve, accumulate, clip
from matric.fitting.native.descent import descend
from matric.fitting.native.entry import compiled
from matric.fitting.native.linear import project
from matric.hydraulics.arrays import Floats, Integers


class Batch(NamedTuple):
    """The problems of many curves; see `curve.Curve`. Rows of unequal length end in NaN."""

    kernels: Integers
    pairs: Integers
    weights: Integers
    is_separable: bool
    has_modes: bool
    blocks: Floats
    offsets: Integers
    lower: Floats
    upper: Floats
    corner_slots: Integers
    corners: Floats
    """[curve, i]: the ascending values of parameter corner_slots[i] where the cost has a corner."""


class Follower(NamedTuple):
    """A second slot that moves with the anchor: it is set to factor × (anchor + shift)."""

    slot: int = -1
    factor: float = 0.0
    shift: float = 0.0


class Starts(NamedTuple):
    """Every base, with `slot` at every anchor, changed by every move (NaN leaves a value alone)."""

    bases: Floats
    moves: Floats
    slot: int
    anchors: Floats
    per_anchor: int
    """How many of the moves enter the race for each base and anchor."""
    solves_pairs: bool
    follower: Follower
    to_beat: Floats
    """Each curve's cost above which a start may be given up; NaN for none."""


SURVIVORS, STEPS, TOLERANCE, CROSSINGS, LEAST_PROGRESS = range(5)
"""The columns of `rounds`."""
_INSIDE = 1e-12
"""How far inside its interval a parameter stays, so that its derivative is that interval's."""


def _open_bounds(batch: Batch, index: int, work: Floats) -> None:
    for i in range(batch.lower.shape[1]):
        work[LOW, i], work[HIGH, i] = batch.lower[index, i], batch.upper[index, i]


def _confine(batch: Batch, index: int, work: Floats, u: Floats) -> None:
    """Narrow the bounds to the intervals between corners that hold u, where the cost is smooth."""
    for k, slot in enumerate(batch.corner_slots):
        low, high = batch.lower[index, slot], batch.upper[index, slot]
        u[slot] = clip(u[slot], low, high)
        for corner in batch.corners[index, k]:
            if low < corner <= u[slot] and corner + _INSIDE < high:
                low = corner + _INSIDE
            elif u[slot] < corner < high:
                high = max(low, corner - _INSIDE)
        work[LOW, slot], work[HIGH, slot], u[slot] = low, high, clip(u[slot], low, high)


def _refine(
    batch: Batch, index: int, curve: Curve, u: Floats, plan: Floats, to_beat: float
) -> float:
    """Descend; `plan` also says how many times to go on across a corner that stops the descent."""
    work, cost = curve.work, math.inf
    for crossings_left in range(int(plan[CROSSINGS]), -1, -1):
        _confine(batch, index, work, u)
        before = cost
        cost = descend(curve, u, int(plan[STEPS]), plan[TOLERANCE], plan[LEAST_PROGRESS], to_beat)
        has_crossed = False
        if crossings_left and cost < before * (1 - 1e-9):
            for slot in batch.corner_slots:
                if batch.lower[index, slot] < work[LOW, slot] >= u[slot]:
                    u[slot], has_crossed = u[slot] - 2 * _INSIDE, True
                elif batch.upper[index, slot] > work[HIGH, slot] <= u[slot]:
                    u[slot], has_crossed = u[slot] + 2 * _INSIDE, True
        if not has_crossed:
            break
    return cost


def _select(field: Floats, first: int, end: int, keep: int) -> int:
    """Move the best `keep` distinct rows of a range to its front. Returns the range's new end."""
    for place in range(first, min(end, first + keep)):
        floor = field[place - 1, -1] * (1 + 1e-6) if place > first else -math.inf
        best, lowest = -1, math.inf
        for row in range(place, end):
            if floor < field[row, -1] < lowest:
                best, lowest = row, field[row, -1]
        if best < 0:
            return place
        for i in range(field.shape[1]):
            field[place, i], field[best, i] = field[best, i], field[place, i]
    return min(end, first + keep)


def _line_up(batch: Batch, index: int, curve: Curve, starts: Starts, field: Floats) -> int:
    """Fill the field with starts, each row its parameters and then its cost."""
    count, width = 0, batch.lower.shape[1]
    _open_bounds(batch, index, curve.work)
    for base in starts.bases[index]:
        for anchor in starts.anchors[index]:
            if math.isnan(anchor) or math.isnan(base[0]):
                continue
            for k, move in enumerate(starts.moves):
                u = field[count + k, :width]
                for i in range(width):
                    value = anchor if i == starts.slot else base[i]
                    if i == starts.follower.slot:
                        value = starts.follower.factor * (anchor + starts.follower.shift)
                    value = value if math.isnan(move[i]) else move[i]
                    u[i] = clip(value, batch.lower[index, i], batch.upper[index, i])
                field[count + k, -1] = project(curve, u) if starts.solves_pairs else count + k
            count = _select(field, count, count + len(starts.moves), starts.per_anchor)
    return count


@compiled
def race(
    batch: Batch,
    starts: Starts,
    rounds: Floats,
    work: Floats,
    field: Floats,
    winners: Floats,
    sums: Floats,
) -> None:
    """Fill `winners[curve]` with the best rows, and `sums[curve]`, if any, for the first."""
    width = batch.lower.shape[1]
    for index in range(len(batch.lower)):
        curve = Curve(
            batch.kernels,
            batch.pairs,
            batch.weights,
            batch.is_separable,
            batch.has_modes,
            batch.blocks,
            batch.offsets[index],
            work,
        )
        to_beat = starts.to_beat[index]
        count = _line_up(batch, index, curve, starts, field)
        for plan in rounds:
            count = _select(field, 0, count, int(plan[SURVIVORS]))
            for row in range(count):
                field[row, -1] = _refine(batch, index, curve, field[row, :width], plan, to_beat)
        count = _select(field, 0, count, winners.shape[1])
        for row in range(count):
            for i in range(width + 1):
                winners[index, row, i] = field[row, i]
        if count and sums.shape[1]:
            accumulate(curve, field[0, :width], work[SUMS])
            for i in range(sums.shape[1]):
                sums[index, i] = work[SUMS, i]
