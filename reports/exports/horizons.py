"""Stacking soils by depth into a profile with no gaps."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from matric.hydraulics.errors import InputError, unknown
from matric.reports.exports.materials import Soil

UNIFORM_DEPTH_CM = 100.0
"""Of a profile of one soil, unless that reaches deeper."""
MOST_HORIZONS = 20
"""In HYDRUS and in DSSAT."""


@dataclass(frozen=True)
class Stack:
    soils: list[Soil]
    """From the surface down, each beginning where the last one ends."""
    notes: list[str]


@dataclass(frozen=True)
class _Sampled:
    soil: Soil
    top: float
    bottom: float

    def __str__(self) -> str:
        span = f"{self.top:g}" if self.top == self.bottom else f"{self.top:g} to {self.bottom:g}"
        return f"{self.soil.code!r} ({span} cm)"

    def is_above(self, other: "_Sampled") -> bool:
        return self.bottom <= other.top + 1e-6 and self.top + self.bottom < other.top + other.bottom


def span_of(soil: Soil) -> tuple[float, float]:
    """The top and bottom of a soil that has been stacked."""
    assert soil.depth_top_cm is not None and soil.depth_bottom_cm is not None
    return soil.depth_top_cm, soil.depth_bottom_cm


def stack(soils: Sequence[Soil], depths: Mapping[str, tuple[float, float]]) -> Stack:
    """`depths` replace the recorded ones. A gap is shared between its neighbours."""
    _check_depths(soils, depths)
    if len(soils) == 1:
        return _uniform(soils[0], depths)
    sampled = sorted(_sampled(soils, depths), key=lambda one: (one.top, one.bottom))
    _refuse_overlaps(sampled)
    if len(sampled) > MOST_HORIZONS:
        raise InputError(
            f"A profile has {MOST_HORIZONS} horizons at most, not {len(sampled)}. "
            "Choose with --soil."
        )
    first, last, notes = sampled[0], sampled[-1], []
    if first.top > 0:
        notes.append(f"Nothing lies above {first}, so it is taken up to the surface.")
    edges = [min(first.top, 0.0)]
    for upper, lower in pairwise(sampled):
        edges.append((upper.bottom + lower.top) / 2)
        if lower.top - upper.bottom > 1e-6:
            notes.append(f"There is a gap between {upper} and {lower}; they meet at {edges[-1]:g}.")
    edges.append(last.bottom)
    if last.top == last.bottom:
        edges[-1] += last.bottom - edges[-2]
        notes.append(f"{last} has one depth only, and is taken down to {edges[-1]:g} cm.")
    if edges[0] < 0:
        notes.append(f"{first} lies above zero, so every depth is {-edges[0]:g} cm more here.")
    stacked = []
    for one, (top, bottom) in zip(sampled, pairwise(edges), strict=True):
        if bottom - top < 0.1:
            raise InputError(
                f"{one} is under 1 mm thick. Leave it out by naming the others: "
                f"{_as_options([other for other in sampled if other is not one])}"
            )
        stacked.append(
            replace(one.soil, depth_top_cm=top - edges[0], depth_bottom_cm=bottom - edges[0])
        )
    return Stack(stacked, notes)


def _check_depths(soils: Sequence[Soil], depths: Mapping[str, tuple[float, float]]) -> None:
    codes = [soil.code for soil in soils]
    for code, (top, bottom) in depths.items():
        if code not in codes:
            raise unknown("soil of this profile in --depth", code, codes)
        if not -math.inf < top < bottom < math.inf:
            raise InputError(f"--depth {code}={top:g}:{bottom:g} needs a top above its bottom.")


def _uniform(soil: Soil, depths: Mapping[str, tuple[float, float]]) -> Stack:
    if depths:
        top, bottom = depths[soil.code]
        bottom -= min(top, 0)
    else:
        bottom = max(UNIFORM_DEPTH_CM, soil.depth_bottom_cm or 0)
    note = f"With only {soil.code!r}, the profile is uniform from the surface to {bottom:g} cm."
    return Stack([replace(soil, depth_top_cm=0.0, depth_bottom_cm=bottom)], [note])


def _sampled(soils: Sequence[Soil], depths: Mapping[str, tuple[float, float]]) -> list[_Sampled]:
    found, lacking = [], []
    for soil in soils:
        ends = depths.get(soil.code, (soil.depth_top_cm, soil.depth_bottom_cm))
        known = [depth for depth in ends if depth is not None]
        if known:
            found.append(_Sampled(soil, min(known), max(known)))
        else:
            lacking.append(soil.code)
    if len(soils) > MOST_HORIZONS and lacking:
        raise InputError(
            f"These {len(soils):,} soils are not one profile. Choose with --profile or --soil."
        )
    if lacking:
        deepest = max((one.bottom for one in found), default=0)
        example = " ".join(
            "--depth " + shlex.quote(f"{code}={deepest + 30 * i:g}:{deepest + 30 * (i + 1):g}")
            for i, code in enumerate(lacking)
        )
        raise InputError(
            f"No depth is known for {', '.join(map(repr, lacking))}. Give the top and bottom in "
            f"cm, as in: {example}"
        )
    return found


def _refuse_overlaps(sampled: list[_Sampled]) -> None:
    for upper, lower in pairwise(sampled):
        if upper.is_above(lower):
            continue
        overlap = f"{upper} and {lower} overlap in depth"
        if len(sampled) > MOST_HORIZONS or len({one.soil.profile for one in sampled}) > 1:
            raise InputError(f"{overlap}. Choose one profile with --profile or --soil.")
        apart = sampled[:1]
        for one in sampled[1:]:
            if apart[-1].is_above(one):
                apart.append(one)
        raise InputError(
            f"{overlap}. Set their limits with --depth CODE=TOP:BOTTOM, or choose one soil for "
            f"each depth, as in: {_as_options(apart)}"
        )


def _as_options(sampled: Sequence[_Sampled]) -> str:
    return " ".join(f"--soil {shlex.quote(one.soil.code)}" for one in sampled)
