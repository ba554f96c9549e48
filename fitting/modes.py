"""The modes of a model with several pore systems."""

from collections.abc import Mapping

import numpy as np

from matric.fitting.problem import Problem
from matric.hydraulics.arrays import Floats


def weights(values: Mapping[str, Floats], n_modes: int) -> Floats:
    """Every mode's weight, by [curve, mode]."""
    given = np.column_stack([values[f"w{number}"] for number in range(1, n_modes)])
    return np.column_stack([given, np.maximum(1 - given.sum(axis=1), 0)])


def coarsest_first(problem: Problem, values: dict[str, Floats]) -> dict[str, Floats]:
    """The modes by rising characteristic suction, unless settings single out one of them."""
    n_modes, settings = problem.model.n_modes, problem.settings
    own = [p for p in problem.parameters if p.mode]
    given = {*settings.fix, *settings.bounds}
    if not own or "w" in given or any(p.name in given for p in own):
        return values
    places = [p for p in own if p.is_suction]
    sign = -1 if places[0].role == "inverse_suction" else 1
    order = np.argsort(sign * np.column_stack([values[p.name] for p in places]), kind="stable")
    arranged = dict(values)
    for parameter in own:
        if parameter.role == "weight":
            table = weights(values, n_modes)
        else:
            table = np.column_stack([values[p.name] for p in own if p.family == parameter.family])
        arranged[parameter.name] = table[np.arange(len(table)), order[:, parameter.mode - 1]]
    return arranged
