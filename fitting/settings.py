"""What a user may change about a fit, checked before any work starts."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from matric.hydraulics.definition import Bounds, Definition, Parameter
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.model import check_together, check_value

LOSSES = ("linear", "soft_l1", "huber", "cauchy")
WEIGHTINGS = ("default", "retc")
K_SCALES = ("log", "linear")
LIMITS = ("linear", "profile")
BALANCED = "balanced"
"""The config of the standard settings with balance."""
FROM_DATA = {"theta_s": ("measured", "porosity"), "ks": ("measured",)}
"""The words that fix a parameter at a value of each soil's own."""


@dataclass(frozen=True)
class Settings:
    """In `fix` and `bounds`, a name without a mode's number, such as `n`, means every mode."""

    fix: Mapping[str, float | str] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    loss: str = "linear"
    loss_scale: float = 0.01
    """The residual in θ beyond which a robust loss gives a point less weight."""
    weighting: str = "default"
    k_scale: str = "log"
    balance: bool = False
    """Whether each half unit of pF counts as one point, however many it has."""
    limits: str = "linear"

    def __post_init__(self) -> None:
        for what, name, known in (
            ("loss", self.loss, LOSSES),
            ("weighting", self.weighting, WEIGHTINGS),
            ("K scale", self.k_scale, K_SCALES),
            ("kind of limits", self.limits, LIMITS),
        ):
            if name not in known:
                raise unknown(what, name, known)
        if not 0 < self.loss_scale < math.inf:
            raise InputError(f"The loss scale must be above zero, but is {self.loss_scale}.")
        if self.balance and self.is_robust:
            raise InputError(
                f"Balance does not go with the loss {self.loss}: the small weights of close points "
                "would hide their outliers from it."
            )
        object.__setattr__(self, "balance", bool(self.balance))
        object.__setattr__(self, "fix", {k: _fixed(k, v) for k, v in sorted(self.fix.items())})
        object.__setattr__(
            self, "bounds", {k: _range(k, v) for k, v in sorted(self.bounds.items())}
        )

    @property
    def is_robust(self) -> bool:
        return self.loss != "linear"

    def changes(self) -> dict[str, Any]:
        """What differs from the defaults. Settings added later thus leave stored ones unchanged."""
        defaults = asdict(Settings())
        return {key: value for key, value in asdict(self).items() if value != defaults[key]}

    def to_json(self) -> str:
        return json.dumps(self.changes(), sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        return cls(**json.loads(text))

    def label(self) -> str:
        """A name for settings that were given none."""
        parts = [
            f"{k}={v if isinstance(v, str) else format(v, '.15g')}" for k, v in self.fix.items()
        ]
        parts += [f"{k}={low:.15g}:{high:.15g}" for k, (low, high) in self.bounds.items()]
        parts += [
            BALANCED if name == "balance" else f"{name}={value}"
            for name, value in self.changes().items()
            if name not in ("fix", "bounds")
        ]
        return ",".join(parts) or "default"

    def holding(self, held: Bounds) -> "Settings":
        """With these bounds in place of what was said of the same parameters or their modes.

        Two like ends fix a parameter.
        """

        def is_kept(name: str) -> bool:
            return name not in held and name.rstrip("123") not in held

        fix = {name: value for name, value in self.fix.items() if is_kept(name)}
        bounds = {name: ends for name, ends in self.bounds.items() if is_kept(name)}
        for name, (low, high) in held.items():
            if low == high:
                fix[name] = low
            else:
                bounds[name] = (low, high)
        return replace(self, fix=fix, bounds=bounds)

    def fixed(self, parameter: Parameter) -> float | str | None:
        return self.fix.get(parameter.name, self.fix.get(parameter.family))

    def given_bounds(self, parameter: Parameter) -> tuple[float, float] | None:
        return self.bounds.get(parameter.name, self.bounds.get(parameter.family))

    def range(self, parameter: Parameter) -> tuple[float, float]:
        """A fixed number twice, or the bounds. An open or impossible end takes the default."""
        fixed = self.fixed(parameter)
        if isinstance(fixed, float):
            return fixed, fixed
        low, high = self.given_bounds(parameter) or (-math.inf, math.inf)
        origin, sign = parameter.origin, parameter.sign
        if math.isinf(low) or (origin is not None and sign > 0 and low <= origin):
            low = parameter.low
        if math.isinf(high) or (origin is not None and sign < 0 and high >= origin):
            high = parameter.high
        return low, high

    def check(self, pairs: Iterable[tuple[Definition, bool]]) -> None:
        """Refuse settings that cannot hold for these models, each with or without conductivity."""
        known: dict[str, None] = {}
        for model, has_conductivity in pairs:
            parameters = model.parameters + model.conductivity_parameters * has_conductivity
            known |= dict.fromkeys(name for p in parameters for name in (p.name, p.family))
            try:
                self._check_model(model, parameters)
            except InputError as error:
                raise InputError(f"These settings do not suit {model.name}: {error}") from None
        for name in (*self.fix, *self.bounds):
            if name not in known:
                raise unknown("parameter of the chosen fits:", name, known)

    def _check_model(self, model: Definition, parameters: Iterable[Parameter]) -> None:
        fixed, ranges = {}, {}
        for parameter in parameters:
            name, value, bounds = (
                parameter.name,
                self.fixed(parameter),
                self.given_bounds(parameter),
            )
            if bounds and isinstance(value, float) and not bounds[0] <= value <= bounds[1]:
                raise InputError(f"{name} is fixed at {value:g}, outside its bounds {bounds}.")
            if bounds and value is not None:
                raise InputError(f"{name} is both fixed and bounded; choose one.")
            low, high = ranges[name] = self.range(parameter)
            for end in (high, low):
                check_value(parameter, end)
            if low > high:
                raise InputError(f"{name} cannot be at least {low:g} and at most {high:g}.")
            if low == high:
                fixed[name] = low
        check_together(model, fixed)
        dry = model.dry_content
        if dry and ranges[dry][0] >= ranges["theta_s"][1]:
            raise InputError(
                f"{dry} (at least {ranges[dry][0]:g}) must be below theta_s "
                f"(at most {ranges['theta_s'][1]:g})."
            )


def _fixed(name: str, value: Any) -> float | str:
    if value in FROM_DATA.get(name, ()):
        return str(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        choices = " or ".join(["a number", *map(repr, FROM_DATA.get(name, ()))])
        raise InputError(f"{name} can be fixed at {choices}, not at {value!r}.") from None


def _range(name: str, value: Any) -> tuple[float, float]:
    try:
        first, second = value
        low = -math.inf if first in (None, "") else float(first)
        high = math.inf if second in (None, "") else float(second)
    except (TypeError, ValueError):
        raise InputError(f"The bounds of {name} must be two numbers, not {value!r}.") from None
    if not low < high:
        raise InputError(
            f"The lower bound of {name} ({low:g}) must be below its upper bound ({high:g})."
        )
    return low, high
