"""Fitting both main branches at once, with θr, θs and n in common."""

from dataclasses import replace

import numpy as np

from matric.fitting.curves import Curves
from matric.fitting.fits import assess
from matric.fitting.objectives import bounds, check_counts, restricted
from matric.fitting.problem import Problem
from matric.fitting.settings import Settings
from matric.fitting.skips import Skips
from matric.fitting.solve import Solver, search
from matric.fitting.table import FitTable
from matric.fitting.terms import Term
from matric.hydraulics.definition import ALPHA
from matric.hydraulics.models.van_genuchten import VG_MUALEM

PARAMETERS = (
    *(replace(p, name="alpha_d") if p is ALPHA else p for p in VG_MUALEM.parameters),
    replace(ALPHA, name="alpha_w"),
)


def hysteresis_table(drying: Curves, wetting: Curves) -> FitTable:
    """The two batches hold the branches of the same soils in the same order."""
    settings, skips = Settings(), Skips(len(drying))
    branches = {"alpha_d": drying, "alpha_w": wetting}
    terms = tuple(
        Term("theta", curves.retention, aliases=(("alpha", name),))
        for name, curves in branches.items()
    )
    for name, curves in (("drying", drying), ("wetting", wetting)):
        skips.add(curves.retention.count == 0, f"no {name} branch")
        skips.add(curves.retention.levels.count < 2, f"one suction only on the {name} branch")
    problem = Problem(VG_MUALEM, PARAMETERS, terms, *bounds(PARAMETERS, drying, settings, skips))
    check_counts(problem, skips)
    with np.errstate(all="ignore"):
        seeds = []
        for curves in branches.values():
            alone = Solver(curves, settings).solve(VG_MUALEM, "retention").values
            seeds += [
                alone | {"alpha_d": alone["alpha"] / d, "alpha_w": alone["alpha"] * w}
                for d, w in ((1, 1), (1, 3), (3, 1))
            ]
        return assess(search(restricted(problem, skips), skips, seeds), "hysteresis", drying)
