"""The terms of an objective: which curve is compared with which points, and their kernels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matric.fitting.coordinates import symbol
from matric.fitting.native.machine_code import kernel_address
from matric.fitting.points import Points
from matric.fitting.settings import Settings
from matric.hydraulics.definition import Definition, Parameter, Values
from matric.hydraulics.equations import Equations, X
from matric.hydraulics.symbolic.calculus import derivative
from matric.hydraulics.symbolic.expression import (
    ONE,
    Expr,
    exp,
    log,
    sqrt,
    variable,
    where,
)

Y, W = variable("y"), variable("w")
_PREDICTIONS: dict[object, Expr] = {}


@dataclass(frozen=True)
class Term:
    curve: str
    """The method of `Equations` that predicts y."""
    points: Points
    is_by_theta: bool = False
    """Whether x is θ. Otherwise it is ln suction."""
    is_unlogged: bool = False
    """Whether y is a K itself, and not its logarithm."""
    aliases: tuple[tuple[str, str], ...] = ()
    """Parameters of the model that go by another name in this term."""

    @property
    def is_retention(self) -> bool:
        return self.curve == "theta"

    def prediction(self, model: Definition, symbols: dict[str, Expr]) -> Expr:
        renamed = symbols | {name: symbols[alias] for name, alias in self.aliases}
        equations = Equations(model, Values(renamed), model.theory)
        value: Expr = getattr(equations, self.curve)(
            equations.log_suction(X) if self.is_by_theta else X
        )
        return exp(value) if self.is_unlogged else value

    @property
    def kind(self) -> tuple[object, ...]:
        return self.curve, self.is_by_theta, self.is_unlogged, self.aliases

    def by_name(self, model: Definition, names: tuple[str, ...]) -> Expr:
        """The prediction from parameters with these names. Building one takes milliseconds."""
        key = (model, names, self.kind)
        if key not in _PREDICTIONS:
            _PREDICTIONS[key] = self.prediction(model, {name: variable(name) for name in names})
        return _PREDICTIONS[key]


_LOSSES: dict[str, Callable[[Expr], tuple[Expr, Expr]]] = {
    "soft_l1": lambda z: (2 * z / (1 + sqrt(1 + z)), 1 / sqrt(1 + z)),
    "huber": lambda z: (where(z > 1, 2 * sqrt(z) - 1, z), where(z > 1, 1 / sqrt(z), 1)),
    "cauchy": lambda z: (log(1 + z), 1 / (1 + z)),
}
"""ρ(z) and ρ′(z) for z = (residual / scale)², defined as in `scipy.optimize.least_squares`."""


def kernel(
    term: Term,
    model: Definition,
    parameters: Sequence[Parameter],
    slots: Sequence[int],
    settings: Settings,
) -> int:
    """The address of a kernel that sums the cost, Jᵀr and JᵀJ for the parameters in `slots`."""
    loss = (settings.loss, settings.loss_scale) if settings.is_robust else None

    def sums() -> list[Expr]:
        symbols = {parameter.name: symbol(parameter, i) for i, parameter in enumerate(parameters)}
        prediction = term.prediction(model, symbols)
        residual = prediction - Y
        cost, weight = W * residual * residual, ONE
        if loss:
            rho, weight = _LOSSES[loss[0]](cost / loss[1] ** 2)
            cost = rho * loss[1] ** 2
        slopes = [derivative(prediction, variable(f"u{slot}")) for slot in slots]
        weighted = [W * weight * slope for slope in slopes]
        return [
            cost,
            *(slope * residual for slope in weighted),
            *(a * b for i, a in enumerate(weighted) for b in slopes[: i + 1]),
        ]

    names = [parameter.name for parameter in parameters]
    return kernel_address(repr((model.name, names, term.kind, slots, loss)), sums)
