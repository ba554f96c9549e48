"""A model that was fitted, with its uncertainty."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from matric.hydraulics.arrays import Floats, as_suction, shaped_like
from matric.hydraulics.bands import curve_error, student_t
from matric.hydraulics.equations import log_suction
from matric.hydraulics.errors import InputError, unknown
from matric.hydraulics.flags import FLAGS
from matric.hydraulics.model import Model
from matric.hydraulics.notebook import html_table

_BANDED = {"theta": "theta", "conductivity": "log_conductivity"}
NO_POINTS: tuple[Floats, Floats] = (np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Measured:
    """A curve's points, as a plot needs them."""

    retention: tuple[Floats, Floats]
    k_by_suction: tuple[Floats, Floats]
    k_by_theta: tuple[Floats, Floats]
    is_synthetic: bool = False
    left_out: "Measured | None" = None
    """The points that the user has excluded from the fits."""


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Model):
    """The fields are those of the `fits` view. A fit that is not ok has no parameters."""

    objective: str
    status: str
    reason: str | None
    flags: tuple[str, ...]
    std_errors: Mapping[str, float]
    limits: Mapping[str, tuple[float, float]]
    """95% confidence limits. These two hold the free parameters only."""
    correlation: Floats
    """Of the free parameters, in the order of `std_errors`."""
    n_points: int = 0
    n_parameters: int = 0
    ssq: float = math.nan
    rmse_theta: float = math.nan
    rmse_log10_k: float = math.nan
    r2: float = math.nan
    aic: float = math.nan
    aicc: float = math.nan
    bic: float = math.nan
    field_capacity: float = math.nan
    wilting_point: float = math.nan
    is_field_capacity_extrapolated: bool = False
    is_wilting_point_extrapolated: bool = False
    ks_source: str | None = None
    _points: Callable[[], Measured] | None = field(default=None, kw_only=True)

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def model(self) -> str:
        return self.name

    @property
    def available_water(self) -> float:
        return self.field_capacity - self.wilting_point

    def band(
        self,
        suction_cm: ArrayLike,
        of: Literal["theta", "conductivity"] = "theta",
        level: float = 0.95,
    ) -> tuple[Any, Any]:
        """The lower and upper edge of the curve's pointwise confidence band.

        It is NaN where the curve depends on a parameter that has no standard error.
        """
        if of not in _BANDED:
            raise unknown("curve", of, _BANDED)
        if not 0 < level < 1:
            raise InputError(f"The confidence level is between 0 and 1, not {level}.")
        h = as_suction(suction_cm)
        middle = getattr(self, of)(h)
        values = {**self._values(), "x": log_suction(h)}
        error = curve_error(self._curve(_BANDED[of]), values, self.std_errors, self.correlation)
        reach = student_t(self.n_points - self.n_parameters, level) * error
        with np.errstate(over="ignore", invalid="ignore"):
            if of == "theta":
                low, high = np.clip(middle - reach, 0, 1), np.clip(middle + reach, 0, 1)
            else:
                low, high = middle * np.exp(-reach), middle * np.exp(reach)
        return shaped_like(low, suction_cm), shaped_like(high, suction_cm)

    def _values(self) -> dict[str, float]:
        if self.status != "ok":
            raise InputError(
                f"There is no {self.name} curve; the fit {self.status}: {self.reason}."
            )
        return super()._values()

    def __repr__(self) -> str:
        if self.status != "ok":
            return f"<{self.name} fit {self.status}: {self.reason}>"
        if self.objective == "given":
            values = ", ".join(f"{name}={value:.4g}" for name, value in self.parameters.items())
            return f"<{self.name} with given parameters: {values}>"
        lines = [f"<{self.name} fit to {self.n_points} points, RMSE {self.rmse_theta:.2g}"]
        for name, value in self.parameters.items():
            limits = (
                "95%: {:.4g} to {:.4g}".format(*self.limits[name])
                if name in self.limits
                else "held"
            )
            lines.append(f"  {name:8}{value:<10.4g}{limits}")
        if self.flags:
            lines.append(f"  flags: {', '.join(self.flags)}")
        return "\n".join(lines) + ">"

    def _repr_html_(self) -> str:
        if self.status != "ok":
            return html_table(f"{self.name} fit {self.status}: {self.reason}", (), ())
        if self.objective == "given":
            return super()._repr_html_()
        rows = []
        for name, value, unit in self._shown_parameters():
            error, limits = "held", ""
            if name in self.limits:
                error = f"{self.std_errors[name]:.2g}"
                limits = "{:.4g} to {:.4g}".format(*self.limits[name])
            rows.append((name, value, unit, error, limits))
        title = f"{self.name}, {self.objective} fit to {self.n_points} points"
        if self._points and self._points().is_synthetic:
            title += " (synthetic)"
        return html_table(
            f"{title}; RMSE in θ {self.rmse_theta:.2g}",
            ("Parameter", "Value", "Unit", "Standard error", "95% limits"),
            rows,
            (f"{flag.name}: {flag.meaning}." for flag in FLAGS if flag.name in self.flags),
        )


STATISTICS = tuple(FittedModel.__dataclass_fields__)[10:-1]
"""The fields from `n_points` on."""
