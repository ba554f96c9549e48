"""One model as another: θ(h) decides the shape, and K(h) then gives Ks and its other parameters."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from matric.fitting import approximation
from matric.fitting.approximation import FEWEST_K, NEGLIGIBLE_LOG_K, model_with
from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import PF_OVEN_DRY, Bounds, Definition
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import WILTING_POINT_CM
from matric.hydraulics.model import Model
from matric.hydraulics.registry import definition_of

USUAL_RANGE_CM = (0.0, WILTING_POINT_CM)
KEEPABLE = ("theta_r", "theta_s", "ks")
_FITTED_SUCTIONS, _CHECKED_SUCTIONS = 47, 1000
_STAND_IN_KS = 100.0
"""In cm/day. Where only K/Ks is known, it decides what K is negligible."""
_RUN_DRY_LOG_K, _MOST_DECADES_BELOW = -25, 5
_TINY = 1e-300


@dataclass(frozen=True)
class Conversion(Model):
    """The model that is nearest to another, with the errors that remain."""

    rmse_theta: float
    max_error_theta: float
    """Within `suction_range_cm`, evenly in log suction."""
    rmse_log10_k: float
    """In the same range, until K is below 10⁻⁵ cm/day. NaN if either model has no K."""
    suction_range_cm: tuple[float, float]


def convert_all(
    sources: Sequence[Model], name: str, range_cm: tuple[float, float], keep: Collection[str]
) -> list[Conversion]:
    """`keep` are the parameters that stay as each source has them."""
    target = definition_of(name)
    _check(target, range_cm, keep)
    suction_cm = _suctions(range_cm, _FITTED_SUCTIONS)
    # A range that begins beyond saturation does not tell θs.
    keep = {*keep, "theta_s"} if range_cm[0] > 0 else set(keep)
    batches: dict[tuple[object, ...], list[int]] = {}
    found: dict[int, Model] = {}
    for i, source in enumerate(sources):
        if (source.name, source.theory) == (target.name, target.theory):
            source.theta(0)  # A fit that failed says so.
            found[i] = model_with(target.name, _known(source))
        else:
            batches.setdefault((_conducts(source), *_held(source, keep).items()), []).append(i)
    for batch in batches.values():
        shapes = _shapes([sources[i] for i in batch], target, suction_cm, keep)
        for i, shape in zip(batch, shapes, strict=True):
            flow = _flow(sources[i], target, shape, suction_cm, {}, keeps_ks="ks" in keep)
            found[i] = model_with(target.name, shape | flow)
    return [_with_errors(source, found[i], range_cm) for i, source in enumerate(sources)]


def convert_within(source: Model, name: str, held: Bounds) -> Conversion:
    """Over the usual range, within bounds. The new model may be of the source's own kind."""
    target, suction_cm = definition_of(name), _suctions(USUAL_RANGE_CM, _FITTED_SUCTIONS)
    (shape,) = approximation.shapes(target, suction_cm, source.theta(suction_cm)[None], {}, held)
    flow = _flow(source, target, shape, suction_cm, held, keeps_ks=False)
    return _with_errors(source, model_with(target.name, shape | flow), USUAL_RANGE_CM)


def _check(target: Definition, range_cm: tuple[float, float], keep: Collection[str]) -> None:
    low, high = range_cm
    if not 0 <= low < high <= 10**PF_OVEN_DRY or high < 2 * low:
        raise InputError(
            f"The range of suction is {low:g} to {high:g} cm. It must lie between 0 and oven "
            f"dryness, {10**PF_OVEN_DRY:.3g} cm, and end at twice its start or more."
        )
    for name in keep:
        if name not in KEEPABLE:
            raise unknown("parameter to keep:", name, KEEPABLE)
        if name != "ks" and name not in target.names:
            raise InputError(f"{target.name} has no {name} to keep.")


def _suctions(range_cm: tuple[float, float], count: int) -> Floats:
    """A range from 0 has saturation itself, and goes on from 1 cm."""
    low, high = range_cm
    if low > 0:
        return np.geomspace(low, high, count)
    return np.append(0.0, np.geomspace(min(1.0, high / 100), high, count))


def _shapes(
    sources: Sequence[Model], target: Definition, suction_cm: Floats, keep: Collection[str]
) -> list[dict[str, float]]:
    """The sources have the same values to keep, and all have a K or none does."""
    theta = np.array([source.theta(suction_cm) for source in sources])
    held, limits = _held(sources[0], keep), target.convergent if _conducts(sources[0]) else {}
    shapes = approximation.shapes(target, suction_cm, theta, limits, held)
    barely_converge = [
        i
        for i, shape in enumerate(shapes)
        if any(np.isclose(shape[name], ends, rtol=1e-3).any() for name, ends in limits.items())
    ]
    if barely_converge:
        inside = approximation.with_margin(limits)
        again = approximation.shapes(target, suction_cm, theta[barely_converge], inside, held)
        for i, shape in zip(barely_converge, again, strict=True):
            shapes[i] = shape
    return shapes


def _known(model: Model) -> dict[str, float]:
    return {name: value for name, value in model.parameters.items() if not math.isnan(value)}


def _held(source: Model, keep: Collection[str]) -> Bounds:
    """A model without θr drains to zero."""
    values = {name: source.parameters.get(name, 0.0) for name in sorted(keep) if name != "ks"}
    return {name: (value, value) for name, value in values.items()}


def _conducts(model: Model) -> bool:
    try:
        model.relative_conductivity(1.0)
    except InputError:
        return False
    return True


def _wanted_k(source: Model, suction_cm: Floats) -> tuple[Floats, Floats]:
    """The suctions at which K matters, and log₁₀ K/Ks there."""
    log_k = _log_relative(source, suction_cm)
    matters = log_k + math.log10(_known(source).get("ks", _STAND_IN_KS)) > NEGLIGIBLE_LOG_K
    count = max(int(matters.sum()), FEWEST_K * len(suction_cm) // _FITTED_SUCTIONS)
    return suction_cm[:count], log_k[:count]


def _log_relative(model: Model, suction_cm: Floats) -> Floats:
    return np.asarray(np.log10(np.maximum(model.relative_conductivity(suction_cm), _TINY)))


def _flow(
    source: Model,
    target: Definition,
    shape: dict[str, float],
    suction_cm: Floats,
    held: Bounds,
    *,
    keeps_ks: bool,
) -> dict[str, float]:
    """Vapour flow follows from θ alone, so the liquid's parameters are those without it."""
    known = _known(source)
    shared = ["ks", "temperature_c"] if target.has_vapour else ["ks"]
    carried = {name: known[name] for name in shared if name in known}
    liquid = definition_of(target.name.removesuffix("+vapour"))
    if not _conducts(source) or (
        liquid.has_theory and not _conducts(model_with(liquid.name, shape))
    ):
        return carried
    h, log_k = _wanted_k(source, suction_cm)
    is_held = keeps_ks or "ks" not in known
    if liquid.has_theory:
        # Where the curve has run dry, no Ks or l can bring its K back.
        flows = _log_relative(model_with(liquid.name, shape), h) > _RUN_DRY_LOG_K
        count = max(FEWEST_K, int(flows.sum()))
        h, log_k = h[:count], log_k[:count]
        # K is relative to the source's Ks here.
        relative = dict(held)
        if is_held:
            relative["ks"] = (1 - 1e-9, 1 + 1e-9)
        elif "ks" in held:
            relative["ks"] = (held["ks"][0] / known["ks"], held["ks"][1] / known["ks"])
        flow, _ = approximation.flow_parameters(liquid, shape, h, log_k, 1.0, relative)
    else:
        flow = _gardners(liquid, shape, h, log_k, is_held=is_held)
    ratio = flow.pop("ks")
    return carried | flow | ({} if is_held else {"ks": ratio * known["ks"]})


def _gardners(
    target: Definition, shape: dict[str, float], h: Floats, log_k: Floats, *, is_held: bool
) -> dict[str, float]:
    """For a K that owes nothing to the retention curve. Its level is solved exactly."""
    parameters = target.flow_parameters
    names = [parameter.name for parameter in parameters]

    def shortfall(logs: Floats) -> Floats:
        trial = Model(target.name, shape | dict(zip(names, 10**logs, strict=True)), target.theory)
        return log_k - _log_relative(trial, h)

    def misses(logs: Floats) -> Floats:
        own = shortfall(logs)
        return own if is_held else own - own.mean()

    bounds = np.log10([p.low for p in parameters]), np.log10([p.high for p in parameters])
    starts = np.log10(list(product(*(parameter.seeds for parameter in parameters))))
    tries = [least_squares(misses, start, bounds=bounds) for start in starts]
    best = min(tries, key=lambda one: one.cost).x
    found = dict(zip(names, (10**best).tolist(), strict=True))
    return found | {"ks": float(10 ** shortfall(best).mean())}


def _with_errors(source: Model, found: Model, range_cm: tuple[float, float]) -> Conversion:
    """On a far finer grid than that of the fit, which could miss the corner of an air entry."""
    suction_cm = _suctions(range_cm, _CHECKED_SUCTIONS)
    misses = found.theta(suction_cm) - source.theta(suction_cm)
    rmse_k = math.nan
    if _conducts(source) and _conducts(found):
        h, log_k = _wanted_k(source, suction_cm)
        level = math.log10(found.parameters.get("ks", 1) / _known(source).get("ks", 1))
        # A curve that runs dry has a K of zero, whose logarithm would swamp the rest.
        own = np.maximum(_log_relative(found, h) + level, log_k.min() - _MOST_DECADES_BELOW)
        rmse_k = float(np.sqrt(np.mean((own - log_k) ** 2)))
    rmse_theta, largest = float(np.sqrt(np.mean(misses**2))), float(np.abs(misses).max())
    return Conversion(
        found.name, found.parameters, found.theory, rmse_theta, largest, rmse_k, range_cm
    )
