"""What the projects of both simulators share: the weather, the grid and the note to the user."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from matric.reports.exports.horizons import span_of
from matric.reports.exports.materials import Material

INITIAL_SUCTION_CM = 300.0
RAIN_DAYS, RAIN_CM_DAY = 2, 2.0
DAYS, EVAPORATION_CM_DAY = 10, 0.3
_MOST_CELLS = 960
"""HYDRUS takes 1,001 nodes, and each horizon may add one."""


@dataclass(frozen=True)
class Cells:
    """One horizon, in cells of equal height."""

    top_cm: float
    bottom_cm: float
    count: int

    @property
    def height_cm(self) -> float:
        return (self.bottom_cm - self.top_cm) / self.count


def cells(chosen: Sequence[Material]) -> list[Cells]:
    """About 1 cm high, or more in a very deep profile."""
    spans = [span_of(material.soil) for material in chosen]
    height = max(1.0, spans[-1][1] / _MOST_CELLS)
    return [
        Cells(top, bottom, max(2, math.ceil((bottom - top) / height - 1e-9)))
        for top, bottom in spans
    ]


def readme(chosen: Sequence[Material], simulator: str, advice: str) -> str:
    paragraphs = [
        f"A project for {simulator}, written by matric.",
        f"The scenario is a placeholder for your own: a bare soil at a suction of "
        f"{INITIAL_SUCTION_CM:g} cm gets {RAIN_DAYS} days of rain at {RAIN_CM_DAY:g} cm/day, then "
        f"{DAYS - RAIN_DAYS} days of evaporation at {EVAPORATION_CM_DAY:g} cm/day, and drains "
        "freely.",
        advice,
    ]
    for material in chosen:
        top, bottom = span_of(material.soil)
        paragraphs.append(f"{top:g} to {bottom:g} cm: soil {material.label}.")
    return "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in paragraphs) + "\n"
