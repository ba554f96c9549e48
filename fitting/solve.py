"""Finding the parameters of one model and objective for a batch of curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matric.fitting.curves import Curves
from matric.fitting.modes import coarsest_first
from matric.fitting.objectives import set_up
from matric.fitting.problem import Problem
from matric.fitting.search import Search
from matric.fitting.settings import Settings
from matric.fitting.skips import Skips
from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import Definition, Values
from matric.hydraulics.registry import definition_of


@dataclass(frozen=True)
class Solution:
    problem: Problem
    skips: Skips
    values: dict[str, Floats]
    """NaN for a curve that was skipped or has no finite cost."""


class Solver:
    """Remembers its solutions, since richer models and objectives start from simpler ones."""

    def __init__(self, curves: Curves, settings: Settings) -> None:
        self.curves, self.settings = curves, settings
        self._solutions: dict[tuple[str, str], Solution] = {}
        self._for_seeds: Solver | None = None

    def solve(self, model: Definition, objective: str) -> Solution:
        key = (model.name, objective)
        if key not in self._solutions:
            with np.errstate(all="ignore"):
                problem, skips = set_up(model, objective, self.curves, self.settings)
                seeds = self._seeds(model, objective) if skips.is_active.any() else []
                self._solutions[key] = search(problem, skips, seeds)
        return self._solutions[key]

    def _seeds(self, model: Definition, objective: str) -> list[Mapping[str, Any]]:
        # Fixes and bounds are meant for the model asked for, and may not suit a simpler one.
        plain = replace(self.settings, fix={}, bounds={})
        if self._for_seeds is None and plain != self.settings:
            self._for_seeds = Solver(self.curves, plain)
        # Were it to hold itself, a batch's arrays would stay until the next garbage collection.
        for_seeds = self._for_seeds or self
        seeds: list[Mapping[str, Any]] = []
        for name, translate in model.nested.items():
            simpler = for_seeds.solve(definition_of(name), objective).values
            seeds.append({**simpler, **translate(Values(simpler))})
        if objective in ("joint", "drainage_joint"):
            seeds.append(self.solve(model, "retention").values)
        return seeds


def search(problem: Problem, skips: Skips, seeds: Sequence[Mapping[str, Any]]) -> Solution:
    finder = Search(problem, skips.is_active)
    if not skips.is_active.any():
        return Solution(problem, skips, problem.decode(finder.best))
    finder.run(_neutral(problem), seeds)
    values = finder.finish()
    if problem.model.tidy:
        values |= problem.model.tidy(Values(values))
    return Solution(problem, skips, coarsest_first(problem, values))


def _neutral(problem: Problem) -> dict[str, Any]:
    """Water contents just outside the measured range, and the middle of everything else."""
    retention = problem.terms[0].points
    driest = np.fmin(retention.lowest(retention.y), problem.thetas[:, 0])
    wettest = np.fmax(retention.highest(retention.y), np.fmax.reduce(problem.thetas, axis=1))
    values: dict[str, Any] = {"theta_s": wettest + 0.005, "l": problem.model.theory.l}
    for parameter in problem.parameters:
        if parameter.name == problem.model.dry_content:
            values[parameter.name] = driest / 2
        elif parameter.is_suction:
            values[parameter.name] = 0.01 if parameter.role == "inverse_suction" else 100.0
        elif parameter.role == "weight":
            values[parameter.name] = 1 / problem.model.n_modes
        elif parameter.seeds:
            values[parameter.name] = parameter.seeds[len(parameter.seeds) // 2]
    return values
