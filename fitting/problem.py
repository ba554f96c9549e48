"""A least-squares problem for each of many curves, laid out for the compiled solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from matric.fitting.coordinates import from_search, to_search
from matric.fitting.native.curve import LANES, WORK_ROWS
from matric.fitting.native.race import Batch, Starts, race
from matric.fitting.points import MOST_LEVELS, Points
from matric.fitting.rounds import Round, Rounds
from matric.fitting.settings import Settings
from matric.fitting.terms import Term, kernel
from matric.hydraulics.arrays import Booleans, Floats, Integers
from matric.hydraulics.definition import LOG_SATURATED, Definition, Parameter
from matric.hydraulics.symbolic.numeric import evaluate


@dataclass(frozen=True)
class Problem:
    model: Definition
    parameters: tuple[Parameter, ...]
    terms: tuple[Term, ...]
    low: Floats
    high: Floats
    """Bounds by [curve, parameter]. A fixed parameter has equal bounds."""
    settings: Settings = field(default_factory=Settings)
    solves_contents: bool = True
    """Whether the retention points can determine the water content parameters."""

    @property
    def n_curves(self) -> int:
        return len(self.low)

    @cached_property
    def slots(self) -> dict[str, int]:
        return {parameter.name: i for i, parameter in enumerate(self.parameters)}

    @property
    def spare(self) -> int:
        return len(self.parameters)

    def encode(self, values: Mapping[str, Any]) -> Floats:
        """Search coordinates by [curve, slot]. A parameter without a value gets 0."""
        u = np.zeros((self.n_curves, self.spare + 1))
        for i, parameter in enumerate(self.parameters):
            if parameter.name in values:
                u[:, i] = to_search(parameter, values[parameter.name])
        return u

    def decode(self, u: Floats) -> dict[str, Floats]:
        values = {}
        for i, parameter in enumerate(self.parameters):
            value = np.clip(from_search(parameter, u[:, i]), self.low[:, i], self.high[:, i])
            for bound in (self.low[:, i], self.high[:, i]):
                value = np.where(
                    np.abs(u[:, i] - to_search(parameter, bound)) < 1e-13, bound, value
                )
            values[parameter.name] = value
        return values

    def predict(self, term: Term, values: Mapping[str, Floats]) -> Floats:
        """By [..., point], from values by [..., curve]."""
        expression, owner = term.by_name(self.model, tuple(self.slots)), term.points.owner
        at_points = {name: values[name][..., owner] for name in expression.free - {"x"}}
        return evaluate(expression, {**at_points, "x": term.points.x})

    @cached_property
    def log_suctions(self) -> Floats:
        """Each curve's distinct ln suctions above zero, ascending."""
        return self._levels([term for term in self.terms if not term.is_by_theta])

    @cached_property
    def thetas(self) -> Floats:
        """The distinct water contents at which each curve has conductivity data, ascending."""
        return self._levels([term for term in self.terms if term.is_by_theta])

    def _levels(self, terms: list[Term]) -> Floats:
        rows = [term.points.summary.rows(term.points.summary.x) for term in terms]
        table = np.sort(np.hstack([np.full((self.n_curves, 1), np.nan), *rows]), axis=1)
        table[(table <= LOG_SATURATED) | (np.diff(table, prepend=np.nan) == 0)] = np.nan
        return np.sort(table, axis=1)

    @cached_property
    def coarse(self) -> Batch:
        """The problem on merged points, for the search. A robust loss must see every point."""
        if not self.settings.is_robust:
            return self._batch([term.points.summary for term in self.terms])
        return self.full

    @cached_property
    def full(self) -> Batch:
        batch = self._batch([term.points for term in self.terms])
        batch.corners[self.is_binned] = np.nan
        return batch

    @cached_property
    def is_binned(self) -> Booleans:
        """Whether a curve has so many points of some kind that it is searched on bins."""
        counts = [term.points.levels.count for term in self.terms]
        return np.asarray(np.max(counts, axis=0) > MOST_LEVELS)

    def _batch(self, points: list[Points]) -> Batch:
        spare, slots = self.spare, self.slots
        contents = [slots.get(self.model.dry_content or "", spare), slots["theta_s"]]
        pairs = [contents if self.solves_contents else [spare, spare]]
        if "ks" in slots:
            is_logged = not any(term.is_unlogged for term in self.terms)
            pairs.append([slots["ks"], slots.get("l", spare)] if is_logged else [spare, spare])
        is_separable = len(pairs) == 1 and self.model.is_linear and not self.settings.is_robust
        # A dry end rescales the sum of the modes, so that θ is no longer linear in their weights.
        has_linear_weights = is_separable and self.model.has_residual
        weights = [
            slots[p.name] for p in self.parameters if has_linear_weights and p.role == "weight"
        ]
        kernels = np.zeros((len(self.terms), 3), np.int64)
        for row, term in zip(kernels, self.terms, strict=True):
            row[2] = group = 0 if term.is_retention else 1
            if term.points.owner.size:
                row[0] = kernel(term, self.model, self.parameters, range(spare), self.settings)
                linear = pairs[group] + weights
                row[1] = kernel(term, self.model, self.parameters, linear, Settings())
        ends = [self.encode(dict(zip(slots, end.T, strict=True))) for end in (self.low, self.high)]
        return Batch(
            kernels,
            np.array(pairs, np.int64),
            np.array(weights, np.int64),
            is_separable,
            bool(self.model.modes),
            *_pack(points),
            np.minimum(*ends),
            np.maximum(*ends),
            *self._corners(),
        )

    def _corners(self) -> tuple[Integers, Floats]:
        """An air entry meets a corner at each measured suction; θs, at each θ with a K."""
        found = {
            i: self.log_suctions for i, p in enumerate(self.parameters) if p.role == "air_entry"
        }
        if any(term.is_by_theta for term in self.terms):
            found[self.slots["theta_s"]] = self.thetas
        width = max((table.shape[1] for table in found.values()), default=0)
        corners = np.full((self.n_curves, len(found), width), np.nan)
        for k, table in enumerate(found.values()):
            corners[:, k, : table.shape[1]] = table
        return np.array(list(found), np.int64), corners

    def race(
        self, batch: Batch, starts: Starts, rounds: Rounds, keep: int, *, with_sums: bool = False
    ) -> tuple[Floats, Floats]:
        """The best `keep` results by [curve, rank], each its coordinates and then its cost."""
        n, n_sums = self.spare, 1 + self.spare + self.spare * (self.spare + 1) // 2
        size = starts.bases.shape[1] * starts.anchors.shape[1] * starts.per_anchor
        winners = np.full((self.n_curves, keep, n + 2), np.nan)
        sums = np.full((self.n_curves, n_sums if with_sums else 0), np.nan)
        race(
            batch,
            starts,
            np.array(rounds, np.float64).reshape(-1, len(Round._fields)),
            np.zeros((WORK_ROWS, max(n_sums, 6))),
            np.empty((size + len(starts.moves), n + 2)),
            winners,
            sums,
        )
        return winners, sums


def _pack(terms: list[Points]) -> tuple[Floats, Integers]:
    """Blocks of LANES points by curve and term. A block's last point fills it up, with weight 0."""
    sizes = np.column_stack([-(-points.count // LANES) for points in terms])
    ends = np.cumsum(sizes).reshape(sizes.shape)
    offsets = np.column_stack([ends[:, 0] - sizes[:, 0], ends])
    blocks = np.empty((sizes.sum(), 3, LANES))
    for t, points in enumerate(terms):
        block = offsets[points.owner, t] + points.position // LANES
        lane = points.position % LANES
        is_last = points.position == points.count[points.owner] - 1
        for row, values in enumerate((points.x, points.y, points.weight)):
            blocks[block[is_last], row] = values[is_last, None] if row < 2 else 0.0
            blocks[block, row, lane] = values
    return blocks, offsets
