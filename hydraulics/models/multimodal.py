"""Sums of two or three pore systems, the coarsest first (Durner 1994)."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from matric.hydraulics.arrays import Floats
from matric.hydraulics.definition import THETA_R, THETA_S, Definition, Parameter, Symbols, Values
from matric.hydraulics.models.lognormal import KOSUGI
from matric.hydraulics.models.van_genuchten import VG_MUALEM
from matric.hydraulics.symbolic.expression import ONE, ZERO, Expr, maximum, minimum
from matric.hydraulics.symbolic.special import add_positive

T = TypeVar("T")


def mode_values(p: Values[T], number: int) -> Values[T]:
    """One mode's parameters under the names of the model with a single mode."""
    suffix = str(number)
    return Values({k.removesuffix(suffix): v for k, v in p.by_name.items() if k.endswith(suffix)})


def _weights(p: Symbols, n_modes: int) -> list[Expr]:
    weights, rest = [], ONE
    for number in range(1, n_modes):
        weight = p.by_name[f"w{number}"]
        weights.append(weight if rest is ONE else minimum(weight, rest))
        rest = rest - weights[-1]
    return [*weights, rest]


def _multimodal(single: Definition, n_modes: int, **rest: Any) -> Definition:
    numbers = range(1, n_modes + 1)
    parameters = [THETA_R, THETA_S]
    for number in numbers:
        if number < n_modes:
            share = Parameter("w", "Weight", 0, 1, origin=None, role="weight")
            parameters.append(_of_mode(share, number))
        parameters += [_of_mode(p, number) for p in single.parameters if p.role != "content"]

    def terms(p: Symbols, of_mode: Callable[[Symbols], Expr]) -> list[tuple[Expr, Expr]]:
        modes = (of_mode(mode_values(p, number)) for number in numbers)
        return list(zip(_weights(p, n_modes), modes, strict=True))

    def saturation(h: Expr, p: Symbols) -> Expr:
        return sum((w * se for w, se in terms(p, lambda q: single.saturation(h, q))), ZERO)

    def pore_integral(h: Expr, p: Symbols, eta: float) -> Expr:
        def of_mode(q: Symbols) -> Expr:
            closed = single.pore_integral and single.pore_integral(h, q, eta)
            assert closed is not None
            return closed

        return reduce(add_positive, (maximum(w, 1e-300) * f for w, f in terms(p, of_mode)))

    def wet_exponent(p: Values[Any]) -> Any:
        assert single.wet_exponent is not None
        return reduce(np.minimum, (single.wet_exponent(mode_values(p, k)) for k in numbers))

    return Definition(
        reference="Durner 1994; Kosugi, Hopmans and Dane 2002, eq. 29",
        formula=f"Se = Σ wᵢ Seᵢ, {n_modes} modes of {single.name}",
        parameters=tuple(parameters),
        saturation=saturation,
        pore_integral=pore_integral,
        wet_exponent=wet_exponent if single.wet_exponent else None,
        **rest,
    )


def _of_mode(parameter: Parameter, number: int) -> Parameter:
    description = f"{parameter.description}, mode {number}"
    return replace(
        parameter, name=f"{parameter.name}{number}", description=description, mode=number
    )


def _twice(p: Values[Floats]) -> Mapping[str, Any]:
    """A single mode as two equal ones, the second without weight."""
    return {f"{k}{number}": v for k, v in p.by_name.items() for number in (1, 2)} | {"w1": 1.0}


DUAL_VG = _multimodal(
    VG_MUALEM, 2, name="dual_vg", title="Two van Genuchten modes", nested={"vg_mualem": _twice}
)
DUAL_KOSUGI = _multimodal(
    KOSUGI, 2, name="dual_kosugi", title="Two lognormal modes", nested={"kosugi": _twice}
)
TRIPLE_VG = _multimodal(
    VG_MUALEM,
    3,
    name="triple_vg",
    title="Three van Genuchten modes",
    nested={"dual_vg": lambda p: {"w2": 1 - p.w1, "alpha3": p.alpha2, "n3": p.n2}},
    tidy=lambda p: {"w2": np.minimum(p.w2, 1 - p.w1)},
    constraint=("w1 + w2 may not exceed 1", lambda p: p.w1 + p.w2 <= 1 + 1e-12),
)

DEFINITIONS = (DUAL_VG, DUAL_KOSUGI, TRIPLE_VG)
