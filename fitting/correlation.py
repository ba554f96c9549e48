"""Errors and likelihood of fits whose residuals are correlated, or whose weights are balanced.

The points of a dense curve are averaged in blocks. The blocks' residuals weigh each of the
`NOISES` by its restricted likelihood, and the noises so weighted are carried through the fit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from matric.fitting import balance
from matric.fitting.blocks import NOISES, Blocks, is_dense
from matric.fitting.coordinates import from_search, to_search
from matric.fitting.points import Points
from matric.fitting.problem import Problem
from matric.fitting.terms import Term
from matric.hydraulics.arrays import Booleans, Floats, Integers
from matric.hydraulics.bands import student_t

_STEP = 1e-6
_STEP_SIZES = (1, 3)
_MOST_STEPS = 40
"""The steps count for no more observations than this, since real noise is none of the NOISES."""
_RIDGE = 1e-11
KnownBlocks = dict[tuple[bytes, bytes], Blocks]
"""By the places of their points. Their covariances serve every model."""


@dataclass(frozen=True)
class Correlated:
    """Arrays with a row for each of `curves`."""

    curves: Integers
    is_dense: Booleans
    n_blocks: Integers
    ssq: Floats
    """What independent blocks with the same likelihood would have."""
    is_needed: Booleans
    """Whether `covariance` replaces the usual one."""
    covariance: Floats
    """In search coordinates. It is widened so that the usual Student's t gives 95% limits."""


@dataclass(frozen=True)
class _Steps:
    """The steps from the mean of `size` residuals to that of the next as many."""

    size: int
    count: Floats
    """How many independent observations they are worth."""
    roughness: Floats
    """Half their mean square."""


@dataclass(frozen=True)
class _Part:
    """One term by [curve, block], in units of a single point's noise."""

    blocks: Blocks
    weight: Floats
    """With which the block enters the fit."""
    table: Floats
    """The slopes for each parameter, and then the residual."""
    n_neighbours: Floats
    lag_product: Floats
    square_sum: Floats
    """Sums over the pairs of neighbouring residuals a and b: of ab, and of b²."""
    steps: Sequence[_Steps]


def correlated(
    problem: Problem, values: Mapping[str, Floats], residuals: Sequence[Floats], known: KnownBlocks
) -> Correlated | None:
    """For the dense curves, or all if the weights are balanced. `residuals` are by term."""
    has_dense = np.any([is_dense(term.points) for term in problem.terms], axis=0)
    n_points = np.sum([term.points.count for term in problem.terms], axis=0)
    is_chosen = has_dense | (problem.settings.balance & (n_points > 0))
    curves = np.flatnonzero(is_chosen)
    if not curves.size:
        return None
    parts = [
        _part(problem, term, values, own, is_chosen, known)
        for term, own in zip(problem.terms, residuals, strict=True)
        if term.points.count[curves].any()
    ]
    n_free = (problem.low < problem.high)[curves].sum(axis=1)
    n_blocks = np.sum([part.blocks.centres.count for part in parts], axis=0)
    freedom = np.maximum(n_blocks - n_free, 1)
    size = np.sqrt(np.sum([(part.table**2).sum(axis=1) for part in parts], axis=0))
    size = np.where(size > 1e-150, size, 1)
    parts = [
        replace(
            part,
            table=part.table / size[:, None],
            steps=[replace(own, roughness=own.roughness / size[:, -1] ** 2) for own in part.steps],
        )
        for part in parts
    ]
    under = _under_each_noise(parts)
    covariance = _sandwich(parts, _belief(parts, under, freedom), under.least / freedom[:, None])
    n_steps = np.sum([part.steps[0].count for part in parts], axis=0)
    widening = student_t(freedom + n_steps) / student_t(np.maximum(n_points[curves] - n_free, 1))
    stretch = widening[:, None] * size[:, -1:] / size[:, :-1]
    equivalent = under.actual * np.exp(under.log_determinant / n_blocks[:, None])
    return Correlated(
        curves=curves,
        is_dense=has_dense[curves],
        n_blocks=n_blocks,
        ssq=equivalent.min(axis=1) * size[:, -1] ** 2,
        is_needed=(problem.settings.balance | _shows_correlation(parts)) & (n_blocks > n_free),
        covariance=covariance * stretch[:, :, None] * stretch[:, None, :],
    )


@dataclass(frozen=True)
class _Sums:
    """By [curve, noise], with Σ the blocks' covariance, X their slopes and r their residuals."""

    actual: Floats
    """rᵀΣ⁻¹r"""
    least: Floats
    """What generalised least squares would leave of it."""
    log_determinant: Floats
    """ln det Σ"""
    log_information: Floats
    """ln det XᵀΣ⁻¹X"""


def _under_each_noise(parts: Sequence[_Part]) -> _Sums:
    whitened = [part.blocks.whiteners @ part.table[:, None] for part in parts]
    products = np.sum([own.swapaxes(2, 3) @ own for own in whitened], axis=0)
    diagonal = np.einsum("cgii->cgi", products)
    actual, is_seen = diagonal[..., -1].copy(), diagonal[..., :-1] > 0
    diagonal += _RIDGE * np.maximum(diagonal, 1)
    pivots = np.einsum("cgii->cgi", np.linalg.cholesky(products)) ** 2
    return _Sums(
        actual,
        least=pivots[..., -1],
        log_determinant=np.sum([part.blocks.log_determinants for part in parts], axis=0),
        log_information=(is_seen * np.log(pivots[..., :-1])).sum(axis=2),
    )


def _belief(parts: Sequence[_Part], under: _Sums, freedom: Integers) -> Floats:
    """Each noise's probability, by restricted likelihood with the variance integrated out."""
    deviance = under.log_determinant + under.log_information
    total, count = under.least, freedom[:, None].astype(np.float64)
    # The steps between neighbours tell a short reach from a long one better than the blocks do.
    for part in parts:
        for steps in part.steps:
            own, expected = steps.count[:, None], part.blocks.roughness(steps.size)
            deviance = deviance + own * np.log(expected)
            total, count = total + own * steps.roughness[:, None] / expected, count + own
    deviance = deviance + count * np.log(total)
    belief = np.exp((deviance.min(axis=1, keepdims=True) - deviance) / 2)
    belief *= [noise.plausibility for noise in NOISES]
    return np.asarray(belief / belief.sum(axis=1, keepdims=True))


def _sandwich(parts: Sequence[_Part], belief: Floats, variance: Floats) -> Floats:
    """The covariance of weighted least squares under the noises, each with its own variance.

    Their sizes are averaged geometrically, or an unlikely long reach would decide it.
    """
    overall = np.sum([part.blocks.overall_variances for part in parts], axis=0)
    typical = np.exp((belief * np.log(variance * overall)).sum(axis=1, keepdims=True))
    weighted = [part.table[..., :-1].swapaxes(1, 2) * part.weight[:, None] for part in parts]
    curvature = np.sum(
        [own @ part.table[..., :-1] for own, part in zip(weighted, parts, strict=True)], axis=0
    )
    inverse = np.linalg.inv(curvature + _RIDGE * np.eye(curvature.shape[-1]))
    covariance = np.zeros(curvature.shape)
    for own, part in zip(weighted, parts, strict=True):
        influence = inverse @ own
        noise = np.einsum("cg,cgij->cij", belief * typical / overall, part.blocks.covariances)
        covariance += influence @ noise @ influence.swapaxes(1, 2)
    return covariance


def _shows_correlation(parts: Sequence[_Part]) -> Booleans:
    """Whether the correlation of neighbouring residuals exceeds its standard error."""
    lag_product, square_sum, count = (
        np.sum([getattr(part, name) for part in parts], axis=0)
        for name in ("lag_product", "square_sum", "n_neighbours")
    )
    return np.asarray(lag_product * np.sqrt(count) > square_sum)


def _part(
    problem: Problem,
    term: Term,
    values: Mapping[str, Floats],
    residuals: Floats,
    is_chosen: Booleans,
    known: KnownBlocks,
) -> _Part:
    is_kept = is_chosen[term.points.owner]
    points = replace(term.points, y=np.nan_to_num(residuals, posinf=0, neginf=0)).only(is_kept)
    curves = np.flatnonzero(is_chosen)
    points = replace(points, n_curves=len(curves), owner=np.searchsorted(curves, points.owner))
    key = (points.count.tobytes(), points.x.tobytes())
    blocks = known.setdefault(key, Blocks(points))
    means = points.merged(blocks.of_point.astype(np.float64))
    # A weight of the user's stands for a precision, and one of balance does not.
    precision = points.weight
    if problem.settings.balance:
        precision = precision / balance.shares(points, is_by_theta=term.is_by_theta)
    mean_precision = np.bincount(blocks.of_point, precision) / np.bincount(blocks.of_point)
    at_means = replace(means, n_curves=len(is_chosen), owner=curves[means.owner])
    columns = [*_slopes(problem, replace(term, points=at_means), values), means.y]
    table = np.stack([means.rows(np.sqrt(mean_precision) * own) for own in columns], axis=2)
    levels = replace(points, weight=precision).levels
    scaled, follows = np.sqrt(levels.weight) * levels.y, blocks.neighbours()
    return _Part(
        blocks,
        weight=np.nan_to_num(means.rows(means.weight / mean_precision)),
        table=np.nan_to_num(table, posinf=0, neginf=0),
        lag_product=levels.sum(follows * scaled * np.roll(scaled, 1)),
        square_sum=levels.sum(follows * scaled**2),
        n_neighbours=levels.sum(follows),
        steps=[_steps(replace(levels, y=scaled), size, blocks) for size in _STEP_SIZES],
    )


def _steps(residuals: Points, size: int, blocks: Blocks) -> _Steps:
    sums = np.cumsum(residuals.rows(residuals.y), axis=1)
    sums = np.pad(sums, [(0, 0), (1, 2 * size)], constant_values=[(0, 0), (0, np.nan)])
    steps = (sums[:, 2 * size :] - 2 * sums[:, size:-size] + sums[:, : -2 * size]) / size
    roughness = np.nansum(steps**2, axis=1) / np.maximum(np.isfinite(steps).sum(axis=1), 1) / 2
    # What the blocks, or the steps of the next size, tell is not counted again.
    coarser = np.maximum(residuals.count / (3 * size), blocks.centres.count)
    count = np.clip((residuals.count / size - coarser) / 1.5, 0, _MOST_STEPS)
    return _Steps(size, count, roughness)


def _slopes(problem: Problem, term: Term, values: Mapping[str, Floats]) -> Floats:
    """By [search coordinate, point], from a small step away from its nearer bound; 0 if it is
    fixed."""
    # Row i of the values has parameter i moved, and the last row none. One pass serves them all.
    moved = {name: np.tile(values[name], (problem.spare + 1, 1)) for name in problem.slots}
    steps, is_free = np.empty(problem.low.T.shape), np.empty(problem.low.T.shape, bool)
    for i, parameter in enumerate(problem.parameters):
        u, low, high = (
            to_search(parameter, own)
            for own in (values[parameter.name], problem.low[:, i], problem.high[:, i])
        )
        steps[i], is_free[i] = np.where(u > (low + high) / 2, -_STEP, _STEP), low != high
        moved[parameter.name][i] = from_search(parameter, u + steps[i])
    predicted, owner = problem.predict(term, moved), term.points.owner
    return np.where(is_free[:, owner], (predicted[:-1] - predicted[-1]) / steps[:, owner], 0)
