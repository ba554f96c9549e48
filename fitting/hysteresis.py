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
from matric.fitting.table import Estimates, FitTable
from matric.fitting.terms import Term
from matric.hydraulics.arrays import Integers
from matric.hydraulics.bands import student_t
from matric.hydraulics.definition import ALPHA, Parameter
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
        table = assess(search(restricted(problem, skips), skips, seeds), "hysteresis", drying)
        return replace(table, estimates=_with_ratio(table.estimates, table.statistics["n_points"]))


def _with_ratio(found: Estimates, n_points: Integers) -> Estimates:
    """The estimates with α_w/α_d added; the error of its logarithm follows from theirs."""
    d, w = (PARAMETERS.index(p) for p in PARAMETERS if p.is_suction)
    relative, ratio = found.std_error / found.value, found.value[:, w] / found.value[:, d]
    covariance = found.correlation[:, d, w] * relative[:, d] * relative[:, w]
    error = np.sqrt(relative[:, d] ** 2 + relative[:, w] ** 2 - 2 * covariance)
    factor = np.exp(np.minimum(student_t(n_points - len(PARAMETERS)) * error, 100))
    added = {
        "value": ratio,
        "std_error": ratio * error,
        "ci_low": ratio / factor,
        "ci_high": ratio * factor,
    }
    added |= dict.fromkeys(("is_fixed", "is_at_bound"), np.zeros(len(ratio), dtype=bool))
    return Estimates(
        parameters=(*PARAMETERS, Parameter("alpha_ratio", "α_w/α_d", 0, np.inf)),
        correlation=np.pad(found.correlation, [(0, 0), (0, 1), (0, 1)], constant_values=np.nan),
        **{name: np.column_stack([getattr(found, name), column]) for name, column in added.items()},
    )
