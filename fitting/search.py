"""The global search: which starts are tried, and how many survive each round.

Starts come from simpler models' fits and from a grid. A suction parameter is placed in each
interval between the curve's own suctions; the other parameters take their `seeds`. With several
modes, each mode in turn is taken out of the best fit and tried in every interval.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from matric.fitting.coordinates import to_search
from matric.fitting.native.race import Starts
from matric.fitting.problem import Problem, Rounds
from matric.hydraulics.arrays import Booleans, Floats
from matric.hydraulics.definition import Parameter

EVERY = 10**6
KEPT = 3
"""How many distinct minima are carried from one stage to the next."""
FINAL: Rounds = [(KEPT, 400, 1e-11, 40)]
SEEDED: Rounds = [(EVERY, 40, 1e-6, 3)]
SMOOTH: Rounds = [(12, 4, 1e-4, 0), (4, 30, 1e-6, 0)]
THOROUGH: Rounds = [(EVERY, 3, 1e-4, 0), (12, 8, 1e-5, 0), (4, 40, 1e-6, 2)]
MODES: Rounds = [(EVERY, 4, 1e-4, 0), (16, 8, 1e-5, 0), (5, 40, 1e-6, 2)]
MOST_ANCHORS = 24
"""For a smooth model; an air entry is tried in every interval."""


class Search:
    def __init__(self, problem: Problem, is_active: Booleans) -> None:
        self.problem, self.is_active = problem, is_active
        self.pool = np.full((problem.n_curves, KEPT, problem.spare + 2), np.nan)

    @property
    def best(self) -> Floats:
        return self.pool[:, 0, :-1]

    def run(self, neutral: Mapping[str, Any], seeds: Sequence[Mapping[str, Any]]) -> None:
        """`neutral` has plausible water contents; the seeds have every retention parameter."""
        problem = self.problem
        if seeds:
            bases = np.stack([problem.encode(seed) for seed in seeds], axis=1)
            self._race(self._starts(bases, problem.model.flow_parameters), SEEDED)
        if problem.model.n_modes == 1:
            self._grid(problem.encode(neutral))
        else:
            self._race(self._starts(problem.encode(neutral)[:, None]), SEEDED)
            self._replace_modes()
        if np.isfinite(problem.thetas).any():
            self._visit_theta_s()

    def finish(self) -> dict[str, Floats]:
        """Converge on all the points."""
        problem = self.problem
        starts = self._starts(self.pool[:, :, :-1])._replace(solves_pairs=False)
        self.pool, _ = problem.race(problem.full, starts, FINAL, 1)
        return problem.decode(self.best)

    def sums_at(self, values: Mapping[str, Floats]) -> Floats:
        """The cost, Jᵀr and JᵀJ at these values."""
        problem = self.problem
        starts = self._starts(problem.encode(values)[:, None])._replace(solves_pairs=False)
        return problem.race(problem.full, starts, [(1, 0, 0, 0)], 1, with_sums=True)[1]

    def _grid(self, neutral: Floats) -> None:
        parameters = self.problem.parameters
        shape = [p for p in parameters if p.seeds]
        places = [p for p in parameters if p.is_suction]
        entries = [p for p in places if p.role == "air_entry"]
        for place in places:
            if place in entries and len(places) > 1:
                continue
            base = neutral.copy()
            for entry in entries:
                base[:, self.problem.slots[entry.name]] = np.log(entry.low)
            is_simple = len(parameters) <= 4 and not entries and len(shape) < 2
            starts = self._starts(base[:, None], shape, place, per_anchor=2)
            self._race(starts, SMOOTH if is_simple else THOROUGH)
        if entries and len(places) > 1:
            self._visit_air_entry(entries[0], places[0], shape)

    def _visit_air_entry(self, entry: Parameter, place: Parameter, shape: list[Parameter]) -> None:
        """Try the air entry in each interval, with the other suction near it and far from it."""
        slot, best = self.problem.slots[place.name], self.best.copy()
        self._race(self._starts(best[:, None], [], entry), THOROUGH)
        for shift in (-2.0, 0.3, 1.5):
            starts = self._starts(best[:, None], shape, entry)
            sign = -1.0 if place.role == "inverse_suction" else 1.0
            self._race(starts._replace(follower=(slot, sign, shift)), THOROUGH)

    def _replace_modes(self) -> None:
        problem, is_open = self.problem, self.is_active
        for sweep in range(4):
            before = self.pool[:, 0, -1].copy()
            for mode in range(problem.model.n_modes, 0, -1):
                own = [p for p in problem.parameters if p.mode == mode]
                place = next(p for p in own if p.is_suction)
                best = np.where(is_open[:, None], self.best, np.nan)
                bases = np.stack([self._with_share(best, mode, s) for s in (0.1, 0.5)], axis=1)
                starts = self._starts(bases, [p for p in own if p.seeds], place, per_anchor=2)
                self._race(starts, MODES)
            is_open = self.pool[:, 0, -1] < before * (1 - 1e-3)

    def _with_share(self, u: Floats, mode: int, share: float) -> Floats:
        """u with this weight on a mode, the other modes sharing the rest as they did."""
        slots = [i for i, p in enumerate(self.problem.parameters) if p.role == "weight"]
        weights = np.diff(np.minimum(np.cumsum(u[:, slots], axis=1), 1), prepend=0, append=1) + 1e-6
        weights[:, mode - 1] = 0
        weights *= (1 - share) / weights.sum(axis=1, keepdims=True)
        weights[:, mode - 1] = share
        changed = u.copy()
        changed[:, slots] = weights[:, :-1]
        return changed

    def _visit_theta_s(self) -> None:
        """K(θ) is Ks above θs, so θs may have a minimum between any two of the wettest θ."""
        problem = self.problem
        wettest = -np.sort(-problem.thetas, axis=1)[:, :8]
        anchors = np.hstack([wettest + 1e-4, wettest - 1e-4, wettest[:, :1] + [0.01, 0.05]])
        starts = self._starts(self.pool[:, :2, :-1])._replace(
            slot=problem.slots["theta_s"], anchors=anchors, solves_pairs=False
        )
        self._race(starts, MODES)

    def _starts(
        self,
        bases: Floats,
        varied: Iterable[Parameter] = (),
        place: Parameter | None = None,
        per_anchor: int = 1,
    ) -> Starts:
        problem = self.problem
        axes = {problem.slots[p.name]: to_search(p, p.seeds) for p in varied if p in problem.parameters}
        grid = list(itertools.product(*axes.values()))
        moves = np.full((len(grid), problem.spare + 1), np.nan)
        moves[:, list(axes)] = grid
        is_usable = self.is_active[:, None, None] & np.isfinite(bases).all(axis=2, keepdims=True)
        return Starts(
            np.where(is_usable, bases, np.nan),
            moves,
            problem.slots[place.name] if place else -1,
            self._anchors(place) if place else np.zeros((problem.n_curves, 1)),
            per_anchor,
            True,
            (-1, 0.0, 0.0),
        )

    def _anchors(self, place: Parameter) -> Floats:
        """The middle of each interval between a curve's suctions, and places beyond both ends."""
        levels = self.problem.log_suctions
        if place.role != "air_entry":
            levels = _thinned(levels, MOST_ANCHORS)
        # With a single suction, as beside conductivity data alone, the range must come from here.
        first = np.nan_to_num(levels[:, :1], nan=4.0)
        last = np.fmax(first, np.fmax.reduce(levels, axis=1, keepdims=True))
        beyond = [first - 0.5, first - 2.5]
        if place.role != "air_entry":
            beyond += [last + 0.3, last + 2.5]
        anchors = np.hstack([(levels[:, 1:] + levels[:, :-1]) / 2, *beyond])
        return -anchors if place.role == "inverse_suction" else anchors

    def _race(self, starts: Starts, rounds: Rounds) -> None:
        winners, _ = self.problem.race(self.problem.coarse, starts, rounds, KEPT)
        joined = np.concatenate([self.pool, winners], axis=1)
        curves = np.arange(len(joined))[:, None]
        order = np.argsort(joined[:, :, -1], axis=1, kind="stable")
        costs = joined[curves, order, -1]
        is_repeat = ~(np.diff(costs, prepend=-np.inf) > 1e-4 * costs)
        distinct = np.argsort(is_repeat, axis=1, kind="stable")[:, :KEPT]
        self.pool = joined[curves, order[curves, distinct]]
        self.pool[is_repeat[curves, distinct]] = np.nan


def _thinned(levels: Floats, most: int) -> Floats:
    """At most `most` of each row's values: half spread evenly by rank, and half by value."""
    count = np.isfinite(levels).sum(axis=1)
    if count.max(initial=0) <= most:
        return levels
    thinned, share = levels[:, :most].copy(), np.linspace(0, 1, most // 2 + 1)
    for row in np.flatnonzero(count > most):
        values = levels[row, : count[row]]
        by_value = values[0] + share[1:-1] * (values[-1] - values[0])
        thinned[row] = np.sort(np.concatenate([np.quantile(values, share), by_value]))
    return thinned
