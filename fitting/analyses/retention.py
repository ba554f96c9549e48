"""The analyses that rest on fits of the retention curve.

Each imports the solver when it runs, so that reading the registry does not wait for LLVM.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from matric.fitting.analyses.definition import Analysis, Quantities, Request, Study
from matric.fitting.table import FitTable
from matric.hydraulics.definition import Definition
from matric.hydraulics.equations import curve
from matric.hydraulics.infiltration import integrate_conductivity, sorptivity
from matric.hydraulics.model import with_defaults
from matric.hydraulics.registry import definition_of
from matric.hydraulics.symbolic.expression import variable
from matric.hydraulics.symbolic.numeric import evaluate

if TYPE_CHECKING:
    from matric.fitting.cross_validation import Prediction


def hysteresis(study: Study, request: Request) -> FitTable:
    """Both main branches, with θr, θs and n in common (Kosugi, Hopmans and Dane 2002)."""
    from matric.fitting.hysteresis import hysteresis_table

    return hysteresis_table(study.main_branch("drying"), study.main_branch("wetting"))


def infiltration(study: Study, request: Request) -> Quantities:
    """Clapp and Hornberger's (1978) equations 4 and 7, for the fitted curve and the measured Ks."""
    model, limit = definition_of(request.model), request.conditions["initial_suction_cm"]
    values = with_defaults(model, model.theory, study.solver.solve(model, "retention").values)
    psi_f = integrate_conductivity(curve(model, "log_relative_conductivity"), values, limit)
    initial_theta = evaluate(curve(model, "theta"), {**values, "x": np.log(limit)})
    deficit = values["theta_s"] - initial_theta
    inputs = {"ks": study.curves.ks_cm_day, "psi_f": psi_f, "deficit": deficit}
    philip = evaluate(sorptivity(*map(variable, inputs)), inputs)
    return Quantities(
        {"psi_f_vg_cm": "cm", "sorptivity_vg_cm_sqrt_min": "cm/√min", "initial_suction_cm": "cm"},
        np.column_stack([psi_f, philip, np.full_like(psi_f, limit)]),
        [f"no {model.name} fit" if np.isnan(value) else None for value in psi_f],
    )


def cross_validation(study: Study, request: Request) -> Quantities:
    """A model's error on points that were left out of its fit."""
    found = study.shared(_validator)(definition_of(request.model))
    reasons = [
        "too few points to leave one out" if np.isnan(error) else None for error in found.rmse_theta
    ]
    return Quantities({}, found.rmse_theta[:, None], reasons, vars(found))


def _validator(study: Study) -> Callable[[Definition], "Prediction"]:
    from matric.fitting.cross_validation import cross_validator

    return cross_validator(study.curves, study.solver.settings)


DEFINITIONS = (
    Analysis("hysteresis", hysteresis, model="vg_mualem", scope="first"),
    Analysis(
        "infiltration",
        infiltration,
        model="vg_mualem",
        scope="retention",
        conditions=("initial_suction_cm",),
    ),
    Analysis("cross_validation", cross_validation, model=None, scope="retention"),
)
